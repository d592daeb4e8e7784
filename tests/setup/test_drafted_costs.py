"""The draft finds what jobs cost, and never adds a total to its parts. All the exports are invented."""

import numpy as np
import pytest
from drafts import drafted, failures

LOG = failures(5).assign(Component="seal")
PARTS, LABOUR = np.random.default_rng(1).uniform(20, 900, (2, len(LOG))).round(2)


def dollars(amounts):
    return [f"${each:,.2f}" for each in amounts]


@pytest.mark.parametrize(
    ("columns", "taken", "total", "is_asked"),
    [
        ({"Parts": dollars(PARTS), "Labour": dollars(LABOUR)}, ["Parts", "Labour"], PARTS + LABOUR, True),
        ({"Parts": PARTS, "Labour": LABOUR, "Total": (PARTS + LABOUR).round(2)}, "Total", PARTS + LABOUR, False),
        ({"Parts Cost": PARTS, "Total Cost": (PARTS + LABOUR).round(2)}, "Total Cost", PARTS + LABOUR, True),
        ({"Cost Centre": 4711, "Est Cost": LABOUR, "Labour": 2.5, "Act Cost": PARTS}, "Act Cost", PARTS, False),
    ],
)
def test_the_costs_are_found_and_asked_about_where_a_total_may_hold_a_part(tmp_path, columns, taken, total, is_asked):
    draft = drafted(tmp_path, repairs=LOG.assign(**columns))
    assert draft.source["columns"]["cost"] == taken
    assert f"cost {total.sum():,.0f} in all" in draft.said
    assert ("logbook cost" in draft.questions) == is_asked


def test_an_orders_total_on_each_of_its_lines_counts_once_and_is_asked_about(tmp_path):
    orders = LOG.assign(**{"Work Order": [f"W{each}" for each in LOG.index], "Total Cost": PARTS})
    draft = drafted(tmp_path, repairs=orders.loc[[*LOG.index, *LOG.index[:9]]])
    assert f"cost {PARTS.sum():,.0f} in all" in draft.said
    assert f"costs of {PARTS.sum() + PARTS[:9].sum():,.0f}" in draft.questions["logbook totals"]
