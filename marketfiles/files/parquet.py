"""A Parquet file as a sheet."""

import io
from collections.abc import Iterable
from itertools import chain

import pyarrow as pa
import pyarrow.parquet as pq

from marketfiles import limits
from marketfiles.files.sheet import Sheet
from schedmodel.errors import InputError


def parquet_sheet(content: bytes) -> Sheet:
    try:
        file = pq.ParquetFile(io.BytesIO(content))
        shape = file.metadata
        limits.ROWS.check(shape.num_rows)
        limits.CELLS.check(shape.num_rows * shape.num_columns)
        groups = map(shape.row_group, range(shape.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)
        # pandas stores a nameless index under such a name.
        names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
        rows = zip(*map(_values, table.columns), strict=True)
        return Sheet.of(chain([names], rows), "row", first=0)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError):
        raise InputError("the Parquet file is damaged or cut short. Write it again.") from None


def _values(column: pa.ChunkedArray) -> Iterable[object]:
    if pa.types.is_timestamp(column.type):  # nanoseconds would need pandas
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    elif pa.types.is_float32(column.type):  # 63.33, not 63.33000183105469
        column = column.cast(pa.string()).cast(pa.float64())
    values: list[object] = column.to_pylist()
    return values
