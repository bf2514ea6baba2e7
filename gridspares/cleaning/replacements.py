"""Laying the recorded replacements over the register.

A replacement has two halves: the old unit leaves, the new one enters. Each is applied only while the
register does not show it, so nothing counts twice however the register catches up.
"""

import json
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from gridspares.cleaning.outages import PAPERWORK_DAYS
from gridspares.cleaning.roles import IS_INSTALLED
from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.duck import fetch
from gridspares.store.replacements import Replacement
from gridspares.tables.declaration import Row
from gridspares.wording import quoted

_OF_THE_POSITION = ("region", "pool", "station_id", "owner", "voltage_class", "bank")
_OF_THE_UNIT = ("effective_age_years", "manufacturer", "health_score", "impedance_pct")
_NAMEPLATE = ("rating_mva", "hv_kv", "lv_kv", "vector_group", "phases")


class Outcome(NamedTuple):
    state: str
    used_spare: bool | None


def apply_replacements(
    work: WorkingDatabase, records: Sequence[Replacement], as_of: date
) -> dict[int, Outcome]:
    """What became of each record, by its number."""
    recorded = [record.installed_id for record in records if not record.withdrawn]
    due = [each for each in records if not (each.withdrawn or each.in_register) and each.date <= as_of]
    outcomes = {}
    for record in sorted(records, key=lambda record: (record.date, record.replacement_id)):
        if record in due:
            outcome = _apply(work, record, recorded, due)
        else:
            state = "withdrawn" if record.withdrawn else "in_register" if record.in_register else "pending"
            outcome = Outcome(state, record.used_spare)
        if outcome.state in ("applied", "in_register"):
            work.db.execute(
                "update assets set placed_on = $day where asset_id = $unit and in_service_date < $day",
                {"day": record.date, "unit": record.installed_id},
            )
        outcomes[record.replacement_id] = outcome
    return outcomes


def _apply(
    work: WorkingDatabase, record: Replacement, recorded: list[str], due: list[Replacement]
) -> Outcome:
    named = _unit(work, record.new_asset_id)
    spare = named if named and not named["installed"] else None
    if spare and spare["quantity"] > 1 and record.left_on_line is None:
        record = record.model_copy(update={"left_on_line": int(spare["quantity"]) - 1})
    old, new = _unit(work, record.old_asset_id), _unit(work, record.installed_id)
    has_left = old is None or old["status"] == "retired" or not old["installed"]
    has_entered = new is not None and new["installed"]
    followed = Outcome("in_register", record.used_spare)
    if has_left and has_entered:
        return followed
    if old is None:
        _warn(work, record, "the register has no usable row for the old unit, so it was not applied")
        return Outcome("unmatched", record.used_spare)
    other, is_prompt = (None, False) if has_entered else _successor(work, old, record, recorded)
    spare_is_gone = bool(record.used_spare) and (named is None or record.left_on_line is not None)
    # Long after the swap, and with the spare still on the shelf, the other unit may as well be an added one.
    if other and has_left and (is_prompt or spare_is_gone or named is None):
        if record.left_on_line is not None:  # a unit from a line is bound to get an id of its own
            return followed
        _warn(work, record, f'the register shows "{other}" in that position instead, and was followed')
        return Outcome("in_register", False if spare else record.used_spare)
    if not has_left and new is None and _is_renewed(old, record, recorded):
        _warn(work, record, "the register shows a new unit under the old id instead, and was followed")
        return followed
    if not has_entered and old["station_id"] is None:
        _warn(work, record, "the register no longer says where the old unit stood, so it was not applied")
        return Outcome("unmatched", record.used_spare)
    if not has_left:
        work.db.execute(
            """update assets set status = 'retired', retired_date = greatest(?, in_service_date),
                retirement_reason = ?, assumed = list_filter(assumed, lambda name: name <> 'status')
            where asset_id = ?""",
            [record.date, record.reason, record.old_asset_id],
        )
    if has_entered:
        return Outcome("applied", record.used_spare)
    if other and record.used_spare and named is None:
        _warn(
            work, record, f'the register has dropped that spare and shows "{other}" there: they count as one'
        )
        return Outcome("applied", True)
    _install(work, record, old, named if record.left_on_line is not None else spare)
    if spare and record.left_on_line is not None:
        _take_from_line(work, record, due)
    _warn_if_told_twice(work, record, old, other)
    return Outcome("applied", bool(spare or record.used_spare))


def _warn_if_told_twice(work: WorkingDatabase, record: Replacement, old: Row, other: str | None) -> None:
    standing = work.db.execute(
        f"""select asset_id from assets where station_id = ? and {IS_INSTALLED} and status <> 'retired'
        and coalesce(in_service_date <= as_of(), true) order by 1""",
        [old["station_id"]],
    ).fetchall()
    if other or len(standing) > (record.units_at_station or len(standing)):
        work.note(
            "replacement_told_twice",
            "act",
            f'Station "{old["station_id"]}" has gained a unit since {record}, and is taken to have '
            f"{len(standing)}: {quoted(name for (name,) in standing)}. If the register shows that same swap "
            f"under another id, use `gridspares replace {record.old_asset_id} --withdraw`. If not, show "
            f'"{record.installed_id}" in service there.',
        )


def _take_from_line(work: WorkingDatabase, record: Replacement, due: list[Replacement]) -> None:
    """Unless the register's count is already down to what the records left."""
    left = [each.left_on_line for each in (record, *due) if each.new_asset_id == record.new_asset_id]
    work.db.execute(
        "update assets set quantity = quantity - 1 where asset_id = ? and quantity > ?",
        [record.new_asset_id, min(count for count in left if count is not None)],
    )


def _is_renewed(old: Row, record: Replacement, recorded: list[str]) -> bool:
    """Where ids name positions, the register catches up by changing the date. That is no failure at age 0."""
    since = old["in_service_date"]
    return since is not None and since >= record.date and record.old_asset_id not in recorded


def _install(work: WorkingDatabase, record: Replacement, old: Row, spare: Row | None) -> None:
    unit = {name: old[name] for name in _OF_THE_POSITION} | _nameplate(old, spare)
    unit["assumed"] = [name for name in old["assumed"] if name in _OF_THE_POSITION] + unit["assumed"]
    unit |= {"asset_id": record.installed_id, "status": "in_service", "in_service_date": record.date}
    unit["quantity"] = 1
    if spare:
        unit |= {name: spare[name] for name in _OF_THE_UNIT}
        if spare["status"] != "on_order" and spare["in_service_date"]:  # a used spare is as old as it was
            unit["in_service_date"] = min(spare["in_service_date"], record.date)
        if record.left_on_line is None:
            unit["position"] = spare["position"]
    work.db.execute("delete from assets where asset_id = ?", [record.installed_id])
    work.db.execute(
        f"insert into assets ({', '.join(unit)}) values ({', '.join('?' * len(unit))})", list(unit.values())
    )


def _nameplate(old: Row, spare: Row | None) -> Row:
    """A spare keeps its own. Whatever the register does not say of the new unit is taken from the old."""
    own = {name: spare[name] for name in _NAMEPLATE if spare[name] is not None} if spare else {}
    plate = {name: old[name] for name in _NAMEPLATE} | own
    assumed = [name for name in plate if name not in own or (spare and name in spare["assumed"])]
    if spare and old["voltage_class"] in json.loads(spare["other_voltage_classes"] or "[]"):
        plate |= {"hv_kv": old["hv_kv"], "lv_kv": old["lv_kv"]}
    plate["clock_number"] = (spare if spare and "vector_group" in own else old)["clock_number"]
    plate["emergency_rating_mva"] = spare["emergency_rating_mva"] if spare else None
    if plate["emergency_rating_mva"] is None and old["emergency_rating_mva"]:
        plate["emergency_rating_mva"] = old["emergency_rating_mva"] * plate["rating_mva"] / old["rating_mva"]
        assumed.append("emergency_rating_mva")
    return plate | {"assumed": [name for name in assumed if plate[name] is not None]}


def _successor(
    work: WorkingDatabase, old: Row, record: Replacement, recorded: list[str]
) -> tuple[str | None, bool]:
    """A unit that the register installs in the old one's place, when no other retirement explains it.

    With it, whether it entered within the time that paperwork takes.
    """
    since = f"""from assets where station_id = $station and voltage_class is not distinct from $voltages
        and asset_id <> $old and {IS_INSTALLED} and {{}} between $date - {PAPERWORK_DAYS}
        and greatest(as_of(), $date + {PAPERWORK_DAYS})"""
    place = {"station": old["station_id"], "voltages": old["voltage_class"], "date": record.date}
    place["old"] = record.old_asset_id
    entered = work.db.execute(
        f"select asset_id, in_service_date - $date {since.format('in_service_date')} order by 2, 1", place
    ).fetchall()
    left = work.db.execute(f"select asset_id {since.format('retired_date')}", place).fetchall()
    others = [(name, days <= PAPERWORK_DAYS) for name, days in entered if name not in recorded]
    return others[0] if others and len(entered) > len(left) else (None, False)


def _unit(work: WorkingDatabase, asset_id: str) -> Row | None:
    rows = fetch(
        work.db, f"select *, {IS_INSTALLED} as installed from assets where asset_id = ?", [asset_id]
    ).to_pylist()
    return rows[0] if rows else None


def _warn(work: WorkingDatabase, record: Replacement, what: str) -> None:
    work.note(
        "replacement_differs",
        "check",
        f'"{record.old_asset_id}" is recorded as replaced by "{record.new_asset_id}" on {record.date}, '
        f"but {what}.",
    )
