"""How much a file may hold. Ten years of quarter-hours are 350,688 rows and about 12 MB."""

from dataclasses import dataclass

from schedmodel.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise InputError(
                f"the file is beyond the limit of {self.most:,} {self.what}. "
                "Split it, or export fewer days or zones."
            )


FILE_BYTES = Limit(200_000_000, "bytes")
UNPACKED_BYTES = Limit(500_000_000, "bytes when unpacked")
ROWS = Limit(2_000_000, "rows")
COLUMNS = Limit(20_000, "columns")
CELLS = Limit(30_000_000, "cells")
ELEMENTS = Limit(2_000_000, "XML elements, or JSON objects and lists")
MEMBERS = Limit(10_000, "files or tables")
