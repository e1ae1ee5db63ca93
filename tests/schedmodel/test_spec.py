import pytest

from schedmodel import InputError, Unit
from tests.support.units import plain_table


@pytest.mark.parametrize(
    ("timezone", "cure"),
    [
        ("Europe/Berln", "Did you mean 'Europe/Berlin'"),
        ("Europe", "unknown time zone"),
        ("../Berlin", "Did you mean 'Europe/Berlin'"),
        ("\0", "unknown time zone"),
        (1, "Use an IANA name"),
    ],
)
def test_an_unknown_time_zone_is_an_input_error(timezone, cure):
    with pytest.raises(InputError, match=cure):
        Unit.parse(plain_table(), timezone)


@pytest.mark.parametrize("table", [None, "unit", [plain_table()]])
def test_what_is_no_table_is_an_input_error(table):
    with pytest.raises(InputError, match="must be one table"):
        Unit.parse(table)
