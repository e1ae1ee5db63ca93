"""The records of a sold day: positions, events, trades, meters and imbalance prices."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_tables()
    _add_columns()
    for name in ("daily_states", "current_schedules", "daily_profits"):
        op.execute(f"DROP VIEW {name}")
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def _create_tables() -> None:
    _table("strategies", _id(), *_may_have(sa.Text, "strategy"))
    _versioned(
        "series_versions",
        ("kind", "name", "date"),
        *_needs(sa.Text, "kind", "name", "digest"),
        *_needs(sa.Date, "date"),
        _link("source_id", "sources"),
    )
    _index("series_versions", "date")
    _intervals("series_intervals", "series_version_id", "series_versions", "value")
    _versioned(
        "events",
        ("unit", "kind", "start"),
        *_span(),
        *_needs(sa.Text, "kind"),
        *_may_have(sa.Double, "max_output_mw"),
    )
    _versioned(
        "trades",
        ("number",),
        *_span(),
        *_needs(sa.Integer, "number"),
        *_needs(sa.Double, "volume_mw", "price"),
    )
    for table in ("events", "trades"):
        _index(table, "unit", "last_date")
    _daily(
        "positions",
        *_needs(sa.Text, "source", "trade_ids"),
        _link("plan_id", "plans"),
        _link("bid_id", "bids", optional=True),
        _link("price_version_id", "price_versions", optional=True),
        *_may_have(sa.Text, "accepted_block"),
        *_needs(sa.Boolean, "by_hand"),
        *_needs(sa.Double, "volume_tick_mw"),
    )
    volumes = ("auction_mw", "traded_mw", "trade_revenue")
    _intervals("position_intervals", "position_id", "positions", *volumes)
    _daily(
        "dispatches",
        _link("plan_id", "plans"),
        _link("position_id", "positions"),
        _link("next_position_id", "positions", optional=True),
        _link("meter_version_id", "series_versions", optional=True),
        _link("inputs_entry_id", "entries"),
        *_needs(sa.Text, "restrictions", "windows_digest"),
        *_needs(sa.Boolean, "as_sold"),
        *_may_have(sa.Text, "limits_digest", "metered_usage"),
    )
    _index("dispatches", "unit", "id")
    _daily("metered_states", _link("state_id", "states", optional=True))
    _versioned(
        "schedule_documents", ("date",), *_needs(sa.Date, "date"), *_needs(sa.Text, "mrid", "xml")
    )
    _versioned(
        "reserve_sales",
        ("unit", "date", "reserve", "kind"),
        *_needs(sa.Text, "unit", "reserve", "kind", "direction", "paid"),
        *_needs(sa.Date, "date"),
        *_may_have(sa.Text, "inputs_digest"),
    )
    _intervals("reserve_blocks", "reserve_sale_id", "reserve_sales", "mw", "price")
    for table in ("plans", "bids"):
        _index(table, "unit", "entry_id")


def _add_columns() -> None:
    revenues = ("auction_revenue", "trade_revenue", "imbalance_revenue", "reserve_revenue")
    for table, columns in {
        "bids": _may_have(sa.Date, "span_first", "span_last"),
        "corrections": _may_have(sa.Date, "first_day"),
        "plans": [
            *_may_have(sa.Text, "kind", "availability", "drops", "events_digest", "guess_digest"),
            *_may_have(sa.Text, "limits_digest", "shares"),
            *_may_have(sa.Double, "starts", "online_h"),
        ],
        "settlements": [
            *_may_have(sa.Double, *revenues, "delivered_mwh", "imbalance_cost_per_mwh"),
            *_may_have(sa.Boolean, "provisional"),
        ],
        "settlement_intervals": _may_have(
            sa.Double, *revenues, "cost", "scheduled_mwh", "metered_mwh", "imbalance_price"
        ),
    }.items():
        for column in columns:
            op.add_column(table, column)
    for table, text in (("plans", "reserve_digest"), ("plan_intervals", "reserve_mw")):
        op.add_column(table, sa.Column(text, sa.Text))
        op.add_column(table, sa.Column("reserve_revenue", sa.Double))
    # Spelled out, because Alembic cannot add a foreign key on SQLite without copying the table.
    for column, target in {
        "position_id": "positions",
        "meter_version_id": "series_versions",
        "long_version_id": "series_versions",
        "short_version_id": "series_versions",
    }.items():
        op.execute(
            f"ALTER TABLE settlements ADD COLUMN {column} INTEGER "
            f"CONSTRAINT fk_settlements_{column} REFERENCES {target} (id)"
        )


def _needs(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _may_have(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]


def _id() -> Any:
    return sa.Column("id", sa.Integer, primary_key=True, autoincrement=False)


def _link(name: str, table: str, optional: bool = False, key: bool = False) -> Any:
    target = sa.ForeignKey(f"{table}.id")
    return sa.Column(name, sa.Integer, target, nullable=optional, primary_key=key)


def _span() -> list[Any]:
    return [
        *_needs(sa.Text, "unit"),
        *_needs(sa.Date, "date", "last_date"),
        *_needs(_INSTANT, "start", "until"),
        *_needs(sa.Boolean, "withdrawn"),
        *_may_have(sa.Text, "note"),
    ]


def _table(name: str, *items: Any) -> None:
    op.create_table(name, *items, _link("entry_id", "entries"))


def _versioned(name: str, key: tuple[str, ...], *items: Any) -> None:
    unique = sa.UniqueConstraint(*key, "version", name=f"uq_{name}_{'_'.join(key)}_version")
    _table(name, _id(), *items, *_needs(sa.Integer, "version"), unique)
    _index(name, "entry_id")


def _daily(name: str, *items: Any) -> None:
    _versioned(name, ("unit", "date"), *_needs(sa.Text, "unit"), *_needs(sa.Date, "date"), *items)
    _index(name, "date")


def _intervals(name: str, link: str, owner: str, *values: str) -> None:
    key = (_link(link, owner, key=True), sa.Column("start", _INSTANT, primary_key=True))
    _table(name, *key, *_needs(sa.Integer, "minutes"), *_needs(sa.Double, *values))


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def _current(table: str, alias: str, *key: str) -> str:
    same = " AND ".join(f"later.{name} = {alias}.{name}" for name in key or ("unit", "date"))
    later = f"SELECT 1 FROM {table} later WHERE {same} AND later.version > {alias}.version"
    return f"NOT EXISTS ({later})"


def _has_none(table: str, alias: str) -> str:
    return f"""NOT EXISTS (
        SELECT 1 FROM {table} o
        WHERE o.unit = {alias}.unit AND o.date = {alias}.date AND o.state_id IS NOT NULL
            AND {_current(table, "o")}
    )"""


_STATE = "s.phase, s.hours, s.output_mw, s.trajectory_h, s.startup, s.origin"
_SERIES = f"""series_versions v JOIN series_intervals i ON i.series_version_id = v.id
    WHERE {_current("series_versions", "v", "kind", "name", "date")}"""
_VIEWS = {
    "current_schedules": f"""
        SELECT p.unit, p.date, i.start, i.minutes, i.price, i.output_mw, i.energy_mwh,
            CASE WHEN i.online THEN 1 ELSE 0 END AS online, i.phase, i.profit,
            i.reserve_mw, i.reserve_revenue
        FROM plans p JOIN plan_intervals i ON i.plan_id = p.id
        WHERE {_current("plans", "p")}""",
    "daily_profits": f"""
        SELECT p.unit, p.date, p.revenue, p.cost, p.profit, s.profit AS settled_profit,
            p.energy_mwh, p.variable_cost, p.no_load_cost, p.startup_cost, p.shutdown_cost,
            p.fuel_mwh, p.co2_t, p.guessed_days,
            s.revenue AS settled_revenue, s.variable_cost AS settled_variable_cost,
            s.no_load_cost AS settled_no_load_cost, s.startup_cost AS settled_startup_cost,
            s.shutdown_cost AS settled_shutdown_cost, s.imbalance_mwh, s.imbalance_cost,
            p.reserve_revenue, s.reserve_revenue AS settled_reserve_revenue
        FROM plans p LEFT JOIN settlements s
            ON s.unit = p.unit AND s.date = p.date AND {_current("settlements", "s")}
        WHERE {_current("plans", "p")}""",
    "current_reserve_sales": f"""
        SELECT s.unit, s.date, s.reserve, s.kind, b.start, b.minutes, b.mw, b.price, s.version
        FROM reserve_sales s JOIN reserve_blocks b ON b.reserve_sale_id = s.id
        WHERE {_current("reserve_sales", "s", "unit", "date", "reserve", "kind")}""",
    "current_reserve_prices": f"""
        SELECT v.kind, v.name, v.date, i.start, i.minutes, i.value AS price, v.version
        FROM {_SERIES} AND v.kind IN ('reserve-forecast', 'reserve-cleared')""",
    "daily_states": f"""
        SELECT p.unit, p.date, {_STATE}, CAST(NULL AS TEXT) AS note
        FROM plans p JOIN states s ON s.id = p.end_state_id
        WHERE {_current("plans", "p")}
            AND {_has_none("corrections", "p")} AND {_has_none("metered_states", "p")}
        UNION ALL
        SELECT m.unit, m.date, {_STATE}, CAST(NULL AS TEXT)
        FROM metered_states m JOIN states s ON s.id = m.state_id
        WHERE {_current("metered_states", "m")} AND {_has_none("corrections", "m")}
        UNION ALL
        SELECT c.unit, c.date, {_STATE}, c.note
        FROM corrections c JOIN states s ON s.id = c.state_id
        WHERE {_current("corrections", "c")}""",
    # A day that was settled in an earlier format has its position in its settlement.
    "current_positions": f"""
        SELECT p.unit, p.date, i.start, i.minutes,
            (i.auction_mw + i.traded_mw) * i.minutes / 60 AS sold_mwh,
            i.traded_mw * i.minutes / 60 AS traded_mwh
        FROM positions p JOIN position_intervals i ON i.position_id = p.id
        WHERE {_current("positions", "p")}
        UNION ALL
        SELECT s.unit, s.date, i.start, i.minutes, i.sold_mwh, 0.0
        FROM settlements s JOIN settlement_intervals i ON i.settlement_id = s.id
        WHERE {_current("settlements", "s")}
            AND NOT EXISTS (SELECT 1 FROM positions p WHERE p.unit = s.unit AND p.date = s.date)""",
    "current_events": f"""
        SELECT e.unit, e.kind, e.start, e.until, e.max_output_mw, e.note, e.version
        FROM events e
        WHERE NOT e.withdrawn AND {_current("events", "e", "unit", "kind", "start")}""",
    "current_trades": f"""
        SELECT 'T' || t.number AS id, t.unit, t.start, t.until, t.volume_mw, t.price, t.note
        FROM trades t WHERE NOT t.withdrawn AND {_current("trades", "t", "number")}""",
    "current_meter_readings": f"""
        SELECT v.name AS unit, v.date, i.start, i.minutes, i.value AS output_mw, v.version
        FROM {_SERIES} AND v.kind = 'metered'""",
    "current_imbalance_prices": f"""
        SELECT v.date, i.start, i.minutes,
            max(CASE WHEN v.name = 'long' THEN i.value END) AS long,
            max(CASE WHEN v.name = 'short' THEN i.value END) AS short
        FROM {_SERIES} AND v.kind = 'imbalance' GROUP BY v.date, i.start, i.minutes""",
    "current_settlements": f"""
        SELECT s.unit, s.date, s.accepted_block, s.delivered_mwh, s.imbalance_mwh,
            s.auction_revenue, s.trade_revenue, s.imbalance_revenue,
            s.variable_cost + s.no_load_cost + s.startup_cost + s.shutdown_cost AS cost,
            s.imbalance_cost, s.profit AS settled_profit,
            CASE WHEN NOT s.provisional THEN 0 ELSE 1 END AS provisional, s.version,
            s.reserve_revenue
        FROM settlements s WHERE {_current("settlements", "s")}""",
}
