"""What a run keeps so that it can be made again, and what it has to say of the workspace."""

import shutil
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridspares.pipeline.run import Run
from gridspares.settings.record import given_settings
from gridspares.store import replacements
from gridspares.store.durable import read_json, write_json
from gridspares.store.runs import GIVEN, MANIFEST, PREVIOUS_FOLDER, Results
from gridspares.tables.declaration import WARNINGS

ORIGIN = "publish"
"""Of the warnings about the workspace, which say nothing of the plan."""
_NOT_KEPT = ("sources", "alerts", "serve", "dask", "workspace")
"""These may hold secrets, and no figure depends on them once the rows are read."""


def keep_what_was_given(run: Run, region: str | None) -> None:
    given: dict[str, Any] = {
        "settings": {name: value for name, value in run.settings.items() if name not in _NOT_KEPT},
        "region": region,
        "replacements": [record.model_dump(mode="json") for record in run.replacements],
        "previous": run.previous.run_id if run.previous else None,
    }
    if run.trigger == "replacement" and run.previous:  # it plans under the last run's settings
        given["settings_in_force"] = settings_in_force(run.previous)
    (run.draft / GIVEN).parent.mkdir(exist_ok=True)
    write_json(run.draft / GIVEN, given)
    if (last := run.previous) is not None:
        for file in filter(lambda file: file.exists(), {*last.consulted, last.folder / MANIFEST}):
            copy = run.draft / PREVIOUS_FOLDER / last.run_id / file.relative_to(last.folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def settings_in_force(run: Results) -> dict[str, Any]:
    if not (run.folder / GIVEN).exists():
        return given_settings(run["settings"])
    given = read_json(run.folder / GIVEN)
    return dict(given.get("settings_in_force", given["settings"]))


def previous_of(run: Results, previous_id: str | None) -> Results | None:
    return None if previous_id is None else Results(run.folder / PREVIOUS_FOLDER / previous_id)


def workspace_warnings(run: Run) -> pd.DataFrame:
    said = [("damaged_run", "check", message) for message in run.skipped.messages.values()]
    said += [("replacement_missing", "act", message) for message in _missing_records(run)]
    return WARNINGS.frame(
        {"origin": ORIGIN, "code": code, "level": level, "message": message} for code, level, message in said
    )


def _missing_records(run: Run) -> Iterator[str]:
    for record in run.replacements:
        if not (replacements.file_of(run.workspace, record.replacement_id).exists() or record.withdrawn):
            yield (
                f"The file of replacement {record.replacement_id} ({record}) was missing from replacements/, "
                "and is restored from the last run's copy. To take it back, use "
                f"`gridspares replace {record.old_asset_id} --withdraw`."
            )
    seen = run.previous.manifest.get("last_replacement_id", 0) if run.previous else 0
    for number in sorted(
        {*range(seen + 1, run.last_number + 1)} - {r.replacement_id for r in run.replacements}
    ):
        yield (
            f"The file of replacement {number} is missing from replacements/, and no run has a copy, so it "
            "is not applied. Restore it from a backup, or record it again."
        )


def update_records(run: Run, shown: set[int]) -> None:
    """Restore the missing. One that the register has `shown` must not undo what the register shows later."""
    if run.replacements:
        with replacements.editing(run.workspace) as records:
            for record in records:
                if record.replacement_id in shown and not record.in_register:
                    replacements.save(run.workspace, record.model_copy(update={"in_register": True}))
                elif not replacements.file_of(run.workspace, record.replacement_id).exists():
                    replacements.save(run.workspace, record)
