"""Where a store is, and how to name it without its password."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from schedmodel.errors import InputError

_DRIVERS = {
    "sqlite": "sqlite",
    "postgresql": "postgresql+psycopg",
    "postgres": "postgresql+psycopg",
}
_EXAMPLES = "sqlite:///dayahead.db or postgresql://user:password@host/database"


@dataclass(frozen=True)
class Address:
    url: URL = field(repr=False)

    @classmethod
    def of_file(cls, path: Path) -> "Address":
        return cls(URL.create("sqlite", database=str(path)))

    @classmethod
    def parse(cls, text: str, folder: Path) -> "Address":
        """Read a database URL. A relative SQLite path starts at `folder`.

        No message repeats `text`, which may hold a password.
        """
        try:
            url = make_url(text.strip())
        except (ArgumentError, ValueError):
            url = None
        if url is None or (url.host and "@" in f"{url.host}{url.database}{url.query.keys()}"):
            raise InputError(
                f"DAYAHEAD_DB_URL is not a database URL. Write it as {_EXAMPLES}, "
                "with any @ in the password as %40."
            )
        driver = _DRIVERS.get(url.get_backend_name())
        if driver is None:
            raise InputError(f"DAYAHEAD_DB_URL names an unsupported database. Use {_EXAMPLES}.")
        if driver != "sqlite":
            return cls(url.set(drivername=driver))
        if url.database in (None, "", ":memory:"):
            raise InputError(
                f"DAYAHEAD_DB_URL names no file, so all would be lost. Use {_EXAMPLES}."
            )
        return cls(url.set(drivername=driver, database=str(folder / str(url.database))))

    @property
    def file(self) -> Path | None:
        return Path(str(self.url.database)) if self.url.drivername == "sqlite" else None

    def __str__(self) -> str:
        if self.file:
            return str(self.file)
        host = self.url.host or self.url.query.get("host", "")
        port = f":{self.url.port}" if self.url.port else ""
        return f"postgresql://{host}{port}/{self.url.database or ''}"

    def without_secrets(self, text: str) -> str:
        query = self.url.normalized_query
        secrets = [self.url.password, *query.get("password", ()), *query.get("sslpassword", ())]
        for secret in filter(None, secrets):
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return text
