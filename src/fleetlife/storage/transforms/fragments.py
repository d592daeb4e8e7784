"""The pieces of SQL that depend on the configuration, for the placeholders in sql/transforms."""

from datetime import datetime, time

from fleetlife import sql
from fleetlife.reading.rules import expression
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import DAYS, MAIN
from fleetlife.schemas.config.stress import Bin
from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.schemas.layout import column_name, extra_names, fields_of
from fleetlife.schemas.names import extra_column, match_key

# Sums from which a stress's mean and deviation follow, weighted by usage.
STRESS_SUMS = {
    "rows": "count(CASE WHEN amount > 0 THEN {0} END)",
    "usage": "sum(CASE WHEN {0} IS NOT NULL THEN amount END)",
    "sum": "sum(amount * {0})",
    "square": "sum(amount * {0} * {0})",
}


def stress_columns(config: Config) -> tuple[str, ...]:
    """Returns the usage log's columns that get a mean and a deviation. Fields such as `amount` can only bound a bin."""
    counted = set(map(match_key, config.clocks.counters)) - set(map(match_key, config.stresses))
    return tuple(name for name in extra_names(config, "usage") if match_key(name) not in counted)


def fragments(config: Config, cutoff: datetime | None, past: bool = False, clock: str = MAIN) -> dict[str, str]:
    """Returns the SQL for each placeholder. `past` is for a back-test, and `clock` is the one that lives are put on."""
    stresses = stress_columns(config)
    sums = {
        f"{name}_{n}": form.format(f"stress_{n}") for n in range(len(stresses)) for name, form in STRESS_SUMS.items()
    }
    bin_totals = [f", coalesce(sum(amount) FILTER (bin = {n}), 0) AS m_bin_{n}" for n in range(len(config.stress.bins))]
    observed = config.fleet.observed
    end = datetime.combine(observed.to, time.max) if observed.to else None
    return {
        "cutoff": f"TIMESTAMP '{min(filter(None, (cutoff, end)), default='infinity')}'",
        "test_cutoff": f"TIMESTAMP '{cutoff or 'infinity'}'",
        "observed_from": f"TIMESTAMP '{observed.from_ or '-infinity'}'",
        "observed_to": f"TIMESTAMP '{end}'" if end else "NULL::TIMESTAMP",
        "cumulative_sources": sql.text_list(name for name, source in config.sources.items() if source.cumulative),
        "usage_sources": sql.text_list(name for name, source in config.sources.items() if source.kind == "usage"),
        "plain_sources": sql.text_list(name for name, source in config.sources.items() if source.cumulative is False),
        "order_costs": sql.text_list(name for name, source in config.sources.items() if source.cost_of == "order"),
        "stated_costs": sql.text_list(name for name, source in config.sources.items() if source.cost_of),
        "currencies": f"\n{sql.read('currencies')}",
        **_of_clock(config, clock),
        "has_trends": str(bool(config.trends)),
        "is_past": str(past),
        "grace": f"INTERVAL {config.fleet.coverage_days} DAY",
        "grace_days": str(config.fleet.coverage_days),
        "source_settings": _source_settings(config),
        "chosen_parts": sql.text_list(name for name, part in config.components.items() if part.fitted_to),
        "owned_parts": _owned_parts(config),
        "units_a_day": repr(config.units_a_day) + "::DOUBLE",
        "recent_months": str(config.stress.recent_months),
        "new_at_start": sql.text_list(name for name, part in config.components.items() if part.new_at_start),
        "subjects": sql.text_list(sorted({*config.component_names, *config.products})),
        "bin": _bin_number(config.stress.bins),
        "bin_names": sql.text_list(config.stress.names),
        "has_stress": str(bool(stresses or config.stress.bins)),
        "stress_labels": sql.text_list(stresses),
        "stresses": "".join(f", {_column(name)} AS stress_{n}" for n, name in enumerate(stresses)),
        "stress_names": "".join(f", stress_{n}" for n in range(len(stresses))),
        "stress_sums": "".join(f", {form} AS {name}" for name, form in sums.items()),
        "stress_resums": "".join(f", sum({name})::DOUBLE AS {name}" for name in sums),
        "totals": "".join(bin_totals) + "".join(f", coalesce(sum({name}), 0)::DOUBLE AS m_{name}" for name in sums),
    }


def summed_clock(clock: str) -> str:
    """Returns the clock whose usage is summed for this one. Lives in days take their stresses from the main clock's."""
    return MAIN if clock == DAYS else clock


def _of_clock(config: Config, clock: str) -> dict[str, str]:
    """Returns the pieces that depend on the clock.

    A counter is a column of its name in any source, or else the amount or meter of a source that counts it.
    """
    summed = summed_clock(clock)
    only_calendar = clock == MAIN and config.fleet.clock == "calendar"
    counting = [name for name in config.sources if config.source_clock(name) == summed]
    counts = f"file_id IN (SELECT file_id FROM inbox_files WHERE list_contains({sql.text_list(counting)}, source))"
    column = "NULL::DOUBLE" if summed == MAIN else sql.identifier(extra_column(summed))
    is_plain = summed == MAIN and len(counting) == len(config.sources)
    rows = sql.read("transforms/clock_usage").format(counts=counts, column=column)
    elsewhere = [name for name, part in config.components.items() if config.clocks.key(part.clock) != clock]
    here = sql.text_list(name for name in config.components if name not in elsewhere)
    return {
        "calendar": str(only_calendar or clock == DAYS),
        "only_calendar": str(only_calendar),
        "counter": column,
        "is_a_counter": str(summed != MAIN),
        "said_clocks": sql.text_list(name for name, source in config.sources.items() if source.clock),
        "usage_rows": "(SELECT *, false AS beside_meter FROM usage_rows)" if is_plain else f"(\n{rows})",
        "logged_meter": "meter" if is_plain else f"coalesce({column}, if({counts}, meter, NULL))",
        "ages_by_it": f"list_contains({here}, component)"
        if clock
        else f"NOT list_contains({sql.text_list(elsewhere)}, component)",
    }


def extras(config: Config, kind: Kind) -> str:
    """Returns the SQL that selects the user's own columns of this kind of source, each led by a comma."""
    return "".join(f", {sql.identifier(column_name(field))}" for field in fields_of(config, kind) if field.extra)


def _source_settings(config: Config) -> str:
    sources = (
        f"({sql.literal(name)}, {sql.text_list(source.as_written)}, {source.job_days})"
        for name, source in config.sources.items()
    )
    return f"[{', '.join(sources)}]::STRUCT(source TEXT, as_written TEXT[], job_days INTEGER)[]"


def _owned_parts(config: Config) -> str:
    """Returns SQL for a list of the components whose `fitted_to` matches a register's row, with NULL for the rest."""
    columns = {match_key(field.name): sql.identifier(column_name(field)) for field in fields_of(config, "assets")}
    owned = []
    for name, part in config.components.items():
        cells = (f"coalesce({columns[match_key(header)]}::TEXT, '')" for header in part.fitted_to)
        patterns = (sql.literal(expression(pattern)) for pattern in part.fitted_to.values())
        tests = list(map("regexp_matches({}, {}, 'i')".format, cells, patterns))
        if tests:
            owned.append(f"if({' AND '.join(tests)}, {sql.literal(name)}, NULL)")
    return f"[{', '.join(owned)}]::TEXT[]"


def _column(name: str) -> str:
    fields = {match_key(field.name): field.name for field in FIELDS["usage"]}
    return sql.identifier(fields.get(match_key(name)) or extra_column(name))


def _bin_number(bins: list[Bin]) -> str:
    """Returns SQL for the first bin that holds a row of usage, or NULL if a missing value leaves that in doubt."""
    cases = []
    for number, bin in enumerate(bins):
        boxes = [
            " AND ".join(
                f"{_column(name)} >= '{low}'::DOUBLE AND {_column(name)} < '{high}'::DOUBLE"
                for name, (low, high) in box.items()
            )
            or "true"
            for box in bin.when
        ]
        holds = f"({' OR '.join(boxes) or 'false'})"
        cases.append(f"WHEN {holds} IS NOT FALSE THEN CASE WHEN {holds} THEN {number} END")
    return f"(CASE {' '.join(cases)} END)::TINYINT" if cases else "NULL::TINYINT"
