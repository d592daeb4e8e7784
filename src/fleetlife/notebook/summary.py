"""What a result shows of itself: for each subject, the model, why, its finding and its parameters."""

from collections.abc import Iterator, Mapping
from html import escape

import pandas as pd

MOST_SUBJECTS = 10
"""A summary of more would fill the notebook. The tables have them all."""
MEASURES = {
    "mean": "Mean life",
    "b10": "B10 life",
    "median": "Median life",
    "restricted_mean": "Mean life within the first {restricted_to:.4g}:",
}
Frames = Mapping[str, pd.DataFrame]


def as_text(tables: Frames) -> str:
    blocks = (
        [*lines, rows.to_string(index=False, float_format=_figure)] if len(rows) else lines
        for lines, rows in _sections(tables)
    )
    return "\n\n".join(map("\n".join, blocks)) or "No rows to fit."


def as_html(tables: Frames) -> str:
    parts = []
    for (title, *lines), rows in _sections(tables):
        parts += [f"<p><strong>{escape(title)}</strong>", *(f"<br>{escape(line)}" for line in lines), "</p>"]
        parts += [rows.to_html(index=False, float_format=_figure, na_rep="", border=0)] if len(rows) else []
    return "".join(parts) or "<p>No rows to fit.</p>"


def _figure(value: float) -> str:
    return f"{value:.4g}"


def _sections(tables: Frames) -> Iterator[tuple[list[str], pd.DataFrame]]:
    subjects = list(tables["fits"].groupby("subject"))
    for subject, fits in subjects[:MOST_SUBJECTS]:
        shown = fits[fits["selected"]] if fits["selected"].any() else fits
        fit = shown.iloc[0]
        counted = "lives" if fits["kind"].iloc[0] == "component" else "tests"
        title = (
            f"{subject}: {fit['model'] if fit['selected'] else 'no sound fit'}, from {fit['n']:,} {counted} with "
            f"{fit['failures']:,} failures"
        )
        rows = tables["parameters"]
        rows = rows[(rows["subject"] == subject) & (rows["model"] == fit["model"])][
            ["parameter", "estimate", "std_error", "lower", "upper"]
        ]
        yield [title, *shown["reason"].dropna(), *_findings(tables, subject, fit["model"])], rows
    if len(subjects) > MOST_SUBJECTS:
        yield [f"And {len(subjects) - MOST_SUBJECTS:,} more, in .fits"], pd.DataFrame()


def _findings(tables: Frames, subject: object, model: str) -> Iterator[str]:
    for name in ("life_summary", "shelf_life"):
        rows = tables.get(name, pd.DataFrame(columns=["subject", "model"]))
        for row in rows[(rows["subject"] == subject) & (rows["model"] == model)].to_dict("records"):
            limits = f"({row['lower']:.4g} to {row['upper']:.4g})".replace("nan", "no limit")
            if name == "shelf_life" and pd.notna(row["age"]):
                yield f"Reliability falls below {row['target']:g} at {row['age']:.4g} {row['age_unit']} {limits}."
            elif name == "life_summary" and row["repairs"] == 0 and pd.isna(row["estimate"]):
                yield f"{row['note'][0].upper()}{row['note'][1:]}."
            elif name == "life_summary" and row["repairs"] == 0:
                yield f"{MEASURES[row['measure']].format_map(row)} {row['estimate']:.4g} {limits}."
