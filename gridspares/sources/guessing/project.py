"""Works out which input each of several files is, and the `[sources]` blocks that read them together."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from pathlib import Path

from gridspares.errors import GridsparesError
from gridspares.sources.guessing.examination import Examination, examine
from gridspares.sources.guessing.keywords import likely_keyword
from gridspares.sources.guessing.suggestion import Question
from gridspares.sources.spelling import key, words_of
from gridspares.tables.inputs import INPUTS
from gridspares.wording import quoted

Ask = Callable[[str, Question], object | None]
"""Puts a question about the thing named. None leaves it open."""

_NONE = "none of these"


def source_blocks(
    files: Sequence[Path], folder: Path, today: date, ask: Ask | None = None, age_years: float | None = None
) -> list[str]:
    """A block for each input, with paths as seen from `folder`; and as comments, the files left over."""
    chosen: dict[str, list[tuple[Path, Examination]]] = {}
    left_over = []
    examined = [(file, each) for file in dict.fromkeys(files) for each in _sheets(file, today, ask)]
    if any(each.block.table == "assets" and "asset_id" in each.guess.matches for _, each in examined):
        examined = [(file, _beside_a_register(each, today)) for file, each in examined]
    examined.sort(key=lambda pair: (_is_kept_apart(pair[1]), -pair[1].guess.score))
    register = next((each.rows for _, each in examined if each.block.table == "assets"), None)
    ids = set(register.rows["asset_id"].to_pylist()) if register else set()
    for file, first in examined:
        each = _by_its_ids(first, ids, today)
        rivals = chosen.get(each.block.table, [])
        if (
            each.lacks_a_column
            or each.guess.is_bare
            or each.guess.named < 0
            or (rivals and not _is_more_of(each, rivals[0][1]))
        ):
            left_over.append((file, each))
        else:
            chosen.setdefault(each.block.table, []).append((file, each))
    if "assets" not in chosen:
        taken = "; ".join(f"{each.grid.name} looks like {each.block.table}" for _, each in examined)
        raise GridsparesError(
            f"None of the files looks like a register of transformers: {taken}.\n"
            "Add the register, or try one as such with `gridspares inspect FILE --table assets`."
        )
    for _, each in chosen["assets"] if age_years is not None else ():
        each.block.set({"assumed_age_years": age_years})
    blocks = [_block(chosen[name], folder, ask) for name in INPUTS if name in chosen]
    return blocks + [_left_out(file, each, folder) for file, each in left_over]


def _sheets(file: Path, today: date, ask: Ask | None) -> Iterator[Examination]:
    """A workbook may hold one input on each sheet."""
    tables, opening = list(INPUTS.values()), {"path": file.as_posix()}
    first = examine(opening, tables, today)
    for each in (first, *(examine(opening | {"sheet": name}, tables, today) for name in first.other_sheets)):
        each.block.doubts.pop(("sheet",), None)
        if ask and not each.sure_of_table:
            options = (*(guess.table.name for guess in each.guesses), _NONE)
            answer = ask(each.grid.name, Question("which input is it?", options))
            if answer == _NONE:
                continue
            if answer:
                sheet = {"sheet": each.log.facts["sheet"]} if "sheet" in each.log.facts else {}
                yield examine(opening | sheet, [INPUTS[str(answer)]], today)
                continue
        yield each


def _beside_a_register(sites: Examination, today: date) -> Examination:
    """A list that counts each station's units is then wanted for its loads."""
    has_peaks = any("peak_load_mw" in guess.matches and not guess.missing for guess in sites.guesses)
    if sites.guess.counts_units and "asset_id" not in sites.guess.matches and has_peaks:
        return _again_as("stations", sites, today)
    return sites


def _again_as(table: str, first: Examination, today: date, ids: Collection[str] = ()) -> Examination:
    again = examine(first.opening, [INPUTS[table]], today, ids)
    again.block.doubts.pop(("sheet",), None)
    return first if again.lacks_a_column else again


def _by_its_ids(log: Examination, ids: set[str], today: date) -> Examination:
    """An operator's log names a unit in several ways. The one to read is the register's."""
    read = [each for each in log.profiles if log.read_as.get(each.heading) == "asset_id"]
    is_log = log.block.table == "outages" or (log.lacks_a_column and log.block.table != "assets")
    if not is_log or any(ids & set(each.cells) for each in read):
        return log
    return _again_as("outages", log, today, ids)


def _is_kept_apart(units: Examination) -> bool:
    """A sheet or file of spares, or of retired units, where only its name says what they are."""
    statuses = INPUTS["assets"].column("status").choices
    name = units.log.facts.get("sheet", units.grid.name)
    named = {likely_keyword(word, statuses) for word in words_of(name)} - {None, "in_service"}
    return bool(named) and units.block.table == "assets" and "status" not in units.guess.matches


def _is_more_of(one: Examination, other: Examination) -> bool:
    if _is_kept_apart(one) != _is_kept_apart(other):
        return False
    return sorted(map(key, one.grid.headings)) == sorted(map(key, other.grid.headings))


def _block(parts: list[tuple[Path, Examination]], folder: Path, ask: Ask | None) -> str:
    first, block = parts[0][1], parts[0][1].block
    paths = sorted({_seen_from(folder, file) for file, _ in parts})
    for _, other in parts[1:]:  # one file may hold words, or settle an order, that the first does not
        block.given = other.block.given | block.given
        block.questions |= other.block.questions
    block.questions = {path: each for path, each in block.questions.items() if path not in block.given}
    block.set({"path": paths[0] if len(paths) == 1 else paths})
    if len(sheets := list(dict.fromkeys(each.log.facts.get("sheet") for _, each in parts))) > 1:
        del block.given["sheet",]
        if len(paths) == 1:
            block.set({"sheet": sheets}, "these sheets have the same columns, and are joined")
    for path, question in list(block.questions.items()) if ask else ():
        if ask and (answer := ask(f"{first.grid.name}, {'.'.join(path)}", question)) is not None:
            block.answer({path: answer})
    if first.rows and first.rows.unread:
        block.remarks.append(f"Not read: {quoted(first.rows.unread)}.")
    doubt = "" if first.sure_of_table else f"# unsure: it could also be {first.guesses[1].table.name}\n"
    return doubt + str(block)


def _left_out(file: Path, each: Examination, folder: Path) -> str:
    each.block.set({"path": _seen_from(folder, file)})
    why = "Another file or sheet is read for that"
    if each.lacks_a_column or each.guess.is_bare:
        why = "It lacks a column that it would need"
    elif _is_kept_apart(each):
        why = "Its units are not in service, by its name: give it a column status, and list it too"
    elif each.guess.named < 0:
        why = "Its name is that of other equipment"
    lines = [
        f"unsure: this file is not read. It is most like {each.block.table}. {why}.",
        *str(each.block).splitlines(),
    ]
    return "\n".join(f"# {line}" for line in lines)


def _seen_from(folder: Path, file: Path) -> str:
    """Relative where the file is in the project or beside it, so that the two can move together."""
    whole, home = file.resolve(), folder.resolve()
    near = whole.is_relative_to(home.parent) and home.parent != Path(home.anchor)
    return Path(os.path.relpath(whole, home) if near else whole).as_posix()
