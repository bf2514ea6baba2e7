import csv
from collections.abc import Collection, Iterable
from pathlib import Path

from gridspares.errors import GridsparesError
from gridspares.pools.questions.event_stress import event_stress
from gridspares.pools.questions.published import TABLES_READ
from gridspares.pools.questions.stress import stress_test
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.results import read_tables
from gridspares.store.workspace import Workspace
from gridspares.tables.declaration import Tables


def stress(
    config: str | Path = DEFAULT_CONFIG,
    *,
    stations: str | Iterable[str] | None = None,
    worst: int | None = None,
    region: str | None = None,
    share: float | None = None,
    with_plan: bool = False,
    event: str | None = None,
) -> Tables:
    """Loses whole stations at once, and assigns the spares and mobile units that lose the least energy.

    Give `stations`, as a list or as text with commas; or the number of the `worst`, perhaps of one `region`;
    or a `region` and the `share` of its units, which takes its worst stations. `with_plan` counts the plan's
    orders, moves and mobile units of now as in place. The first table is `stress`.

    Or give the id of an `event`, for the spread of its losses both today and with the plan: `stress_event`.
    """
    if event is not None and any(each is not None for each in (stations, worst, region, share)):
        raise GridsparesError("--event says which stations are lost. Leave out the other ways to say it.")
    tables = read_tables(Workspace(config), TABLES_READ)
    if event is not None:
        return event_stress(tables, str(event))
    if isinstance(stations, str):
        stations = _listed(stations, set(tables["pool_units"]["station_id"]))
    names = None if stations is None else [str(name) for name in stations]
    return stress_test(tables, stations=names, worst=worst, region=region, share=share, with_plan=with_plan)


def _listed(text: str, known: Collection[str]) -> list[str]:
    """A name with a comma in it stands alone, or in double quotes."""
    if text in known:
        return [text]
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]
