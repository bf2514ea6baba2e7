"""Warnings, for a terminal: first those that could change the order, and each kind once."""

import sys

import pandas as pd

from gridspares.cli.printing import pool_label, print_tables, wrapped
from gridspares.engines.registry import ENGINE_NAMES
from gridspares.tables.declaration import SCOPE_NAMES, WARNINGS, Tables
from gridspares.wording import joined, money

MOST_WORTH_CHECKING = 3
MAX_APART = 3
"""The most pools whose warnings of one kind, if they are to be acted on, each get a line."""
_TITLES = {"act": "Act on these; the plan may be wrong", "check": "Check these", "note": "Notes"}


def print_run_warnings(warnings: pd.DataFrame) -> None:
    """Every warning to act on, enough of those to check to make three, and the columns that were not read."""
    warnings = _complete(warnings).sort_values("origin", key=lambda origin: origin != "fit", kind="stable")
    act = warnings["level"] == "act"
    defaults, unread = (warnings["code"] == "default_used") & ~act, warnings["code"] == "columns_unread"
    on_methods = warnings["origin"].isin(ENGINE_NAMES) & (warnings["origin"] != "fleet")
    check = (warnings["level"] == "check") & ~defaults & ~on_methods
    acts, checks = _lines(warnings[act]), [*_defaults(warnings[defaults]), *_lines(warnings[check])]
    room = max(MOST_WORTH_CHECKING - len(acts), 0)
    _print(_TITLES["act"], acts)
    _print("Most worth checking", checks[:room])
    _print(_TITLES["note"], _lines(warnings[unread]))
    rest = warnings[~(act | defaults | check | unread)]
    counts = {
        "more to check": len(checks[room:]),
        "for the record": len(_lines(rest[~on_methods[rest.index]])),
        "on the published methods": len(_lines(rest[on_methods[rest.index]])),
    }
    if more := ", ".join(f"{count:,} {what}" for what, count in counts.items() if count):
        sys.stdout.flush()
        print(f"The table `warnings` also has {more}.", file=sys.stderr)


def _defaults(warnings: pd.DataFrame) -> list[str]:
    """One line for all. Each message starts with its setting's name."""
    names = list(dict.fromkeys(message.split()[0] for message in warnings["message"]))
    text = f"- Defaults stand in for {joined(names)}. Give your own under [assumptions]."
    return [wrapped(text)] if names else []


def print_with_warnings(tables: Tables, form: str) -> None:
    warnings = None if form == "json" else tables.pop("warnings", None)
    print_tables(tables, form)
    if warnings is not None:
        print_warnings(warnings)


def print_warnings(warnings: pd.DataFrame) -> None:
    warnings = _complete(warnings)
    for level, title in _TITLES.items():
        _print(title, _lines(warnings[warnings["level"] == level]))


def _complete(warnings: pd.DataFrame) -> pd.DataFrame:
    """A study's warnings have no pool, and those of an earlier release no level."""
    whole = warnings.reindex(columns=[*SCOPE_NAMES, *WARNINGS.names]).reset_index(drop=True)
    return whole.assign(
        level=whole["level"].astype(object).fillna("check"),
        money_at_stake=whole["money_at_stake"].astype(float),
    )


def _lines(warnings: pd.DataFrame) -> list[str]:
    """The most money first. A warning that many pools share stands once, as in the pool with the most."""
    warnings = warnings.sort_values("money_at_stake", ascending=False, kind="stable")
    kinds = warnings["code"].where(warnings["pool"].notna(), warnings["message"])
    folded: list[pd.DataFrame] = []
    for _, same in warnings.groupby([warnings["origin"], kinds], sort=False, dropna=False):
        by_message = [rows for _, rows in same.groupby("message", sort=False)]
        apart = same["level"].iloc[0] == "act" and len(by_message) <= MAX_APART
        folded += by_message if apart else [same]
    return [_line(same) for same in sorted(folded, key=lambda same: -same["money_at_stake"].fillna(0).max())]


def _line(same: pd.DataFrame) -> str:
    scopes = same[same["pool"].notna()].fillna({"region": ""})
    first, *others = list(dict.fromkeys(map(pool_label, scopes["region"], scopes["pool"]))) or [""]
    text = same["message"].iloc[0]
    if others and same["level"].iloc[0] == "act":
        text = f"{first}: {text} The like holds in {', '.join(others)}."
    elif first:
        text = f"{first}, and the like in {len(others):,} more: {text}" if others else f"{first}: {text}"
    if stake := same["money_at_stake"].fillna(0).max():
        text = f"[{money(stake)} at stake, at present value] {text}"
    return wrapped("- " + "".join(letter if letter.isprintable() else " " for letter in text))


def _print(title: str, lines: list[str]) -> None:
    if lines:
        sys.stdout.flush()
        print(f"\n{title}:", *lines, sep="\n", file=sys.stderr)
