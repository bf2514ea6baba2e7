"""Writes invented files, and reads them as `init --from` would."""

import tomllib

from gridspares.sources.guessing.project import source_blocks
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.sources.reading import TODAY


def blocks_for(folder, **files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return "\n".join(source_blocks([folder / name for name in files], folder, TODAY))


def as_init_reads(folder, **files):
    """With no edit but the age."""
    text = blocks_for(folder, **files).replace("# assumed_age_years", "assumed_age_years")
    sources = {name: Source(**block) for name, block in tomllib.loads(text)["sources"].items()}
    extracts = read_sources(sources, folder, TODAY)
    for each in extracts.values():
        assert each.rows["problem"].drop_null().to_pylist() == [], text
    return extracts


def to_act_on(extract):
    return {code: message for (code, message), level in extract.levels.items() if level == "act"}
