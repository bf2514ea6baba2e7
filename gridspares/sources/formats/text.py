"""Turns a file's bytes into text, whatever saved them."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from charset_normalizer import from_bytes

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_FILE_BYTES

# Left free, the library takes "São João" for Central European. Text in UTF-16 or UTF-32 is full of NUL bytes.
_NARROW, _WIDE = ["utf_8", "cp1252"], ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_BETWEEN_WORDS = re.compile(r'[\s,;|"]')
# Text pasted from a web page brings no-break spaces, which TOML allows only in strings and comments.
_QUOTED_OR_HARD_SPACE = re.compile(r"""(?s)"{3}.*?"{3}|'{3}.*?'{3}|"(\\.|[^"\n])*"|'[^'\n]*'|#[^\n]*|\xa0""")


@dataclass(frozen=True)
class Decoded:
    utf8: bytes
    encoding: str
    doubt: str = ""
    """Set where the encoding had to be assumed."""


def read_text(path: Path | str) -> str:
    """A configuration or study file as Notepad may save it, with plain line ends."""
    path = Path(path)
    text = decode(read_bytes(path), str(path), None, "Save the file as UTF-8.").utf8.decode()
    text = re.sub(r"\r+\n|\r", "\n", text)
    return _QUOTED_OR_HARD_SPACE.sub(lambda found: " " if found[0] == "\xa0" else found[0], text)


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise GridsparesError(
                f"{path} holds {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Split it into several files."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise GridsparesError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        if path.is_dir():
            raise GridsparesError(f"{path} is a folder. Name a file in it.") from None
        raise GridsparesError(
            f"{path} cannot be read: {error.strerror}. Check its permissions, and that no program locks it."
        ) from None


def decode(data: bytes, name: str, encoding: str | None, remedy: str) -> Decoded:
    """A byte-order mark decides; then `encoding`; then what the bytes allow, of UTF and Windows-1252."""
    allowed = _WIDE if b"\0" in data.rstrip(b"\0") else _NARROW
    # Codes and figures are no prose, so no reading is thrown out as unlikely; and valid UTF-8 is UTF-8.
    matches = from_bytes(data, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False)
    utf8 = next((each for each in matches if each.encoding == "utf_8" and allowed is _NARROW), None)
    found = matches.best() if utf8 is None else utf8
    if encoding and not (found is not None and found.bom):
        stated = _as_stated(data, name, encoding, remedy)
        doubt = f'{name} was read as {encoding}, but looks like UTF-8. If so, set encoding = "utf-8".'
        return Decoded(stated, encoding, doubt if utf8 is not None and stated != _plain(str(utf8)) else "")
    if found is None and allowed is _NARROW:
        raise GridsparesError(f"{name} is neither UTF-8 nor Windows-1252. {remedy}")
    if found is None or b"\0" in (text := _plain(str(found))):
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise GridsparesError(
            f"{name}, line {line} holds a NUL byte: this is not a text file, or it is damaged. "
            "Export it again, as CSV, Excel, Parquet, JSON or GeoJSON."
        )
    doubt = _word_to_check(str(found), name, remedy) if found.encoding == "cp1252" else ""
    return Decoded(text, found.encoding.replace("_", "-"), doubt)


def _plain(text: str) -> bytes:
    return text.lstrip("\ufeff").rstrip("\0\x1a").encode()


def _as_stated(data: bytes, name: str, encoding: str, remedy: str) -> bytes:
    try:
        return _plain(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise GridsparesError(f"{name}, line {line}: this is not {encoding} text. {remedy}") from None
    except UnicodeError:
        raise GridsparesError(f"{name} is not {encoding} text. {remedy}") from None


def _word_to_check(text: str, name: str, remedy: str) -> str:
    """No legacy code page names itself, so only the user can tell whether its letters came out right."""
    first = re.search(r"[^\0-\x7f\xa0]", text)
    if first is None:
        return ""
    at, line = first.start(), text.count("\n", 0, first.start()) + 1
    word = _BETWEEN_WORDS.split(text[max(at - 20, 0) : at])[-1] + _BETWEEN_WORDS.split(text[at : at + 20])[0]
    read = f"{name} is not UTF-8 and was read as Windows-1252"
    return f'{read}: line {line} has "{word}". Is that wrong? {remedy}'
