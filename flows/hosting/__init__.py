"""What the flows run on: servers, schedules, events and Dask.

For one command, read `commands`, then `orchestration` and `temporary_server`. For `serve`, read `supervisor`,
which starts a `lasting_server`, leaves its `address` in the workspace and registers the `deployments`. Its
`runner` records the `events`, and hands each run of the `backlog` to a `standby` process, which carries out
one of the `deployed_flows`. `task_runners` spreads tasks over this machine's cores or a `dask_cluster`.
"""
