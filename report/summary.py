"""The first screen, in plain words: who is at risk, what to replace, and what changed."""

from collections.abc import Iterator

import pandas as pd

from fleetlife.report.section import Results

MOST_NAMED = 3
NOTABLE_CHANGE = 0.01
_NEXT = "policy = 'none' AND scenario = 'current'"
_PREVIOUS = "(SELECT run_id FROM runs ORDER BY finished_at DESC LIMIT 1 OFFSET 1)"
_LATEST = "(SELECT arg_max(run_id, finished_at) FROM runs)"


def percent(chance: float) -> str:
    """Never rounded to a certainty that is not there."""
    return "over 99.9%" if chance > 0.999 else "under 0.1%" if chance < 0.001 else f"{chance:.1%}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def at_risk(results: Results) -> Iterator[str]:
    for system, mfop, goal in results.db.sql("SELECT system, mfop, goal FROM systems LIMIT 6").fetchall():
        rows = results.frame(
            f"FROM mfop_cycles WHERE {_NEXT} AND cycle = 1 AND system = ? ORDER BY mfops, asset", system
        )
        assets, period = rows.dropna(subset=["asset"]), f"{mfop:,.6g} {results.unit_of(system)}"
        if assets.empty:
            wanted = f" The goal is {100 * goal:g}%." if goal else ""
            yield f"{system}: the chance of completing its first {period} is {percent(rows['mfops'].iloc[0])}.{wanted}"
            continue
        yield f"{system}: {_fleet_risk(assets, period, goal)}"


def _fleet_risk(assets: pd.DataFrame, period: str, goal: float | None) -> str:
    verdict, short = _counted(len(assets), "asset"), assets[assets["mfops"] < (goal or 0)]
    if goal:
        verb = "falls" if len(short) < 2 else "fall"
        verdict = f"{len(short) or 'none'} of {verdict} {verb} short of the {100 * goal:g}% goal"
    named = (short if len(short) else assets)[["asset", "mfops"]].to_numpy()[:MOST_NAMED]
    worst = ", ".join(f"{asset} ({percent(chance)})" for asset, chance in named)
    text = f"{verdict}. Least likely to complete the next {period} with no failure: {worst}."
    if flagged := assets["flags"].notna().sum():
        text += f" Forecasts for {_counted(flagged, 'asset')} rest on an assumed age or failure rate."
    return text


def to_replace(results: Results) -> Iterator[str]:
    query = """
        SELECT system, asset, string_agg(component, ', ' ORDER BY gain DESC), outlook.hours, mfops_before, mfops_after,
            goal_met
        FROM asset_outlook AS outlook LEFT JOIN next_recovery USING (system, asset)
        WHERE component IS NOT NULL OR NOT goal_met
        GROUP BY system, asset, outlook.hours, mfops_before, mfops_after, goal_met ORDER BY mfops_before, asset"""
    rows = results.db.sql(query).fetchall()
    for system, asset, parts, hours, before, after, met in rows[: MOST_NAMED + 1]:
        effort = f" ({hours:.1f} hours)" if hours else ""
        action = (
            f"replace {parts}{effort}. Its chance goes from {percent(before)} to {percent(after)}"
            if parts
            else "no replacement would help"
        )
        yield f"{system} {asset}: {action}{'.' if met else ', and the goal is still missed.'}"
    if len(rows) > MOST_NAMED + 1:
        yield f"And {_counted(len(rows) - MOST_NAMED - 1, 'more asset')}, under Next recovery period."
    if not rows:
        judged = len(results.frame("FROM asset_outlook LIMIT 1"))
        yield (
            "Nothing needs replacing at the next recovery period."
            if judged
            else "Advice needs logged assets, and a system with a goal or a life limit."
        )


def changes(results: Results) -> Iterator[str]:
    runs = results.frame("FROM runs ORDER BY finished_at DESC LIMIT 2")
    if len(runs) < 2:
        yield "There is no earlier run to compare with."
        return
    files = results.frame(
        f"SELECT path, sha256 FROM run_inputs WHERE run_id = {_LATEST} EXCEPT SELECT path, sha256 FROM run_inputs "
        f"WHERE run_id = {_PREVIOUS}"
    )
    added = int(runs["records"][0] - runs["records"][1])
    settings = " The settings changed." if runs["config_hash"].nunique() > 1 else ""
    yield (
        f"Since {runs['finished_at'][1]:%d %B %Y}: {_counted(len(files), 'new or changed file')}, and "
        f"{_counted(abs(added), 'row')} {'fewer' if added < 0 else 'more'}.{settings}"
    )
    moved = results.db.sql(f"""
        SELECT new.system, coalesce(new.asset, 'as new'), old.mfops, new.mfops
        FROM (FROM forecast_history WHERE run_id = {_LATEST} AND {_NEXT}) AS new
        JOIN (FROM forecast_history WHERE run_id = {_PREVIOUS} AND {_NEXT}) AS old
            ON new.system = old.system AND new.asset IS NOT DISTINCT FROM old.asset
        WHERE abs(new.mfops - old.mfops) >= {NOTABLE_CHANGE} ORDER BY abs(new.mfops - old.mfops) DESC, 2""").fetchall()
    for system, asset, before, after in moved[:MOST_NAMED]:
        yield f"{system} {asset} {'rose' if after > before else 'fell'} from {percent(before)} to {percent(after)}."
    if not moved:
        yield "No forecast of the next period moved by a percentage point."
    yield from results.frame(f"SELECT message FROM alerts WHERE kind = 'model_changed' LIMIT {MOST_NAMED}")["message"]
