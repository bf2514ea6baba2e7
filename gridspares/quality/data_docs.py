"""Great Expectations' Data Docs for a run, as one page.

Its own page template loads scripts and a logo from other hosts, so its sections go into a page of ours.
"""

from collections.abc import Sequence
from copy import copy
from pathlib import Path

from great_expectations.core import ExpectationValidationResult
from great_expectations.render.renderer.content_block import ValidationResultsTableContentBlockRenderer
from great_expectations.render.view import DefaultJinjaPageView

from gridspares.quality.checks import Validation


def write_data_docs(folder: Path, run_id: str, validations: Sequence[Validation]) -> None:
    render = ValidationResultsTableContentBlockRenderer.render
    sections = [
        (each, table.to_json_dict())
        for each in validations
        if (table := render([_counts_alone(outcome) for _, outcome in each.outcomes]))
    ]
    view = DefaultJinjaPageView(custom_views_directory=str(Path(__file__).parent))
    page = view.env.get_template("data_docs.jinja").render(run_id=run_id, sections=sections)
    (folder / "data_docs").mkdir(exist_ok=True)
    (folder / "data_docs" / "index.html").write_text(page, encoding="utf-8")


def _counts_alone(outcome: ExpectationValidationResult) -> ExpectationValidationResult:
    """Without the failing values, which Great Expectations would put into the page unescaped."""
    counts = copy(outcome)
    counts.result = {
        key: value for key, value in outcome.result.items() if key.endswith(("_count", "_percent"))
    }
    return counts
