"""Says what a database's error means, what to do, and whether trying again may help."""

import re
from dataclasses import dataclass

from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from gridspares.errors import GridsparesError
from gridspares.sources.databases.passwords import scrub, without_passwords
from gridspares.sources.source import Source
from gridspares.wording import quoted


@dataclass(frozen=True)
class Fault:
    """Only words: the driver's exception may hold the password, so it is never kept."""

    message: str
    passing: bool = False


@dataclass(frozen=True)
class _Kind:
    """`codes` are SQLSTATEs, MySQL's numbers, SQL Server's after "MS-", and Oracle's as it writes them.

    A failed connection often has only words.
    """

    codes: str
    words: str
    meaning: str
    remedy: str
    passing: bool = False


_TOO_SLOW = "Narrow the query, or raise query_timeout_seconds."
_NO_ANSWER = "Check the host, the port and any firewall between, or raise connect_timeout_seconds."
_THICK = "install Oracle Instant Client, and add thick_mode=true to the options in url"
_KINDS = (
    _Kind(
        "DPY-3001",
        "",
        "the server asks for something that only Oracle's own client has, such as native network encryption",
        f"Use TLS instead, or {_THICK}.",
    ),
    _Kind("DPY-3010", "", "the server is older than 12.1", f"For that, {_THICK}. Client 19 reaches 11.2."),
    _Kind(
        "DPY-3015",
        "",
        "the account's password is stored in an old form",
        f"Have the password set again, so that it gets a newer one, or {_THICK}.",
    ),
    _Kind(
        "DPY-30(12|22|40)",
        "",
        "only Oracle's own client can read this character set or a named time zone",
        f"Cast the column in a query, or {_THICK}.",
    ),
    _Kind(
        "DPI-10(47|72)",
        "",
        "thick mode needs Oracle Client, and none that is recent enough was found",
        "Install Oracle Instant Client. On Linux, add its folder with ldconfig or LD_LIBRARY_PATH; "
        "on Windows and macOS, name it in url with thick_mode=FOLDER.",
    ),
    _Kind(
        "DPY-201[79]",
        "",
        "this process has already used Oracle's driver in another way",
        "Give every Oracle url the same thick_mode, and start again.",
    ),
    _Kind(
        "ORA-29024|DPY-600[26]",
        "certificate.verify.failed|certificate chain was issued by|target principal name is incorrect"
        "|root certificate file|server certificate for .* does not match|self.signed certificate",
        "the server's certificate is not trusted",
        "Add the authority that signed it to those that the driver trusts, and name the host as it does.",
    ),
    _Kind(
        "MS-(4060|911)|3D000|1049|DPY-600[13]|ORA-125(05|14)",
        'database ".*" does not exist',
        "the server has no such database",
        "Check its name in url, and that this user may open it.",
    ),
    _Kind(
        "28...|1044|1045|1130|1698|MS-(1845[26]|1848[678]|18470|40615)|ORA-(01017|01045|2800[01])",
        'authentication failed|role ".*" (does not exist|is not permitted)|pg_hba|no password supplied'
        "|login failed|permission denied for database",
        "the database refused the login",
        "Check the user name, the password and that this machine may connect.",
    ),
    _Kind(
        "ORA-12541",
        "connection refused|actively refused|no such file or directory|error code 0x2749",
        "the connection was refused: nothing listens on that port",
        "Check the host and port, and that the server is running.",
        passing=True,
    ),
    _Kind("", "temporary failure in name", "the host was not found", "Check its name in url.", passing=True),
    _Kind(
        "ORA-12154|ORA-12545|DPY-4000",
        "resolve host|translate host|name or service not known|getaddrinfo|nodename nor servname"
        "|no such host|error code 0x2AF9",
        "the host was not found",
        "Check its name in url.",
    ),
    _Kind("57014|1969|3024|DPY-4024|ORA-(01013|03156)", "^interrupted$", "the query timed out", _TOO_SLOW),
    _Kind(
        "ORA-12170",
        "timeout expired|timed out|unreachable|no route",
        "the server timed out",
        _NO_ANSWER,
        passing=True,
    ),
    _Kind(
        "08001",
        "server is unavailable or does not exist",
        "the server could not be reached",
        "Check the host and port, any firewall between, and that the server is running.",
        passing=True,
    ),
    _Kind(
        "25006|1792|MS-3906|ORA-01456",
        "readonly database",
        "the query tries to write, but sources are read-only",
        "Give a plain SELECT.",
    ),
    _Kind(
        "42501|1142|1143|MS-(229|230|916)|ORA-(01031|41900)",
        "",
        "this user may not read the table",
        "Grant it SELECT.",
    ),
    _Kind(
        "ORA-(01555|01466|08176)|MS-(601|3961)",
        "",
        "the data changed too much during the read",
        "Run again at a quieter time, or narrow the query.",
        passing=True,
    ),
    _Kind(
        "40001|40P01|53300|55P03|57P03|1040|1203|1205|1213|1412"
        "|MS-(1205|1222|4221|1092[89]|40197|40501|40613|4991[89]|49920)"
        "|ORA-(00018|00020|00054|00060|0103[34]|01089|1251[689]|1252[08])",
        "database is locked|too many c|starting up|shutting down|in recovery|connection slots",
        "the database is busy",
        "Run again later.",
        passing=True,
    ),
    _Kind(
        "08...|57P0[12]|1053|1927|2006|2013|DPY-4011|ORA-(00028|0311[34]|03135|12537)",
        "closed the connection|connection reset|connection is (lost|closed)|eof detected|consuming input",
        "the connection was lost",
        "Run again; if it recurs, look at the network and the server's log.",
        passing=True,
    ),
)
_LOST = _KINDS[-1]
_EXTRAS = {"psycopg": "postgres", "pymysql": "mysql", "pyodbc": "mssql", "oracledb": "oracle"}


@dataclass(frozen=True)
class _Report:
    """What a driver said. `codes` name the cause; a `sqlstate` from ODBC may stand for several."""

    words: str
    codes: tuple[str, ...] = ()
    sqlstate: str = ""


def diagnose(error: Exception, source: Source, *, connected: bool) -> Fault:
    url = source.url.get_secret_value() if source.url else ""
    if isinstance(error, GridsparesError):
        return Fault(str(error))
    if isinstance(error, ImportError | NoSuchModuleError):
        return Fault(_missing_driver(error, url))
    report, place = _report(error), without_passwords(url)
    said = _in_brief(scrub(report.words, url))
    if not connected and (report.sqlstate in ("IM002", "IM003") or "Can't open lib" in report.words):
        return Fault(f"{_missing_odbc_driver()}\nThe driver manager said: {said}.")
    if (column := unreadable_column(error)) is not None:
        return Fault(
            f"the driver cannot read the type of column {column + 1} of the query ({place}). "
            "Leave it out, or cast it to text."
        )
    if kind := _kind(report, connected) or (getattr(error, "connection_invalidated", False) and _LOST):
        # Many a server that requires native encryption just hangs up.
        hung_up = not connected and "DPY-4011" in report.codes and "thick_mode" not in url
        remedy = f"{kind.remedy} If the server requires encryption, {_THICK}." if hung_up else kind.remedy
        return Fault(f"{kind.meaning} ({place}). {remedy}\nThe driver said: {said}.", kind.passing)
    if connected:
        return Fault(f"the query failed on {place}: {said}. Check {'table' if source.table else 'query'}.")
    return Fault(f"could not connect to {place}: {said}. Check url.")


def is_missing_table(error: Exception) -> bool:
    report = _report(error)
    return report.sqlstate == "42S02" or bool({"MS-208", "ORA-00942"} & set(report.codes))


def unreadable_column(error: Exception) -> int | None:
    """The place of a column whose type pyodbc refuses, from 0."""
    found = re.match(r"ODBC SQL type -?\d+ is not yet supported\.\s+column-index=(\d+)", _report(error).words)
    return int(found[1]) if found else None


def _report(error: Exception) -> _Report:
    cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
    library = type(cause).__module__.partition(".")[0]
    if library == "pyodbc" and len(cause.args) == 2:
        state, words = sorted(map(str, cause.args), key=len)  # its own errors have them the other way round
        # Each of ODBC's records ends in the server's number, and the first then names the function.
        numbers = re.findall(r"\((\d+)\)(?= \(SQL\w+\)|; \[|$)", words)
        return _Report(words, tuple(f"MS-{number}" for number in numbers), state)
    if library in ("oracledb", "cx_Oracle"):
        return _Report(
            str(cause), tuple(re.findall(r"(?m)(?:^|Similar to )((?:DPY|DPI|ORA)-\d+)", str(cause)))
        )
    number = cause.args[0] if cause.args and isinstance(cause.args[0], int) else None
    code = number or getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None)
    words = str(cause.args[-1] if number else cause).strip() or type(cause).__name__
    # PostgreSQL's further lines quote the query.
    return _Report(words.partition("\n")[0] if code else words, (str(code),) if code else ())


def _kind(report: _Report, connected: bool) -> _Kind | None:
    if connected and report.sqlstate == "HYT00":
        report = _Report(report.words, ("57014",))  # the same state as for a login that timed out
    # A message with a code may quote the user's query, so its words prove nothing.
    by_words = not (connected and (report.codes or report.sqlstate))
    for codes, words in ((report.codes, report.words if by_words else ""), ((report.sqlstate,), "")):
        for kind in _KINDS:
            if any(code and re.fullmatch(kind.codes, code) for code in codes) or (
                kind.words and re.search(kind.words, words, re.IGNORECASE)
            ):
                return kind
    return None


def _in_brief(words: str) -> str:
    """Oracle gives the cause on the second line, and ODBC begins each record with its makers' names."""
    words = re.sub(r"(\[[^]]*] ?)+(?=\w)", "", words) if words.startswith("[") else words
    lines = [line.strip().rstrip(".") for line in words.splitlines() if not line.startswith("Help: ")]
    return ". ".join(list(dict.fromkeys(filter(None, lines)))[:3])[:400]


def _missing_odbc_driver() -> str:
    import pyodbc

    known = f"Those installed are {quoted(pyodbc.drivers())}" if pyodbc.drivers() else "None is installed"
    return (
        f"the ODBC driver or data source that url needs is not installed. {known}. "
        "Install Microsoft's ODBC Driver 18 for SQL Server, or name another with ?driver= in url."
    )


def timed_out(source: Source, *, connected: bool) -> Fault:
    if connected:
        return Fault(f"the query timed out after {source.query_timeout_seconds:g} seconds. {_TOO_SLOW}")
    return Fault(
        f"the connection timed out after {source.connect_timeout_seconds:g} seconds "
        f"({source.public()['url']}). {_NO_ANSWER}",
        passing=True,
    )


def _missing_driver(error: Exception, url: str) -> str:
    scheme = url.strip().partition("://")[0]
    if isinstance(error, NoSuchModuleError):
        return (
            f'no database driver is known for "{scheme}". Begin url with postgresql://, mysql://, '
            "mssql://, oracle:// or sqlite:///, or install the SQLAlchemy dialect of your database."
        )
    if "libodbc" in str(error):
        return "pyodbc needs the system's ODBC library, which is not installed. Install unixODBC."
    missing = getattr(error, "name", None) or ("psycopg" if scheme.startswith("postgres") else scheme)
    module = missing.partition(".")[0]
    if module in _EXTRAS:
        return (
            f'the database driver {module} is not installed. Run: pip install "gridspares[{_EXTRAS[module]}]"'
        )
    backend = scheme.partition("+")[0]
    other = (
        f", or begin url with {backend}://"
        if backend in ("postgresql", "mysql", "mariadb", "mssql", "oracle")
        else ""
    )
    return f"the database driver {module} is not installed. Install it with pip{other}."
