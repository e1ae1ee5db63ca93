"""Whether `dp` and `milp`, each on its own, reach the same optimum on random cases."""

import argparse
import sys
from collections.abc import Sequence

from benchmarks.plants import Case
from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError, PlanningError
from schedmodel.engines import engine_named
from schedmodel.schedule import snapped
from schedmodel.solving import same_profit

TOLERANCE = 1e-6


def checked_profit(engine: str, case: Case) -> float | None:
    """The profit of one engine's schedule, which must obey the rules. None if there is none."""
    try:
        dispatch = engine_named(engine)(case.unit, case.opening, case.prices)
    except InfeasibleError:
        return None
    schedule = snapped(case.unit, case.opening, case.prices, dispatch)
    for violation in schedule.violations(whole_horizon=True):
        raise PlanningError(f"{engine}: {violation}")
    if not same_profit(schedule, dispatch.profit):
        raise PlanningError(f"{engine} claims {dispatch.profit} and earns {schedule.profit}")
    return schedule.profit


def difference(one: float | None, other: float | None) -> float:
    """Relative, but absolute below a profit of 1."""
    if one is None or other is None:
        return 0.0 if one is other else float("inf")
    return abs(one - other) / max(1.0, abs(one))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args(arguments)
    infeasible, faults, largest = 0, 0, 0.0
    for seed in range(options.first_seed, options.first_seed + options.cases):
        case = random_case(seed)
        try:
            by_dp, by_milp = checked_profit("dp", case), checked_profit("milp", case)
        except PlanningError as error:
            faults += 1
            print(f"seed {seed}: {error}")
            continue
        infeasible += by_dp is None
        largest = max(largest, difference(by_dp, by_milp))
        if difference(by_dp, by_milp) > TOLERANCE:
            faults += 1
            print(f"seed {seed}: dp gives {by_dp}, and milp {by_milp}")
    print(
        f"{options.cases} cases, {infeasible} of them infeasible: {faults} disagreements. "
        f"The largest relative difference is {largest:.1e}."
    )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
