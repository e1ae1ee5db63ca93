"""A workspace, driven through the command line as a user drives it."""

import contextlib
import datetime as dt
import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import sqlalchemy

from dayahead.cli import main
from dayahead.demo.series import PAPER_DAY, paper_prices
from db.address import Address
from db.tables import metadata
from marketfiles.pglib import toml_table
from tests.support.units import START, plain_table

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sys.executable).with_name("dayahead"))
PAPER_FLEET = (ROOT / "dayahead" / "data" / "paper.toml").read_text()
DAY = list(PAPER_DAY)


@dataclass
class Result:
    code: int
    out: str
    err: str


class Desk:
    def __init__(self, folder, url=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.env = {"DAYAHEAD_DIR": str(folder)} | ({"DAYAHEAD_DB_URL": url} if url else {})
        self._files = 0

    @property
    def address(self):
        return Address.parse(self.env.get("DAYAHEAD_DB_URL", "sqlite:///dayahead.db"), self.folder)

    def set_clock(self, instant):
        self.env["DAYAHEAD_NOW"] = str(instant)

    def write(self, name, text):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path

    def fleet(self, *units, tables="", **market):
        """Berlin's market with the plain unit, unless said otherwise. `tables` is more TOML."""
        market = {"timezone": "Europe/Berlin", "currency": "EUR", **market}
        text = [toml_table("[[unit]]", unit) for unit in units or [plain_table()]]
        return self.write("fleet.toml", "\n".join([toml_table("[market]", market), tables, *text]))

    def paper_week(self):
        self.write("fleet.toml", PAPER_FLEET)
        self.ok("ingest", self.write("week.csv", paper_prices(7)))

    def price_file(self, values, day=0, minutes=60, start=None):
        """From `start`, or from so many days after Monday 2025-01-06."""
        self._files += 1
        start = start or START + dt.timedelta(days=day)
        return self.write(f"prices-{self._files}.csv", tidy(start, values, minutes))

    def ingest(self, values, day=0, minutes=60, start=None, kind="forecast"):
        return self.ok("ingest", self.price_file(values, day, minutes, start), "--kind", kind)

    def cli(self, *arguments):
        """In this process."""
        out, err = io.StringIO(), io.StringIO()
        with (
            mock.patch.dict(os.environ, self.env),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
        ):
            try:
                main([str(argument) for argument in arguments])
            except SystemExit as ending:
                return Result(ending.code, out.getvalue(), err.getvalue())

    def ok(self, *arguments):
        result = self.cli(*arguments)
        assert result.code == 0, result.err
        return result

    def rows(self, *arguments):
        return json.loads(self.ok(*arguments, "--format", "json").out)

    def show(self, topic, *arguments):
        return self.rows("show", topic, *arguments)

    def column(self, topic, key, *arguments):
        return [row[key] for row in self.show(topic, *arguments)]

    def current(self):
        """All that the current plans say."""
        return [self.show(topic) for topic in ("schedule", "profit", "state")]

    def spawn(self, *arguments, **options):
        """In a process of its own."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [COMMAND, *map(str, arguments)]
        return subprocess.Popen(
            command, env=os.environ | self.env, cwd=self.folder, **pipes | options
        )

    def call(self, *arguments, **options):
        return self.result_of(self.spawn(*arguments, **options))

    def result_of(self, process):
        out, err = process.communicate(timeout=600)
        return Result(process.returncode, out, err)

    @contextlib.contextmanager
    def sql(self):
        """A connection that bypasses the product."""
        engine = sqlalchemy.create_engine(self.address.url)
        try:
            with engine.begin() as connection:
                yield connection
        finally:
            engine.dispose()

    def dump(self):
        """Every row of every table."""
        with self.sql() as connection:
            return {
                table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
                for table in metadata.sorted_tables
            }


def tidy(start, values, minutes=60):
    step = dt.timedelta(minutes=minutes)
    return "start,price\n" + "".join(
        f"{(start + k * step).isoformat()},{v}\n" for k, v in enumerate(values)
    )
