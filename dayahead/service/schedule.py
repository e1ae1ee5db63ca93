"""When the daily run starts."""

from flows.fleet import Fleet


def daily_cron(fleet: Fleet) -> str:
    """In the market's local time."""
    gate = fleet.market.gate_closure
    minutes = (gate.hour * 60 + gate.minute - fleet.service.minutes_before_gate) % (24 * 60)
    return f"{minutes % 60} {minutes // 60} * * *"
