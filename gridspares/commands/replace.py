import datetime as dt
import logging
from pathlib import Path

import pandas as pd

from gridspares.commands.arguments import as_date
from gridspares.errors import GridsparesError
from gridspares.flows.orchestration import prefect_server
from gridspares.pipeline.carry_over import in_pools, touched_pools
from gridspares.pipeline.recording import record_replacement, record_withdrawal
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.replacements import Replacement
from gridspares.store.runs import Results, require_last_run
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


def replace(
    old: str, new: str, date: dt.date | str, *, reason: str = "failure", config: str | Path = DEFAULT_CONFIG
) -> pd.DataFrame:
    """Record that `new` took the place of `old`, and size the affected pools again, with the same fits.

    Returns their recommendations, with a column `plan` that is "before" or "after".
    """
    workspace = Workspace(config)
    before = require_last_run(workspace)
    record = record_replacement(workspace, old, new, as_date(date, "--date"), reason)
    log.info('Recorded: "%s" replaced by "%s" on %s (%s).', old, new, record.date, reason)
    if not (before["assets"]["asset_id"] == record.new_asset_id).any():
        log.info(
            '"%s" is not in the register: it is taken to be new, like the old unit, and no spare is used.',
            new,
        )
    return _rerun(config, record, before)


def withdraw(old: str, *, config: str | Path = DEFAULT_CONFIG) -> pd.DataFrame:
    """Withdraw the recorded replacement of `old`. Returns what `replace` does."""
    workspace = Workspace(config)
    before = require_last_run(workspace)
    record = record_withdrawal(workspace, old)
    log.info('Withdrawn: "%s" replaced by "%s" on %s.', old, record.new_asset_id, record.date)
    return _rerun(config, record, before)


def _rerun(config: str | Path, record: Replacement, before: Results) -> pd.DataFrame:
    plans, register = before["recommendations"], before["assets"]  # read now: the rerun may prune that run
    try:
        with prefect_server() as server:
            from gridspares.flows.replacement import rerun  # loads while the server starts

            server.wait()
            if rerun(Path(config).absolute()) is None:
                log.info("The last run already had this record, so nothing was sized again.")
    except GridsparesError as error:
        raise GridsparesError(f"{error}\nThe record is stored, and the next run will apply it.") from None
    after = require_last_run(Workspace(config))
    pools = touched_pools([record], register, after["assets"])
    both = pd.concat({"before": plans, "after": after["recommendations"]}, names=["plan"]).reset_index(
        level=0
    )
    both = both.reset_index(drop=True)
    return both[in_pools(both, pools)].sort_values(["region", "pool"], kind="stable", ignore_index=True)
