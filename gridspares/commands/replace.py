import datetime as dt
import logging
from pathlib import Path

import pandas as pd

from gridspares.commands.arguments import as_date
from gridspares.engines.registry import engines
from gridspares.errors import GridsparesError
from gridspares.flows.hosting.commands import hosted
from gridspares.pipeline.carry_over import in_pools
from gridspares.pipeline.replacing.recording import record_replacement, record_withdrawal
from gridspares.pipeline.unpublished import UP_TO_DATE, touched_pools
from gridspares.pools.impedance import impedance_of, unlike_sisters
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.replacements import Replacement
from gridspares.store.runs import Results, require_last_run
from gridspares.store.workspace import Workspace
from gridspares.tables.inputs import PLACE

log = logging.getLogger(__name__)


def replace(
    old: str,
    new: str,
    date: dt.date | str,
    *,
    reason: str = "failure",
    config: str | Path = DEFAULT_CONFIG,
    force: bool = False,
) -> pd.DataFrame:
    """Record that `new` took the place of `old`, and size the affected pools again, with the same fits.

    A spare that does not fit the position is refused, unless `force` is true.

    Returns their recommendations, with a column `plan` that is "before" or "after".
    """
    workspace = Workspace(config)
    before = require_last_run(workspace)
    record = record_replacement(workspace, old, new, as_date(date, "--date"), reason, force=force)
    impedance = impedance_of(record.new_asset_id, None, before)
    plans = _rerun(config, record, before)
    if caution := unlike_sisters(impedance, record.installed_id, require_last_run(workspace)["assets"]):
        log.warning("%s: %s", record.installed_id, caution)
    return plans


def withdraw(old: str, *, config: str | Path = DEFAULT_CONFIG) -> pd.DataFrame:
    """Withdraw the recorded replacement of `old`. Returns what `replace` does."""
    workspace = Workspace(config)
    before = require_last_run(workspace)
    record = record_withdrawal(workspace, old)
    return _rerun(config, record, before)


def _rerun(config: str | Path, record: Replacement, before: Results) -> pd.DataFrame:
    # Read now: the rerun may prune that run.
    plans, pools = before["recommendations"], touched_pools([record], before.read("assets", PLACE))
    try:
        with hosted(config, "replacement") as server:
            from gridspares.flows.replacement import rerun

            engines()  # these and the flow load while the server starts
            server.wait()
            if rerun(Path(config).absolute()) is None:
                log.info(UP_TO_DATE)
    except GridsparesError as error:
        raise GridsparesError(f"{error}\nThe record is stored, and the next run will apply it.") from None
    after = require_last_run(Workspace(config))
    pools |= touched_pools([record], after.read("assets", PLACE))
    both = pd.concat({"before": plans, "after": after["recommendations"]}, names=["plan"])
    both = both.reset_index(level="plan").reset_index(drop=True)
    return both[in_pools(both, pools)].sort_values(["region", "pool"], kind="stable", ignore_index=True)
