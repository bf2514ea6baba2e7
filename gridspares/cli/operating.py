"""Commands that keep it running."""

import gridspares
from gridspares.cli.flags import Commands
from gridspares.cli.printing import print_frame, say
from gridspares.errors import GridsparesError


def declare(command: Commands) -> None:
    command(serve, "run the nightly schedule and the replacement trigger", prints=False)

    command(publish, "build results.duckdb again from the last run that succeeded", prints=False)

    each = command(reproduce, "plan a kept run again from what it stored, and compare the results")
    each.add_argument("run", metavar="RUN", help="its id or number")

    each = command(alert, "send a test alert to every address under [alerts]", prints=False)
    each.add_argument("--test", action="store_true", required=True, help="send it")


def serve(config: str) -> None:
    gridspares.serve(config)


def publish(config: str) -> None:
    say(f"Published run {gridspares.publish(config).run_id}.")


def reproduce(run: str, config: str, form: str) -> None:
    differences = gridspares.reproduce(run, config)
    if form == "table":
        for name in ("stored", "reproduced"):
            differences[name] = differences[name].str.replace(r"(?s)(?<=^.{40}).+", "…", regex=True)
    if len(differences) or form != "table":
        print_frame(differences, form)
    if len(differences):
        versions = (differences["table_name"] == "versions").any()
        cause = "It was made with other versions, as listed" if versions else "The versions are the same"
        raise GridsparesError(f"Run {run} was not reproduced. {cause}.")
    say(f"Run {run} was reproduced: the results are equal.")


def alert(config: str, test: bool) -> None:
    from gridspares.commands.alert import alert

    for receiver in alert(config, test=test):
        say(f"{receiver} took the test alert.")
