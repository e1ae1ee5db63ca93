import gzip
import hashlib
import io
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from marketfiles import limits
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from marketfiles.text import decode
from schedmodel.errors import InputError
from tests.marketfiles.published import price_document, time_series
from tests.marketfiles.writing import assert_holds, starts_of, tidy, workbook, zipped

HOURS = starts_of()
TIDY = tidy(HOURS)
CELLS = [line.split(",") for line in TIDY.splitlines()]


def test_a_file_is_known_by_its_name_and_the_digest_of_its_bytes(read):
    file = read(content := TIDY.encode("utf-16"))
    assert (file.name, file.sha256) == ("prices.dat", hashlib.sha256(content).hexdigest())


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        read_prices(tmp_path / "gone.csv", ReadOptions())
    with pytest.raises(InputError, match="this is a folder"):
        read_prices(tmp_path, ReadOptions())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"start,price\n", "no row has a date"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\x00", "not a text file"),
        (b'{"error": "no data"}', "no dated prices"),
        (b'{"a": 1,\n"b" 2}', "line 2"),
        (b"[" * 100_000, "nested too deeply"),
        (b"<a>\n<b></a>", "line 2"),
        (b"<a><b>1</b></a>", "no row has a date"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (workbook(data=CELLS)[:-50], "cut short"),
        (TIDY.encode("utf-16")[:-1], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_without_prices_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_packed_files_are_opened(read):
    assert_holds(read(gzip.compress(TIDY.encode())), HOURS)
    file = read(zipped({"README.txt": "Ours.", "a/b.xlsx": workbook(data=CELLS)}))
    assert_holds(file, HOURS)
    assert file.warnings[0].startswith("passed over README.txt")


def test_an_opendocument_workbook_is_opened(read):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, r))}</table:table-row>" for r in CELLS
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<table:table table:name="Prices">{rows}</table:table>',
    }
    assert_holds(read(zipped(members)), HOURS)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", TIDY),
        ("FILE_BYTES", gzip.compress(b"\n" * 5000)),
        ("UNPACKED_BYTES", zipped({"a.csv": TIDY})),
        ("UNPACKED_BYTES", workbook(data=CELLS)),
        ("ROWS", TIDY * 5),
        ("ROWS", workbook(data=CELLS * 5)),
        ("ROWS", pd.DataFrame({"price": range(200)}).to_parquet()),
        ("CELLS", TIDY * 5),
        ("ELEMENTS", "<a>" + "<b/>" * 101 + "</a>"),
        ("ELEMENTS", "[" + "{}," * 101 + "]"),
    ],
    ids=lambda value: value if value in vars(limits) else "",
)
def test_a_file_beyond_a_limit_is_refused(refusal, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, limits.SizeLimit(100, limit))
    assert f"limit of 100 {limit}" in refusal(content)


def test_a_small_file_that_spans_too_much_is_refused_before_it_is_laid_out(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "start", "stray"
    book.save(buffer := io.BytesIO())
    assert "30,000,000 cells" in refusal(buffer.getvalue())
    ages = [HOURS[0], HOURS[0].replace(year=2150)]
    assert "2,000,000 rows" in refusal(price_document(time_series(ages, 15, {1: 5}, "A03")))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("name = 'Süd €'\n", name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(("name = 'Süd €'\n", name) for name in ("utf-16-le", "utf-16-be")),
        ("Дата;Цена электроэнергии на сутки вперёд\n", "cp1251"),
    ],
)
def test_text_is_decoded_however_it_was_saved(text, encoding):
    assert decode(text.replace("\n", "\r\n").encode(encoding), "fleet.toml") == text


def test_a_stray_byte_does_not_garble_the_rest_of_utf8():
    assert decode("€/MWh Öl ".encode() + b"S\xfcd", "a") == "€/MWh Öl Süd"


def test_a_tidy_file_is_read_without_the_heavy_libraries(tmp_path):
    (path := tmp_path / "a.csv").write_text(TIDY)
    script = (
        "import sys, pathlib; from marketfiles.read import read_prices, ReadOptions;"
        "read_prices(pathlib.Path(sys.argv[1]), ReadOptions()); print(*sys.modules)"
    )
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True, cwd=root)
    assert not {"pandas", "pyarrow", "python_calamine", "charset_normalizer", "babel"} & {
        *loaded.split()
    }
