import pytest

from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel.errors import InputError


@pytest.fixture
def read(tmp_path):
    """Read this content from a file whose name tells nothing. The market is Berlin's."""

    def read(content, kind="cleared", market=None, **options):
        path = tmp_path / "prices.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_prices(
            path, ReadOptions(**{"timezone": "Europe/Berlin", **options}), kind, market
        )

    return read


@pytest.fixture
def refusal(read):
    """The message with which this content is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError, match=r"^prices\.dat: ") as caught:
            read(content, **options)
        return str(caught.value)

    return refusal
