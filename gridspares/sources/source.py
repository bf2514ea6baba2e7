"""One `[sources.NAME]` block of the configuration."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from gridspares.schema import Count, Model, NonNegative, Positive, PositiveCount, TimeZone
from gridspares.sources.databases.passwords import without_passwords


def _as_words(words: object) -> object:
    """One word needs no list, and true or false no quotes."""
    listed = words if isinstance(words, list | tuple) else [words]
    return [str(word).lower() if isinstance(word, bool) else word for word in listed]


Name = Annotated[str, Field(min_length=1)]
Names = Name | Annotated[tuple[Name, ...], Field(min_length=1)]

Words = Annotated[tuple[str, ...], BeforeValidator(_as_words), Field(min_length=1)]

_FILE_KEYS = ("sheet", "header_row", "encoding", "delimiter")
ONLY_FOR = {
    "assumed_age_years": ("assets",),
    "number_units": ("assets",),
    "spare_count": ("assets",),
    "rating_is_total": ("assets",),
    "out_when": ("outages",),
    "listed_at": ("outages",),
    "assumed_kind": ("outages",),
    "day_per_row": ("loads",),
    "demand_is_negative": ("loads", "stations"),
}
"""The settings that only some input tables take."""


class FileOptions(Model):
    """How a file is opened. Each setting is detected when it is left out."""

    sheet: Names | None = None
    """The workbook's sheet, or a list of sheets to join. By default, the one that has the columns."""
    header_row: PositiveCount | None = None
    """The row that holds the column headings, counting from 1. By default it is found."""
    encoding: str | None = None
    """A text file's encoding, such as "cp1250". By default its byte-order mark, UTF-8 or Windows-1252."""
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    """The character between the cells of a text file. By default a comma, semicolon, tab or pipe is found."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                " ".encode(codecs.lookup(name).name)
            except (LookupError, ValueError):
                raise ValueError(f'"{name}" is no encoding; try "utf-8", "cp1252" or "cp1250"') from None
        return name


class File(FileOptions):
    """One of the `files` of a query, where it needs settings of its own."""

    path: Name
    """The file, or a pattern that joins several."""


class Source(FileOptions):
    """Where one input table comes from, and how to read it."""

    path: Names | None = None
    """A CSV, Excel, Parquet, JSON or GeoJSON file. A list, or a pattern like "logs/*.csv", joins several."""
    files: dict[str, File] = Field(default_factory=dict)
    """Files under the names by which `query` reads them: each a path, or a table with `path` and `sheet`."""
    url: SecretStr | None = None
    """A database, as a SQLAlchemy URL. It needs `table` or `query`."""
    table: Name | None = None
    """The database's table or view, as "name" or "schema.name"."""
    query: Name | None = None
    """One SELECT: in the database's own SQL with `url`, in DuckDB's with `files`."""
    columns: dict[str, Names] = Field(default_factory=dict)
    """The source's heading for each column that it names otherwise. A list joins cells with a space."""
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For each column, what the source's own words stand for. "" is an empty cell, on either side."""
    units: dict[str, str] = Field(default_factory=dict)
    """The source's unit of each column that it holds in another, as in rating_mva = "kVA" or hv_kv = "V"."""
    patterns: dict[str, Name] = Field(default_factory=dict)
    """For each column, a regular expression that picks part of the cell, as in station_id = '^.{4}'."""
    unread: Words | tuple[()] = ()
    """Headings to leave unread and not warn of, as in ["Health Score"]."""
    only: dict[str, Words] = Field(default_factory=dict)
    """By heading, the words of the rows to read, as in Type = ["Transformer"]. Others are left out."""
    skip: dict[str, Words] = Field(default_factory=dict)
    """By heading, the words of the rows to leave out, as in Status = ["Withdrawn"]."""
    number_units: bool = False
    """For assets: every row is a unit, or `quantity` of them. Missing or shared ids are numbered."""
    spare_count: Name | None = None
    """With `number_units`: the heading that counts the spares held at each row's station."""
    rating_is_total: bool | None = None
    """With `number_units`: whether a row's rating is that of all its units. By default its heading says."""
    assumed_age_years: Annotated[NonNegative, Field(le=120)] | None = None
    """For assets: the age of each installed unit that has no date. The register then needs no dates."""
    out_when: Annotated[dict[str, Words], Field(max_length=1)] = Field(default_factory=dict)
    """For outages kept as changes of status: the heading, and the words for down, as in ISRUNNING = "0"."""
    listed_at: Names | None = None
    """For outages that are listed again and again: the heading of the time of each snapshot or revision."""
    assumed_kind: Literal["forced", "planned"] | None = None
    """For outages: the kind of each that states none."""
    day_per_row: bool = False
    """For loads: a row is a day, with a column for each interval."""
    demand_is_negative: bool | Words | None = None
    """For loads or stations: whether demand has a negative sign; or the stations or units where it has."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of numbers written as text. By default the numbers themselves must settle it."""
    day_first: bool | None = None
    """Whether 03/04/1987 is 3 April. By default the dates themselves must settle it."""
    year_first: bool | None = None
    """Whether 05-03-14 is 14 March 2005. By default, only where the dates themselves show it."""
    unix_time: Literal["seconds", "milliseconds"] | None = None
    """Set where dates are numbers that count from 1970, as in some JSON exports."""
    timezone: TimeZone = "UTC"
    """The zone of times that state none, such as "America/Los_Angeles"."""
    connect_timeout_seconds: Annotated[Positive, Field(le=3600)] = 15
    """How long to wait for a database to accept a connection."""
    query_timeout_seconds: Annotated[Positive, Field(le=86_400)] = 600
    """How long a query may take, with the reading of its rows."""
    retries: Annotated[Count, Field(le=10)] = 2
    """How often to try a database again after a passing fault, such as a dropped connection."""
    retry_wait_seconds: Annotated[float, Field(ge=0, le=3600)] = 1
    """The wait before the first retry. It doubles each time."""

    @field_validator("files", mode="before")
    @classmethod
    def _paths_as_files(cls, files: object) -> object:
        if not isinstance(files, dict):
            return files
        return {name: {"path": file} if isinstance(file, str) else file for name, file in files.items()}

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = [key for key in ("path", "files", "url") if getattr(self, key)]
        if len(origins) != 1:
            given = f", not {' and '.join(origins)}" if origins else ""
            raise ValueError(f"give one of path, files or url{given}")
        if any("://" in path for path in self.paths):
            raise ValueError("path is a file on this machine; give a database as url")
        if self.url and bool(self.table) == bool(self.query):
            raise ValueError("url needs either table or query")
        if self.table and not self.url:
            raise ValueError("table is for a database; name a workbook's sheet with sheet")
        if self.files and not self.query:
            raise ValueError("files needs a query that reads them")
        if self.path and self.query:
            raise ValueError('to query a file, give it a name: files = { name = "file.csv" }')
        if self.url and (keys := [key for key in _FILE_KEYS if getattr(self, key)]):
            raise ValueError(f"{keys[0]} is for a file, not a database")
        if not self.number_units and (self.spare_count or self.rating_is_total):
            raise ValueError("spare_count and rating_is_total need number_units = true")
        return self

    @property
    def paths(self) -> tuple[str, ...]:
        return (self.path,) if isinstance(self.path, str) else self.path or ()

    def options_for(self, file: File) -> FileOptions:
        """A queried file's own settings, over those of the source."""
        return FileOptions(**{key: getattr(file, key) or getattr(self, key) for key in _FILE_KEYS})

    def public(self) -> dict[str, Any]:
        """Every setting, ready for JSON, with no password."""
        settings = self.model_dump(mode="json", exclude={"url"})
        settings["url"] = without_passwords(self.url.get_secret_value()) if self.url else None
        return settings
