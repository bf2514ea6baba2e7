"""Great Expectations' Data Docs for a run, as one page.

Its own page template loads scripts and a logo from other hosts, so its sections go into a page of ours.
"""

from collections.abc import Sequence
from pathlib import Path

from great_expectations.render.renderer.content_block import ValidationResultsTableContentBlockRenderer
from great_expectations.render.view import DefaultJinjaPageView

from gridspares.quality.checks import Validation


def write_data_docs(folder: Path, run_id: str, validations: Sequence[Validation]) -> None:
    sections = [
        (each, table.to_json_dict())
        for each in validations
        if (
            table := ValidationResultsTableContentBlockRenderer.render(
                [result for _, result in each.outcomes]
            )
        )
    ]
    view = DefaultJinjaPageView(custom_views_directory=str(Path(__file__).parent))
    page = view.env.get_template("data_docs.jinja").render(run_id=run_id, sections=sections)
    (folder / "data_docs").mkdir(exist_ok=True)
    (folder / "data_docs" / "index.html").write_text(page, encoding="utf-8")
