"""How much a file may hold. Ten years of quarter-hours are 350,688 rows and about 12 MB."""

from dataclasses import dataclass

from schedmodel.errors import InputError


@dataclass(frozen=True)
class SizeLimit:
    most: int
    what: str

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise InputError(
                f"the file is beyond the limit of {self.most:,} {self.what}. "
                "Split it, or export fewer days or zones."
            )


FILE_BYTES = SizeLimit(200_000_000, "bytes")
UNPACKED_BYTES = SizeLimit(500_000_000, "bytes when unpacked")
ROWS = SizeLimit(2_000_000, "rows")
COLUMNS = SizeLimit(20_000, "columns")
CELLS = SizeLimit(30_000_000, "cells")
ELEMENTS = SizeLimit(2_000_000, "XML elements, or JSON objects and lists")
MEMBERS = SizeLimit(10_000, "files or tables")
