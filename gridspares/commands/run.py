from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from gridspares.commands.arguments import as_date
from gridspares.flows.hosting.commands import hosted
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.workspace import Workspace

if TYPE_CHECKING:
    from gridspares.store.runs import Results


def run(
    config: str | Path = DEFAULT_CONFIG,
    *,
    as_of: date | str | None = None,
    region: str | None = None,
    accept_fewer_rows: bool = False,
    accept_changes: bool = False,
) -> "Results":
    """Run the refresh and return its tables.

    It sees the data as they stood at the end of `as_of`, by default today. With `region`, the other regions
    keep their last results. `accept_changes` lets spares, orders, units or columns that have really gone
    pass, this once. `accept_fewer_rows` does that too, and passes a source that has really shrunk.
    """
    day = None if as_of is None else as_date(as_of, "--as-of")
    workspace = Workspace(config)
    with hosted(config, "manual", day) as server:
        from gridspares.flows.refresh import refresh  # these load while the server starts
        from gridspares.store.runs import Results

        server.wait()
        run_id = refresh(
            Path(config).absolute(), day, region, accept_fewer_rows, accept_changes=accept_changes
        )
        return Results(workspace.runs / run_id)
