from datetime import date
from pathlib import Path

from gridspares.catalogue import conformed
from gridspares.commands.arguments import as_date
from gridspares.errors import GridsparesError
from gridspares.pipeline.fit import preview_pools
from gridspares.pipeline.intake import clean, extract
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.tables.declaration import Tables


class WouldStopError(GridsparesError):
    """A run would stop. `tables` holds what was made up to there, to show why."""

    def __init__(self, message: str, tables: Tables) -> None:
        super().__init__(message)
        self.tables = tables


def check(config: str | Path = DEFAULT_CONFIG, *, as_of: date | str | None = None) -> Tables:
    """Read, clean and check the sources, and publish nothing.

    Returns the cleaned inputs, the pools and their designs, `quarantine`, `row_counts`, `quality_checks` and
    `warnings`. Where a run would stop,
    the error has those that could be made as its `tables`.
    """
    run = Run(Path(config), None if as_of is None else as_date(as_of, "--as-of"))
    audit, most = Audit(), run.config.quality.max_quarantined_share
    extracted = extract(run, audit)
    # Cleaning counts the quarantine again, with its own rows.
    objections = [
        each for each in extracted.objections if each not in extracted.ledger.too_many_quarantined(most)
    ]
    try:
        cleaned = clean(run, audit, extracted)
        tables = conformed(cleaned.tables) | {"loads": cleaned.records.loads}
        objections += cleaned.objections
        if not objections:
            tables |= preview_pools(run, cleaned)
    except GridsparesError as error:
        objections += [*extracted.ledger.too_many_quarantined(most), str(error)]
        tables = conformed({"quarantine": extracted.ledger.quarantine(), "warnings": extracted.warnings})
    tables |= conformed({"quality_checks": audit.quality_checks()})
    if objections:
        raise WouldStopError("\n".join(objections), tables)
    return tables


def is_fit_to_run(tables: Tables) -> bool:
    """Whether the inputs agree with each other, and no warning is left to act on."""
    checks = tables["quality_checks"]
    agree = checks["success"][checks["stage"] == "clean"].all()
    return bool(agree and not (tables["warnings"]["level"] == "act").any())
