"""Result tables: replacement policies."""

from fleetlife.schemas.results.fits import DOUBTS
from fleetlife.schemas.results.systems import (
    ASSET,
    CASE,
    CASE_ORDER,
    CHANGES,
    COMPONENT,
    PER_1000,
    POLICY,
    SCENARIO,
    SYSTEM,
)
from fleetlife.schemas.results.table import Table, flag, integer, limits, number, probability, text

_REASONS = ("empty", "life_limit", "oldest_seen", "interval", "goal")
_AFTER = probability("mfops_after", "The next cycle's MFOPS after all the replacements listed.", required=True)

TABLES: tuple[Table, ...] = (
    Table(
        "policy_intervals",
        "When one policy replaces one part.",
        (
            *CASE,
            COMPONENT,
            integer("every", "The interval in cycles; NULL for a part that is not replaced on schedule."),
            integer("first_cycle", "The cycle after which it is first replaced; 0 is the MRP before the first."),
            number("usage", "The interval on the part's own clock.", low=0),
        ),
        order=(*CASE_ORDER, "component"),
    ),
    Table(
        "policy_goals",
        "How the search for a system's optimal policy ended.",
        (
            SYSTEM,
            SCENARIO,
            probability("goal", "The least MFOPS wanted.", required=True),
            text("minimised", "The burden that was kept least.", required=True),
            flag("met", "If not, there is no policy optimal, and best_effort comes nearest.", required=True),
            flag(
                "proven",
                "Whether the record shows that no other intervals do better; note says among which.",
                required=True,
            ),
            number("gap", "The most by which the burden may exceed the least, as a share; NULL if unknown.", low=0),
            text("limiting_part", "If not met: the greatest cause of stops in the worst cycle."),
            probability("best_mfops", "If not met: the highest MPS that any policy gives."),
            number("longest_mfop", "If not met: the longest operating period at which the goal can be.", low=0),
            text("note", "The same in words."),
            DOUBTS,
        ),
        order=("system", "scenario"),
    ),
    Table(
        "next_recovery",
        "One part to replace in the MRP before an asset's next cycle, under current usage.",
        (
            SYSTEM,
            ASSET,
            COMPONENT,
            number("age", "Its usage so far, the highest if it has several positions; NULL if unknown.", low=0),
            number("hours", "The mean hours to replace it.", low=0),
            number("gain", "The rise in the next cycle's MFOPS from replacing it alone."),
            text("reason", "Why it is listed.", required=True, allowed=_REASONS),
            text("positions", "Those of its positions that are to be replaced, where it has named ones."),
            DOUBTS,
        ),
        order=("system", "asset", "component"),
    ),
    Table(
        "asset_outlook",
        "One asset's next cycle against its system's goal, under current usage.",
        (
            SYSTEM,
            ASSET,
            probability("goal", "The least MFOPS wanted; NULL for a system that has only life limits."),
            probability("mfops_before", "The next cycle's MFOPS if nothing is replaced.", required=True),
            _AFTER,
            *limits(_AFTER),
            number("hours", "The mean hours of the replacements in next_recovery.", low=0),
            flag("goal_met", "Whether the next cycle then meets the goal.", required=True),
            DOUBTS,
        ),
        order=("system", "asset"),
    ),
    Table(
        "life_limits",
        "One component's life limit on one clock.",
        (
            COMPONENT,
            number("life_limit", "The age that it may not pass.", required=True, low=0),
            text("clock", "The clock."),
            flag("is_own", "Whether that is the clock that ages it."),
        ),
        order=("component", "clock"),
    ),
    Table(
        "best_intervals",
        "The replacement interval with the least achieved downtime, of those that life limits and the ages seen "
        "allow. It takes no heed of MRPs or of the goal.",
        (
            SYSTEM,
            SCENARIO,
            text("component", "The part, judged alone; NULL for one uniform interval for all parts."),
            number(
                "best_interval",
                "On the part's clock, or the system's for all; NULL where replacing at one interval gains nothing.",
                low=0,
            ),
            probability("downtime", "Achieved downtime at that interval."),
            number("classical_downtime", "Classical downtime at that interval.", low=0),
            probability(
                "unreplaced_downtime",
                "Achieved downtime with no scheduled replacement, but for each part's own at its life limit or at the "
                "longest interval that the ages seen allow.",
            ),
            DOUBTS,
            PER_1000,
            number("unreplaced_per_1000", "The same, with the parts left in as for unreplaced_downtime.", low=0),
        ),
        order=("system", "scenario", "component"),
    ),
    Table(
        "interval_downtime",
        "One point of the curve of downtime against interval whose lowest point is in best_intervals, under current "
        "usage.",
        (
            SYSTEM,
            text("component", "The part, judged alone; NULL for one uniform interval for all parts."),
            number("usage", "The interval.", required=True, low=0),
            probability("downtime", "Achieved downtime at that interval."),
            PER_1000,
        ),
        order=("system", "component", "usage"),
    ),
    Table(
        "policy_tradeoffs",
        "A system under current usage at another length of operating period.",
        (
            SYSTEM,
            text("basis", "Whether the policy is kept or found anew.", required=True, allowed=("fixed", "reoptimised")),
            POLICY,
            number("mfop", "The length of the period.", required=True, low=0),
            probability("mean_mfops", "The mean MFOPS over the cycles."),
            probability("mps", "The lowest."),
            probability("downtime", "Achieved downtime."),
            number("replacements_per_cycle", "Scheduled replacements.", low=0),
            number("cost_per_cycle", "The cost of failures and replacements.", low=0),
            CHANGES,
            PER_1000,
        ),
        order=("system", "basis", "mfop"),
    ),
    Table(
        "downtime_sensitivity",
        "How a policy's achieved downtime answers to one part.",
        (
            SYSTEM,
            POLICY,
            SCENARIO,
            COMPONENT,
            number("per_repair_hour", "The rise in downtime for each hour added to its repair time."),
            number("per_replace_hour", "The rise in downtime for each hour added to its replacement time."),
            probability("one_cycle_sooner", "The downtime if it is replaced one cycle sooner."),
            probability("one_cycle_later", "The downtime if it is replaced one cycle later."),
            number("sooner_per_1000", "The hours for each 1,000 of usage, one cycle sooner.", low=0),
            number("later_per_1000", "The same, one cycle later.", low=0),
        ),
        order=("system", "policy", "scenario", "component"),
    ),
)
