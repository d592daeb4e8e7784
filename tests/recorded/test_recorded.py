"""The tables still hold the figures that were recorded, so that a change of structure changes no result unseen.

New tables, columns, subjects and scenarios pass. Where a figure is corrected on purpose, exempt it below, or record its
table again with record.py.
"""

import runpy
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest
from workspaces import refreshed

recorder = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("record.py"))))


@dataclass(frozen=True)
class Tolerance:
    """A number may be off by `share` of itself plus `amount`, a date by `days`, and a count of rows by `rows`."""

    share: float
    amount: float
    days: int = 0
    rows: int = 0

    def allows(self, column, found, wanted):
        if "" in (found, wanted):
            return found == wanted
        if column == "rows":
            return abs(int(found) - int(wanted)) <= self.rows
        if wanted.count("-") == 2 and "e" not in wanted:
            return abs((date.fromisoformat(found) - date.fromisoformat(wanted)).days) <= self.days
        return abs(float(found) - float(wanted)) <= self.share * abs(float(wanted)) + self.amount


EXACT = Tolerance(share=1e-5, amount=1e-9)
EXEMPT = None
# The Monte Carlo tolerances are about twice the largest change that another fleet.seed makes.
SIMULATED = Tolerance(share=0.08, amount=0.01)
WHOLE_COUNT = Tolerance(share=0.1, amount=1)
SHARE_OF_TIME = Tolerance(share=0, amount=0.015)
WAITING = Tolerance(share=0.25, amount=0.05)


def each_of(names, tolerance):
    return dict.fromkeys(names.split(), tolerance)


TOLERANCES = {
    **each_of("fleet_forecast fleet_total year_forecast spares backtest_months component_summary.next_year", SIMULATED),
    **each_of("readiness_losses orders purchase.cost readiness.assets_up readiness.failures", SIMULATED),
    **each_of("readiness backtest_readiness purchase spares_curve.availability", SHARE_OF_TIME),
    **each_of("readiness_losses.waiting orders.backorders site_orders.backorders", WAITING),
    **each_of("site_orders.buy site_orders.move site_orders.stock", WHOLE_COUNT),
    "site_readiness": SHARE_OF_TIME,
    **each_of("site_readiness.assets_up site_readiness.failures site_orders.demand", SIMULATED),
    **each_of(
        """
        fleet_forecast.lower fleet_forecast.upper fleet_forecast.cumulative_lower fleet_forecast.cumulative_upper
        fleet_total.lower fleet_total.upper fleet_total.cumulative_lower fleet_total.cumulative_upper
        year_forecast.lower year_forecast.upper component_summary.next_year_lower component_summary.next_year_upper
        backtest_months.lower backtest_months.upper spares.stock spares.peak_stock spares.usual_stock
        orders.buy orders.stock
        """,
        WHOLE_COUNT,
    ),
    **each_of("budget backtest_budget money_summary component_costs asset_costs.next_year", SIMULATED),
    **each_of("backtest_failures plan_spares", SIMULATED),
    **each_of("backtest_failures.lower backtest_failures.upper plan_spares.stock", WHOLE_COUNT),
    "backtest_failures.p_value": Tolerance(share=0, amount=0.1),
    "orders.order_by": Tolerance(share=0, amount=0, days=31),
    # The upper limit of a long tail's mean rests on one draw, whose last digits differ between machines.
    "life_summary.upper": Tolerance(share=1e-3, amount=1e-9),
    # The difference of two simulated counts.
    "fleet_forecast.change": Tolerance(share=0.08, amount=0.3),
    # The curve goes on until a further spare adds next to nothing, and chance moves that point.
    "spares_curve": Tolerance(share=0.6, amount=1, rows=4),
    # Where demand is level, chance alone picks the peak.
    "spares.peak_from": EXEMPT,
}
"""By "table" or "table.column", or by either after "fleet:". The most specific applies, and all else is EXACT."""


def tolerance_of(fleet, table, column):
    names = (f"{fleet}:{table}.{column}", f"{table}.{column}", f"{fleet}:{table}", table)
    return next((TOLERANCES[name] for name in names if name in TOLERANCES), EXACT)


def differences(fleet, root):
    """A line for each recorded figure that the workspace's results lack, or have otherwise."""
    record = recorder.recorded(fleet)
    blocks, lines = recorder.figures(root, like=record), []
    for table, block in record.items():
        groups = recorder.parsed(blocks[table]) if table in blocks else {}
        for group, wanted in recorder.parsed(block).items():
            for column, figure in wanted.items():
                if (tolerance := tolerance_of(fleet, table, column)) is EXEMPT:
                    continue
                found = groups.get(group, {}).get(column, "")
                if not tolerance.allows(column, found, figure):
                    lines.append(f"{table}.{column} of {group or 'all'}: {found or 'none'}, and was {figure or 'none'}")
    return lines


def test_the_demo_has_its_recorded_figures(demo):
    lines = differences("demo", demo)
    assert not lines, "\n".join(lines)


@pytest.mark.parametrize("fleet_name", ["stocked", "flown"])
def test_a_simulated_fleet_has_its_recorded_figures(tmp_path, fleet_name):
    recorder.FLEETS[fleet_name](tmp_path)
    lines = differences(fleet_name, refreshed(tmp_path))
    assert not lines, "\n".join(lines)
