"""A page as one HTML file, which loads nothing from anywhere."""

import base64
import hashlib
import json
from collections.abc import Iterator
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs  # type: ignore[import-untyped]

from dayahead.report.calendar import calendar_of
from dayahead.report.page import Cell, Page, Profits, Section
from schedmodel.prices import Floats
from schedmodel.series import Series
from schedmodel.unit.reserves import Holding

_ASSETS = files("dayahead.report") / "assets"
_SCRIPTS = ("time.js", "charts.js", "page.js")


def write_page(page: Page, path: Path) -> None:
    """Write it to a draft first, so that a reader never finds half a page."""
    target = path.resolve()
    draft = target.with_name(f".{hashlib.sha256(bytes(target)).hexdigest()[:16]}.html")
    try:
        draft.write_text(render(page), encoding="utf-8", errors="replace", newline="\n")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def render(page: Page) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dayahead.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    own = "\n".join((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    scripts = [get_plotlyjs().replace("\r\n", "\n"), own]
    timelines: dict[str, int] = {}
    calendar = calendar_of(page)
    shared = {
        **calendar.for_script(),
        "currency": page.market.currency,
        "priceName": page.price_name,
        "cleared": _steps(page.cleared),
        "overviews": [
            {"cumulative": each.cumulative, "profits": _profits(each.profits)}
            for each in page.overviews
        ],
    }
    return environment.get_template("page.html").render(
        page=page,
        days=calendar.days,
        shared=_json(shared),
        units=[_json(_unit(section, timelines)) for section in page.sections],
        timelines=[Markup(text) for text in timelines],
        scripts=[Markup(script) for script in scripts],
        script_hashes=[_hash(script) for script in scripts],
        release=version("dayahead"),
    )


def _unit(section: Section, timelines: dict[str, int]) -> dict[str, Any]:
    output = section.output
    # Most units have the same intervals and prices, which the page then holds once.
    timeline = _json(
        {
            "start_s": output.start_s.tolist(),
            "minutes": output.minutes.tolist(),
            "price": _rounded(output.price, 2),
        }
    )
    jumps = np.flatnonzero(output.opening_mw != np.concatenate([[np.nan], output.output_mw[:-1]]))
    return {
        "timeline": timelines.setdefault(timeline, len(timelines)),
        "output": _rounded(output.output_mw, 2),
        "openings": dict(zip(jumps.tolist(), _rounded(output.opening_mw[jumps], 2), strict=True)),
        "profit": _rounded(output.profit, 0),
        "shading": output.shading(),
        "limits": [section.unit.min_output_mw, section.unit.max_output_mw],
        "windows": list(_windows(section)),
        "profits": _profits(section.profits),
        **{
            key: _steps(getattr(section.sale, key))
            for key in ("sold_mw", "metered_mw", "imbalance_price")
            if section.sale
        },
    }


def _steps(series: Series) -> dict[str, list[Any]]:
    """Join neighbouring intervals of one value, which keeps years of a flat output small."""
    values = np.round(series.values, 2)
    is_first = np.ones(len(series), np.bool_)
    is_first[1:] = (values[1:] != values[:-1]) | (series.starts_s[1:] != series.ends_s[:-1])
    return {
        "start_s": series.starts_s[is_first].tolist(),
        "minutes": np.add.reduceat(series.minutes, np.flatnonzero(is_first)).tolist(),
        "value": _rounded(values[is_first], 2),
    }


def _windows(section: Section) -> Iterator[dict[str, Any]]:
    """Yield each window as the band of outputs that it forbids."""
    unit, output = section.unit, section.output
    first_s, last_s = output.start_s[0], output.start_s[-1] + 60 * output.minutes[-1]
    events = section.sale.events if section.sale else {}
    for window in sorted({*unit.availability, *events}, key=lambda each: (each.span_s, str(each))):
        span, cap = np.clip(window.span_s, first_s, last_s).tolist(), window.max_output_mw
        if isinstance(window, Holding):
            # Plotly reads tags in a label.
            name, low, high = str(escape(window.reserve)), unit.min_output_mw, unit.max_output_mw
            bands = ([high - window.up_mw, high], [low, low + window.down_mw])
            yield from ({"name": name, "span": span, "band": b} for b in bands if b[0] < b[1])
        elif window.must_run:
            floor_mw = max(unit.min_output_mw, window.min_output_mw or 0)
            yield {"name": "must run", "span": span, "band": [0, floor_mw]}
        if cap is not None and cap < unit.max_output_mw:
            name = events.get(window) or ("derate" if cap else "outage")
            yield {"name": name, "span": span, "band": [cap, unit.max_output_mw]}


def _profits(series: Profits) -> dict[str, dict[str, float]]:
    return {
        name: {str(day): round(amount, 2) for day, amount in sorted(days.items())}
        for name, days in series.items()
        if days
    }


def _rounded(values: Floats, digits: int) -> list[float]:
    return [int(v) if v.is_integer() else v for v in np.round(values, digits).tolist()]


def _json(value: object) -> Markup:
    """Without `<`, no text can end the element that holds it."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _hash(script: str) -> str:
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _number(value: Cell, style: str) -> str:
    return f"{value:z{style}}".replace("-", "\N{MINUS SIGN}")
