"""Charts as self-contained images, in one style."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
LEGEND_ROW = 0.2


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    source: str


@dataclass(frozen=True)
class Canvas:
    axes: Axes

    def band(
        self, rows: pd.DataFrame, x: str, y: str, label: str | None = None, number: int = 0, prefix: str = ""
    ) -> None:
        """A line with its limits, in the nth colour and dash."""
        self.line(rows, x, y, label, number)
        self.axes.fill_between(
            rows[x], rows[f"{prefix}lower"], rows[f"{prefix}upper"], color=colour(number), alpha=0.16, linewidth=0
        )

    def line(
        self, rows: pd.DataFrame, x: str, y: str, label: str | None = None, number: int = 0, marker: str = ""
    ) -> None:
        marker = marker or ("o" if len(rows) == 1 else "")
        self.axes.plot(
            rows[x],
            rows[y],
            label=label and shorten(label),
            color=colour(number),
            linestyle=DASHES[number % 4],
            marker=marker,
            markersize=3.5,
        )

    def points(
        self, rows: pd.DataFrame, x: str, y: str, label: str | None = None, shade: str = "black", sideways: bool = False
    ) -> None:
        """Estimates with whiskers to their limits."""
        value = x if sideways else y
        reach = [
            (rows[value] - rows["lower"]).clip(lower=0).fillna(0),
            (rows["upper"] - rows[value]).clip(lower=0).fillna(0),
        ]
        across, up = (reach, None) if sideways else (None, reach)
        self.axes.errorbar(rows[x], rows[y], up, across, fmt="o", markersize=4, color=shade, linewidth=1, label=label)

    def goal(self, level: float | None, sideways: bool = False) -> None:
        if pd.notna(level) and level:
            (self.axes.axvline if sideways else self.axes.axhline)(
                level, color="black", linewidth=1, linestyle=":", label="goal"
            )

    def whole_numbers(self) -> None:
        self.axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))

    def name_rows(self, names: "pd.Series[str]") -> None:
        self.axes.set_yticks(range(len(names)), [shorten(name, 18) for name in names])
        self.axes.set_ylim(len(names) - 0.5, -0.5)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def shorten(text: str, most: int = 22) -> str:
    """Also fit for a label: XML allows no control codes, and the library hides a label that opens with an
    underscore.
    """
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = text if len(text) <= most else f"{text[: most - 1]}\u2026"
    return f" {text}" if text.startswith("_") else text


@contextmanager
def chart(into: list[Chart], title: str, x_label: str, y_label: str, note: str = "") -> Iterator[Canvas]:
    """Margins are fixed, since automatic layout doubles the time. With no `y_label` there is room for names."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The browser has the glyphs that the library's own font lacks.
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {"svg.fonttype": "none", "svg.hashsalt": "fleetlife", "text.parse_math": False, "font.size": 9.5}
        )
        matplotlib.rcParams.update(
            {"font.sans-serif": ["DejaVu Sans", "Verdana"], "axes.formatter.useoffset": False, "axes.axisbelow": True}
        )
        figure = Figure(figsize=(4.6, 3.4))
        axes = figure.add_subplot()
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.locator_params(nbins=6)
        yield Canvas(axes)
        axes.set_xlabel(shorten(x_label, 55))
        axes.set_ylabel(textwrap.fill(shorten(y_label, 70), 36))
        labels = axes.get_legend_handles_labels()[1]
        columns = 4 if max(map(len, labels), default=0) <= 7 else 3 if max(map(len, labels), default=0) <= 13 else 2
        rows = -(-len(labels) // columns)
        if labels:
            figure.legend(
                loc="upper center", ncols=columns, frameon=False, fontsize=8.5, borderaxespad=0, columnspacing=1.2
            )
        figure.subplots_adjust(0.17 if y_label else 0.32, 0.145, 0.965, 0.965 - rows * LEGEND_ROW / 3.4)
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    into.append(Chart(title, note, f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"))
