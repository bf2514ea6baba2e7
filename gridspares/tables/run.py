"""The tables in which a run accounts for itself."""

from gridspares.tables.declaration import SCOPE, Column, Invariant, Table, count, quantity

STAGES = ("extract", "clean", "fit", "size", "combine", "publish")
_INPUT = Column("table_name", "text", "The input table.")

RUNS = Table(
    "runs",
    "This run and the earlier ones that are kept, newest first.",
    (
        Column("run_id", "text", "The run's number and start time; also the name of its folder."),
        Column("as_of", "date", "The run saw the data as they stood at the end of this day."),
        Column("trigger", "text", "What started it.", choices=("manual", "schedule", "replacement")),
        Column("started_at", "timestamp", "When it started.", "UTC"),
        Column("finished_at", "timestamp", "When it ended; null if it was killed.", "UTC", nullable=True),
        Column("status", "text", "A failed run published nothing.", choices=("succeeded", "failed")),
        Column("scope", "text", "What it sized afresh; null if every pool.", nullable=True),
        Column("error", "text", "Why it failed.", nullable=True),
        Column("package_version", "text", "The version of gridspares that made it."),
        count("format_version", "The version of the stored format."),
        Column("approved_at", "timestamp", "When it was last signed, with `approve`.", "UTC", nullable=True),
        Column("approved_by", "text", "Who signed it.", nullable=True),
    ),
)

APPROVALS = Table(
    "approvals",
    "Each line for now of the plan that was signed last, and how much of it the register shows as done.",
    (
        Column("run_id", "text", "The signed run."),
        Column("approved_at", "timestamp", "When it was signed.", "UTC"),
        Column("approved_by", "text", "Who signed it.", nullable=True),
        Column("note", "text", "What they noted.", nullable=True),
        Column("line_id", "text", "The line, in that run's `actions`.", nullable=True),
        Column("action", "text", "What was to be done."),
        Column("design", "text", "The kind of unit.", nullable=True),
        Column("depot", "text", "The depot that was to hold it.", nullable=True),
        Column(
            "asset_id", "text", "The unit to move or renew, or whose place a reorder fills.", nullable=True
        ),
        quantity("cost", "The price of the whole line, as signed.", "money"),
        count("approved", "How many were signed for."),
        count("done", "How many of those have been ordered or moved since. A cancelled order is not."),
        count("outstanding", "How many have not. `actions` says whether they are still needed."),
    ),
)

SETTINGS = Table(
    "settings",
    "Every setting that the run used. Those of the run as a whole have no region or pool.",
    (
        *SCOPE[:2],
        Column("engine", "text", "The engine that alone takes this value; null if all do.", nullable=True),
        Column("name", "text", "The setting."),
        Column("value", "text", "Its value, as JSON."),
        Column("given", "boolean", "False for a default, or a fitted value."),
        Column(
            "origin",
            "text",
            "The section of the configuration that gave it; or fitted, from the records.",
            choices=("default", "fitted", "file", "assumptions", "regions", "pools", "engines"),
        ),
    ),
)

QUARANTINE = Table(
    "quarantine",
    "Input rows that were set aside, and why.",
    (
        _INPUT,
        Column("source", "text", "The file or database table."),
        count("row_number", "The row, as an editor or a spreadsheet numbers it."),
        Column("reason", "text", "What is wrong with it."),
        Column("record", "text", "The row as the source holds it, as JSON."),
    ),
)

ROW_COUNTS = Table(
    "row_counts",
    "What became of each source's rows.",
    (
        _INPUT,
        count("rows_read", "Rows in the source, below its header."),
        count("rows_kept", "Rows that the run used."),
        count("rows_quarantined", "Rows in `quarantine`."),
        count("rows_ignored", "The sum of the columns that follow."),
        count("ignored_duplicates", "Exact repeats of another row."),
        count("ignored_blank", "Blank rows."),
        count("ignored_totals", "Rows of totals or of units."),
        count("ignored_after_as_of", "Rows about what happened after the as-of date."),
        count(
            "ignored_by_setting",
            "Rows that `only` or `skip` left out, and status changes that began no outage.",
            nullable=True,
        ),
        count("ignored_unknown_places", "Events' rows for places that the register lacks.", nullable=True),
    ),
    (
        Invariant(
            "read = kept + quarantined + ignored",
            lambda rows: (
                rows["rows_read"] == rows["rows_kept"] + rows["rows_quarantined"] + rows["rows_ignored"]
            ),
        ),
    ),
)

QUALITY_CHECKS = Table(
    "quality_checks",
    "Each expectation that was checked. At extract a failing row is quarantined; later it stops the run. "
    "Those that compare the inputs with each other warn instead.",
    (
        Column("stage", "text", "The stage whose output was checked.", choices=STAGES),
        Column("table_name", "text", "The table that was checked."),
        Column("expectation", "text", "What should be true."),
        Column("success", "boolean", "Whether it was true of every row."),
        count("failed_rows", "The rows of which it was not."),
        count("checked_rows", "The rows that were checked."),
    ),
)

REPLACEMENTS = Table(
    "replacements",
    "The replacements recorded with `gridspares replace`, and what the run made of each.",
    (
        count("replacement_id", "The record's number."),
        Column("old_asset_id", "text", "The unit that was taken out."),
        Column("new_asset_id", "text", "The unit that was put in."),
        Column("date", "date", "When."),
        Column("reason", "text", "Why.", choices=("failure", "planned", "condition")),
        Column("recorded_at", "timestamp", "When it was recorded.", "UTC"),
        Column(
            "state",
            "text",
            "`applied` on top of the register; `in_register`, which now shows the change itself; `pending`, "
            "as it is after the as-of date; `unmatched`, as the register lacks the old unit; or `withdrawn`.",
            choices=("applied", "in_register", "pending", "unmatched", "withdrawn"),
        ),
        Column(
            "used_spare",
            "boolean",
            "Whether the new unit came from the shelf or an order; null if not known.",
            nullable=True,
        ),
    ),
)
