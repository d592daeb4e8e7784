"""A fit's reliability curve over its data."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion

MOST_SUBJECTS = 10
"""More curves than this could not be told apart by their colours."""


def plot(tables: Mapping[str, pd.DataFrame], subject: str | None, axes: Axes | None) -> Axes:
    fits = tables["fits"]
    if subject is not None and subject not in set(fits["subject"]):
        raise FleetlifeError(f'There is no subject "{subject}".{suggestion(subject, fits["subject"])}')
    axes = axes or pyplot.subplots(layout="constrained")[1]
    for number, name in enumerate([subject] if subject is not None else fits["subject"].unique()[:MOST_SUBJECTS]):
        _draw(axes, tables, name, f"C{number}")
    axes.set(xlabel="Usage" if (fits["kind"] == "component").all() else "Age", ylabel="Reliability", ylim=(0, 1.02))
    axes.set_xlim(left=0)
    axes.legend()
    return axes


def _draw(axes: Axes, tables: Mapping[str, pd.DataFrame], subject: str, colour: str) -> None:
    def own(name: str) -> pd.DataFrame:
        rows = tables.get(name, pd.DataFrame(columns=["subject"]))
        return rows[rows["subject"] == subject]

    label = subject.replace("$", r"\$").lstrip("_")  # Or Matplotlib would read mathematics in it, or hide it.
    for model in own("fits").query("selected")["model"]:
        curve = own("reliability").query("repairs == 0")
        curve = curve[curve["model"] == model]
        axes.plot(curve["usage"], curve["reliability"], color=colour, label=f"{label}: {model}")
        axes.fill_between(curve["usage"], curve["lower"], curve["upper"], color=colour, alpha=0.15, linewidth=0)
    if len(steps := own("kaplan_meier")):
        axes.step(
            [0, *steps["usage"]],
            [1, *steps["reliability"]],
            ":",
            where="post",
            color=colour,
            label=f"{label}: observed",
        )
    if len(rates := own("pass_rates")):
        rates = rates[rates["covariate"] == "age"]
        axes.plot(rates["value"], rates["pass_rate"], "o", color=colour, label=f"{label}: observed")
