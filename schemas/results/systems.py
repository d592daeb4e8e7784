"""Result tables: system forecasts."""

from dataclasses import replace

from fleetlife.schemas.results.fits import DOUBTS
from fleetlife.schemas.results.table import Column, Table, integer, limits, number, probability, text

SYSTEM = text("system", "The system.", required=True)
POLICY = text("policy", "none, a configured policy, or one that the goal brings, such as optimal.", required=True)
SCENARIO = text("scenario", "current, a configured scenario, or expected: their weighted mean.", required=True)
ASSET = text("asset", "A logged asset; NULL for a system whose parts are new or at their configured age.")
COMPONENT = text("component", "The part.", required=True)
CASE = (SYSTEM, POLICY, SCENARIO, ASSET)
CASE_ORDER = ("system", "policy", "scenario", "asset")

_CYCLE = integer("cycle", "The operating period, from 1.", required=True)
_METHOD = text("method", "The engine.", required=True, allowed=("exact", "simulated"))
_ERROR = number("std_error", "The Monte Carlo error; 0 when exact.", low=0)
_FLAGS = text(
    "flags",
    "What was assumed for parts of unknown age or with few failures, any doubt about their models, and whether a "
    "figure is only a bound.",
)
_MFOPS = probability(
    "mfops", "P(this cycle succeeds | all earlier ones did), averaged over parameter uncertainty.", required=True
)
_THROUGH = probability(
    "reliability", "P(every cycle to this one succeeds), averaged over parameter uncertainty.", required=True
)
_UNRELIABILITY = probability(
    "unreliability", "The probability of stopping in the phase, once it is reached.", required=True
)
_MFOP = number("mfop", "The longest period with that chance; NULL if the system cannot fail, or flags says why.", low=0)
_MTTF = number("mttf", "The mean usage to failure with no maintenance; NULL if it cannot fail.", low=0)
_MPS = probability("mps", "The lowest mfops over the cycles.", required=True)
_CAUSE = probability("probability", "G: the probability that the part has caused a stop by then.", required=True)
_FAILURES = number("failures", "Expected failures, averaged over parameter uncertainty.", required=True, low=0)
PER_1000 = number("hours_per_1000", "Maintenance hours for each 1,000 of the system's usage.", low=0)
CHANGES = number("changes_per_cycle", "Every part changed, on failure or on schedule.", low=0)


def _named_limits(of: Column) -> tuple[Column, ...]:
    return tuple(replace(limit, name=f"{of.name}_{limit.name}") for limit in limits(of))


TABLES: tuple[Table, ...] = (
    Table(
        "systems",
        "One configured system.",
        (
            SYSTEM,
            number("mfop", "The length of its operating period.", required=True, low=0),
            integer("cycles", "The periods forecast.", required=True),
            probability("goal", "The least MFOPS wanted."),
        ),
        order=("system",),
    ),
    Table(
        "mfop_cycles",
        "One operating period of one system.",
        (
            *CASE,
            _CYCLE,
            _MFOPS,
            *limits(_MFOPS),
            _THROUGH,
            _METHOD,
            _ERROR,
            number(
                "recovery_mean", "Mean maintenance hours in the MRP that follows; NULL if a time is unknown.", low=0
            ),
            number("recovery_p90", "The hours that nine such MRPs in ten stay within.", low=0),
            *_named_limits(_THROUGH),
            _FLAGS,
            probability("risk", "1 - mfops, with all its digits where a stop is rare."),
        ),
        order=(*CASE_ORDER, "cycle"),
    ),
    Table(
        "mfop_phases",
        "One phase of one mission of the first cycle. A series system has one phase, named mfop.",
        (
            *CASE,
            integer("mission", "The mission, from 1.", required=True),
            text("phase", "The phase's name.", required=True),
            _UNRELIABILITY,
            *limits(_UNRELIABILITY),
            _METHOD,
            _ERROR,
            integer("phase_number", "Its place in the mission, from 1.", required=True),
        ),
        order=(*CASE_ORDER, "mission", "phase_number"),
    ),
    Table(
        "mfop_limits",
        "The longest first operating period at one chance of success, with reliability averaged over what is "
        "uncertain.",
        (
            SYSTEM,
            SCENARIO,
            ASSET,
            probability("success", "The chance.", required=True),
            _MFOP,
            *limits(_MFOP),
            _METHOD,
            _ERROR,
            _FLAGS,
        ),
        order=("system", "scenario", "asset", "success"),
    ),
    Table(
        "system_summary",
        "One system under one policy. Downtime, replacements and cost are long-run values at the estimates.",
        (
            *CASE,
            _MTTF,
            _MPS,
            probability("mean_mfops", "The mean mfops over the cycles.", required=True),
            probability(
                "downtime",
                "Achieved downtime: maintenance hours over those plus hours of usage; NULL if usage is no time.",
            ),
            number("replacements_per_cycle", "Scheduled replacements.", low=0),
            number("cost_per_cycle", "The cost of failures and replacements.", low=0),
            probability("availability", "Achieved availability: 1 - downtime."),
            number("classical_downtime", "Downtime if repairs fit within the operating period.", low=0),
            *_named_limits(_MTTF),
            *_named_limits(_MPS),
            _METHOD,
            replace(_METHOD, name="mttf_method", comment="The engine behind mttf."),
            replace(_ERROR, name="mttf_std_error", comment="The Monte Carlo error of mttf."),
            _FLAGS,
            CHANGES,
            PER_1000,
        ),
        order=CASE_ORDER,
    ),
    Table(
        "failure_causes",
        "One part as a cause of stops, at the end of the last cycle.",
        (
            *CASE,
            COMPONENT,
            _CAUSE,
            number("area", "The area under G.", low=0),
            number("metric", "The failure cause metric, which weighs early stops more.", low=0),
            *limits(_CAUSE),
            _METHOD,
            _ERROR,
        ),
        order=(*CASE_ORDER, "component"),
    ),
    Table(
        "failure_cause_history",
        "One part as a cause of stops by the end of one cycle, for a system that is not a logged asset.",
        (SYSTEM, POLICY, SCENARIO, COMPONENT, _CYCLE, _CAUSE),
        order=("system", "policy", "scenario", "component", "cycle"),
    ),
    Table(
        "failure_forecast",
        "One part's failures over all the cycles. A redundant part is renewed at the MRP, and any other at once. "
        "Under scenario expected, the limits are the quantiles of the scenarios' mixture.",
        (
            *CASE,
            COMPONENT,
            _FAILURES,
            number("repair_hours", "Expected hours spent on them.", low=0),
            integer("spares_p95", "Spares that cover them 95 times in 100."),
            *limits(_FAILURES),
            number("std_deviation", "Of the number of failures, from chance and parameter uncertainty.", low=0),
            number("replacements", "Scheduled replacements, which need spares besides.", low=0),
            number("recovery_hours", "The part's mean hours in an MRP.", low=0),
            probability("recovery_share", "Its share of all parts' hours in an MRP."),
            DOUBTS,
        ),
        order=(*CASE_ORDER, "component"),
    ),
    Table(
        "recovery_distribution",
        "P(MRP <= hours) for an MRP taken at random from the cycles of a system that is not a logged asset.",
        (
            SYSTEM,
            POLICY,
            SCENARIO,
            number("hours", "Maintenance hours.", required=True, low=0),
            probability("probability", "The probability of needing no more, by simulation.", required=True),
        ),
        order=("system", "policy", "scenario", "hours"),
    ),
    Table(
        "forecast_parts",
        "One part as the forecasts take it, under current usage.",
        (
            SYSTEM,
            ASSET,
            COMPONENT,
            text("position", "Where on the asset it sits."),
            text("life", "The selected model, given, or constant_rate for a part with no fit.", required=True),
            number("age", "Its usage so far; NULL if unknown.", low=0),
            integer("repairs", "Earlier repairs."),
            number("repair_time", "Mean hours after a failure.", low=0),
            number("replace_time", "Mean hours for a scheduled replacement.", low=0),
            _FLAGS,
        ),
        order=("system", "asset", "component", "position"),
    ),
)
