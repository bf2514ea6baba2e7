"""Workspaces as earlier releases left them: version 1.0 wrote format 1, and version 1.1 format 2."""

import tarfile
from pathlib import Path


def unpack_format_1(folder):
    return unpack(1, folder)


def unpack(format_version, folder):
    """Returns its configuration's path."""
    with tarfile.open(Path(__file__).with_name(f"format_{format_version}.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder / "gridspares.toml"
