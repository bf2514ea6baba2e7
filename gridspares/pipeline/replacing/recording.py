"""Judging and storing a replacement, or its withdrawal. The command and the event share these words."""

import logging
from datetime import date, timedelta

import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.pipeline.replacing.misfit import misfit
from gridspares.schema import nearest, validate
from gridspares.store.replacements import Replacement, editing, last_number, save
from gridspares.store.runs import Results, now, require_last_run
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)

FURTHEST_AHEAD = timedelta(days=366)
"""The rerun moves to the replacement's date, so a mistyped year would age the pool by as much."""

_JUDGED_BY = ("asset_id", "status", "station_id", "in_service_date", "quantity", "assumed")
_STATUS = {
    "spare": "a spare",
    "on_order": "on order",
    "retired": "already retired",
    "in_service": "in service",
    "mobile": "a mobile unit",
    "in_repair": "in repair, at no station",
    "away": "in repair, and due back at its own station",
}


def record_replacement(
    workspace: Workspace, old: str, new: str, day: date, reason: str, *, force: bool = False
) -> Replacement:
    """The stored record. Repeating one stores nothing more. With `force`, the spare need not fit."""
    require_last_run(workspace)
    with editing(workspace) as records:
        asked = {"old_asset_id": old.strip(), "new_asset_id": new.strip(), "date": day, "reason": reason}
        number = last_number(workspace, records) + 1
        record = validate(Replacement, {"replacement_id": number, "recorded_at": now(), **asked}, "replace")
        active = [each for each in records if not each.withdrawn]
        last = require_last_run(workspace)
        assets = last.read("assets", _JUDGED_BY).set_index("asset_id")
        assets.loc[(assets["status"] == "in_repair") & assets["station_id"].notna(), "status"] = "away"
        if same := [each for each in active if each.model_dump(include=set(asked)) == asked]:
            record = same[0]
        elif day - max(date.today(), last.as_of) > FURTHEST_AHEAD:
            raise GridsparesError(f"The date {day} is over a year ahead. Give the day the new unit went in.")
        else:
            earlier = [each for each in active if not each.in_register]
            _judge(record, assets, earlier)
            record = _with_its_source(record, assets, records, last)
            record = record.model_copy(
                update={"units_at_station": _units_beside(record.old_asset_id, assets)}
            )
            if not force:
                _require_fit(record, assets, earlier, last)
            save(workspace, record)
    log.info("Recorded: %s (%s).", record, record.reason)
    if record.left_on_line is not None:
        log.info(
            'That takes one from the line, leaving %d. Until the register names it, the unit is "%s".',
            record.left_on_line,
            record.installed_id,
        )
    if assets["status"].get(record.old_asset_id) == "away":
        log.info(
            '"%s" is taken to be retired. If it will come back to the shelf, show it in the register as '
            "in_repair with no station.",
            record.old_asset_id,
        )
    if record.new_asset_id not in assets.index:
        log.info(
            '"%s" is not in the register: it is taken to be new, like the old unit, and no spare is used.',
            record.new_asset_id,
        )
    return record


def record_withdrawal(workspace: Workspace, old: str) -> Replacement:
    require_last_run(workspace)
    with editing(workspace) as records:
        same = [each for each in records if each.old_asset_id == old.strip()]
        if not same:
            raise GridsparesError(
                f'No replacement of "{old}" is recorded. See them with `gridspares sql "from replacements"`.'
            )
        record = same[-1]
        if record.in_register and not record.withdrawn:
            raise GridsparesError(
                f'The register itself now shows that "{old}" was replaced. Correct it there.'
            )
        for later in records:
            if later.old_asset_id == record.installed_id and not later.withdrawn and not record.withdrawn:
                raise GridsparesError(
                    f'Its successor was replaced too. Withdraw "{later.old_asset_id}" first.'
                )
        record = record.model_copy(update={"withdrawn": True})
        save(workspace, record)
    log.info("Withdrawn: %s.", record)
    return record


def _judge(record: Replacement, assets: pd.DataFrame, earlier: list[Replacement]) -> None:
    """Against the last results, and the records that are still on their way into them."""
    old, new = record.old_asset_id, record.new_asset_id
    if not new or new == old:
        raise GridsparesError("Name the unit that was put in, which is not the one taken out.")
    installed = {each.installed_id: each.date for each in earlier}
    for each in earlier:
        if each.old_asset_id in (old, new):
            raise GridsparesError(
                f'"{each.old_asset_id}" is already retired: "{each.new_asset_id}" replaced it on '
                f"{each.date}. To undo that, use `gridspares replace {each.old_asset_id} --withdraw`."
            )
    if new in installed:
        raise GridsparesError(f'"{new}" is already recorded as put in service on {installed[new]}.')
    if new in assets.index and (status := assets.at[new, "status"]) in ("in_service", "retired", "away"):
        raise GridsparesError(
            f'"{new}" is {_STATUS[status]}. The new unit should be a spare, an order or a new id.'
        )
    since = installed.get(old)
    if since is None:
        if old not in assets.index:
            raise GridsparesError(
                f'Unknown unit: "{old}" is not in the register. {nearest(old, assets.index)}'
            )
        unit = assets.loc[old]
        if unit["status"] not in ("in_service", "away"):
            raise GridsparesError(
                f'"{old}" is {_STATUS[unit["status"]]}. Only a unit in service is replaced. '
                f'If "{new}" has entered service all the same, show that in the register and run again.'
            )
        since = None if "in_service_date" in str(unit["assumed"]) else unit["in_service_date"].date()
    if since is not None and record.date < since:
        raise GridsparesError(f'"{old}" entered service on {since}, so it was not replaced on {record.date}.')


def _with_its_source(
    record: Replacement, assets: pd.DataFrame, records: list[Replacement], last: Results
) -> Replacement:
    """With whether the new unit comes from stock, and what that leaves of a line of several."""
    new = record.new_asset_id
    if new not in assets.index:
        return record.model_copy(update={"used_spare": False})
    states = last["replacements"].set_index("replacement_id")["state"]
    takers = [each for each in records if each.new_asset_id == new and not each.in_register]
    counted = sum(states.get(each.replacement_id) in ("applied", "in_register") for each in takers)
    taken = sum(not each.withdrawn for each in takers)
    quantity = assets.at[new, "quantity"]
    left = (1 if pd.isna(quantity) else int(quantity)) + counted - taken - 1
    if left < 0:
        raise GridsparesError(
            f'None of "{new}" is left, by its quantity and the replacements recorded. Name another spare, or '
            "correct the register and run again."
        )
    return record.model_copy(update={"used_spare": True, "left_on_line": left if left or taken else None})


def _units_beside(old: str, assets: pd.DataFrame) -> int | None:
    stations = assets.loc[assets["status"].isin(["in_service", "away"]), "station_id"]
    return int((stations == stations[old]).sum()) if old in stations.index else None


def _require_fit(
    record: Replacement, assets: pd.DataFrame, earlier: list[Replacement], last: Results
) -> None:
    position, new = record.old_asset_id, record.new_asset_id
    # A unit that the last results do not yet show in service stands where its forerunner did.
    forerunners = {each.installed_id: each.old_asset_id for each in earlier}
    while assets["status"].get(position) not in ("in_service", "away") and position in forerunners:
        position = forerunners.pop(position)
    is_mobile = assets["status"].get(new) == "mobile"
    if why := "it is a mobile unit, which stands in for a time" if is_mobile else misfit(last, position, new):
        raise GridsparesError(
            f'"{new}" does not fit in place of "{record.old_asset_id}": {why}. Nothing was recorded. '
            "If it went in all the same, add --force (force=True in Python, or in the event)."
        )
