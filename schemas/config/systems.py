"""`[systems.NAME]`: how parts make a system, and its replacement policies."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import NonNegative, Positive, Probability, Section

BUILT_IN_POLICIES = ("none", "optimal", "availability", "lifing", "control_loop", "best_effort")
MOST_PHASES_FLOWN = 20_000
"""The most phases in one operating period. A forecast's time and memory grow with them."""


class Phase(Section):
    name: str = Field(description="Its name in `mfop_phases`.")
    duration: Positive = Field(description="Its length in usage.")
    fails_when: str = Field(description="Its fault tree: parts and sub-trees with `|`, `&` and `atleast(k, ...)`.")
    wear: dict[str, NonNegative] = Field({}, description="How fast a part ages in it. Default: 1.")


class Goal(Section):
    mfops: Probability = Field(description="The least MFOPS allowed in any cycle.")
    minimise: Literal["downtime", "cost", "replacements", "changes"] = Field(
        "downtime",
        description="What `optimal` keeps least. `replacements` are scheduled ones; `changes` adds failures.",
    )
    service_cycles: int | None = Field(None, ge=1, description="How long the goal must hold. Default: for ever.")
    stagger: bool = Field(False, description="Lets a part's first replacement come early.")
    at_lower_limit: bool = Field(False, description="Holds the goal at the lower confidence limit.")
    time_limit: Positive = Field(10, description="Seconds for each search, after which its gap is reported.")
    repair_failed: bool = Field(True, description="As for a policy; it holds for all those that the goal brings.")


class PolicySettings(Section):
    every: dict[str, Annotated[int, Field(ge=1, le=100_000)]] = Field(
        {}, description="Each part's replacement interval in cycles. A part not named is not replaced on schedule."
    )
    first: dict[str, Annotated[int, Field(ge=0, le=100_000)]] = Field(
        {}, description="The cycle after which a part is first replaced; 0 is before the first. Default: `every`."
    )
    repair_failed: bool = Field(True, description="Renews, at each MRP, parts that failed without stopping the system.")


class SystemSettings(Section):
    unit: str | None = Field(None, description="The clock or the label of its usage, where that is not `fleet.unit`.")
    series: list[str] = Field([], max_length=5000, description="Parts of which any one stops the system; up to 5,000.")
    mfop: Positive | None = Field(None, description="With `series`: the length of an operating period.")
    phases: list[Phase] = Field([], max_length=200, description="In place of `series` and `mfop`: one mission.")
    missions_per_mfop: int = Field(1, ge=1, description="With `phases`: the missions in an operating period.")
    subtrees: dict[str, str] = Field({}, description="Named fault trees that other trees may use.")
    severities: list[str] = Field([], description="The severities of the failures that end an MFOP. Default: all.")
    cycles: int = Field(12, ge=1, le=1000, description="How many operating periods to publish.")
    success: list[Probability] = Field([0.5, 0.9], max_length=20, description="The longest MFOP is found at each.")
    recovery_within: list[NonNegative] = Field([], description="Hours that are always in `recovery_distribution`.")
    assets: list[str] | None = Field(None, description="The logged assets to forecast. Default: those with its parts.")
    method: Literal["auto", "exact", "simulate"] = Field("auto", description="`auto` is exact where that is feasible.")
    std_error: float = Field(0.001, ge=1e-4, le=0.05, description="The Monte Carlo error to reach in every cycle.")
    goal: Goal | None = None
    policies: dict[str, PolicySettings] = {}

    @property
    def period(self) -> float:
        """The length of an operating period."""
        return self.mfop or self.missions_per_mfop * sum(phase.duration for phase in self.phases)

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if bool(self.series) == bool(self.phases) or bool(self.series) != (self.mfop is not None):
            raise ValueError("give either series and mfop, or phases")
        if self.series and self.missions_per_mfop != 1:
            raise ValueError("missions_per_mfop goes with phases. With series, mfop is the whole period")
        for what, names in (("part", self.series), ("phase", [phase.name for phase in self.phases])):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f'the {what} "{repeated[0]}" is listed twice. Give each its own name')
        if len(self.phases) * self.missions_per_mfop > MOST_PHASES_FLOWN:
            raise ValueError(f"an MFOP may hold {MOST_PHASES_FLOWN:,} phases at most. Use fewer, longer missions")
        if taken := self.policies.keys() & set(BUILT_IN_POLICIES):
            raise ValueError(f'the results keep the policy name "{min(taken)}" for themselves. Choose another')
        return self
