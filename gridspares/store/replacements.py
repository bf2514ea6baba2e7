"""The recorded replacements: one small file each, never deleted.

Each run keeps a copy of those that it saw, so a file that goes missing is noticed, and stays in force.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from filelock import FileLock

from gridspares.schema import Model, validate
from gridspares.store.durable import DamagedError, read_json, write_json
from gridspares.store.runs import GIVEN, Results, last_run
from gridspares.store.workspace import Workspace


class Replacement(Model):
    replacement_id: int
    old_asset_id: str
    new_asset_id: str
    date: dt.date
    reason: Literal["failure", "planned", "condition"]
    recorded_at: dt.datetime
    withdrawn: bool = False
    in_register: bool = False
    """A run has seen the register show the same change, so the record has done its work."""
    used_spare: bool | None = None
    """The new unit came from the shelf or an order. The first release did not record this."""
    left_on_line: int | None = None
    """Where `new_asset_id` names a line of several units: how many it had left."""
    units_at_station: int | None = None
    """How many stood at the old unit's station when this was recorded, that unit included."""

    @property
    def installed_id(self) -> str:
        """A line keeps its id, so a unit taken from it needs one of its own."""
        return self.new_asset_id + ("" if self.left_on_line is None else f"-R{self.replacement_id}")

    def __str__(self) -> str:
        return f'"{self.old_asset_id}" replaced by "{self.new_asset_id}" on {self.date}'


def read_replacements(workspace: Workspace, last: Results | None = None) -> list[Replacement]:
    """`last` is the last run, if the caller has it."""
    records = {}
    if last := last or last_run(workspace):
        records = {record.replacement_id: record for record in seen_by(last)}
    for file in workspace.replacements.glob("[0-9]*.json"):
        data = read_json(file)
        del data["format_version"]
        record = validate(Replacement, data, str(file))
        records[record.replacement_id] = record
    return [records[number] for number in sorted(records)]


def seen_by(run: Results) -> list[Replacement]:
    """The records as that run found them. Earlier releases kept only the table `replacements`."""
    if (file := run.folder / GIVEN).exists():
        return [validate(Replacement, each, str(file)) for each in read_json(file)["replacements"]]
    rows = Results(run.folder).stored("replacements").to_pylist()
    units = run.stored("assets").to_pylist() if rows else []
    quantities = {unit["asset_id"]: unit.get("quantity") for unit in units}
    records = []
    for row in rows:
        state, line = row.pop("state"), row["new_asset_id"]
        row |= {"withdrawn": state == "withdrawn", "in_register": state == "in_register"}
        if f"{line}-R{row['replacement_id']}" in quantities:
            row["left_on_line"] = quantities.get(line) or 0
        records.append(validate(Replacement, row, f"The replacements of run {run.run_id}"))
    return records


def last_number(workspace: Workspace, records: Sequence[Replacement]) -> int:
    """The highest that was ever given out, whether or not its record is still there."""
    try:
        noted = int(read_json(workspace.last_number)["replacement_id"])
    except (DamagedError, FileNotFoundError):
        noted = 0
    return max([noted, *(record.replacement_id for record in records)])


def file_of(workspace: Workspace, number: int) -> Path:
    return workspace.replacements / f"{number:06d}.json"


@contextmanager
def editing(workspace: Workspace) -> Iterator[list[Replacement]]:
    """The records, held against other writers. This lock is not the runs', so recording never waits long."""
    with FileLock(workspace.folder / ".replacements.lock"):
        yield read_replacements(workspace)


def save(workspace: Workspace, record: Replacement) -> None:
    workspace.create()
    write_json(file_of(workspace, record.replacement_id), record.model_dump(mode="json"))
    write_json(workspace.last_number, {"replacement_id": last_number(workspace, [record])})
