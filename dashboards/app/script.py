"""What Streamlit runs for each view of a page. Its one argument is the configuration file."""

import sys
from collections.abc import Callable
from functools import partial

import streamlit as st

from gridspares.dashboards.app.draw import draw, start_page
from gridspares.dashboards.app.views import VIEWS
from gridspares.dashboards.blocks import Heading, Text
from gridspares.dashboards.markup import styles
from gridspares.dashboards.published import Published, identity
from gridspares.errors import GridsparesError
from gridspares.store.runs import manifests, runs_in
from gridspares.store.workspace import Workspace

WATCH_SECONDS = 5


@st.cache_resource(max_entries=1, show_spinner="Reading the results…")
def _published(_workspace: Workspace, file: tuple[object, ...]) -> Published:
    return Published(_workspace)


def _state(workspace: Workspace) -> object:
    return identity(workspace), [run.run_id for run in runs_in(workspace.failed)[-1:]]


@st.fragment(run_every=WATCH_SECONDS)
def _watch(workspace: Workspace, shown: object) -> None:
    """An open page follows each new run, failed or not, with no click."""
    if _state(workspace) != shown:
        st.rerun()


def _page(view: Callable[[Published], None], config: str) -> None:
    try:
        workspace = Workspace(config)
        _watch(workspace, _state(workspace))
        if (file := identity(workspace)) is None:
            _no_results(workspace, config)
        else:
            published = _published(workspace, file)
            start_page(published.run["run_id"])
            view(published)
    except GridsparesError as error:
        draw([Text(str(error), "caution")])


def _no_results(workspace: Workspace, config: str) -> None:
    quoted = f'"{config}"' if " " in config else config
    advice = f"Make them with this command, and they will show here:\ngridspares run -c {quoted}"
    draw([Heading("There are no results yet", 1), Text(advice, "lead")])
    for manifest in manifests(runs_in(workspace.failed)[-1:]):
        draw([Text(f"The last run failed:\n{manifest.get('error')}", "caution")])


def main(config: str) -> None:
    st.set_page_config(page_title="gridspares", layout="wide")
    st.html(f"<style>{styles('app')}</style>")
    pages = [
        st.Page(partial(_page, view, config), title=title, url_path=title.lower().replace(" ", "-"))
        for title, view in VIEWS.items()
    ]
    st.navigation(pages, position="top").run()


if __name__ == "__main__":
    main(sys.argv[1])
