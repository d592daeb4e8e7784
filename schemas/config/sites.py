"""`[sites]` and `[workshop]`: where assets and shelves are, and how much work can be done there."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from fleetlife.schemas.config.base import Section
from fleetlife.schemas.names import match_key, spelled_as, suggestion

MOST_SITES = 200
"""The futures are summed for each site in each path, which takes 100 MB at this size."""
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_IN_FULL = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _shortened(day: object) -> object:
    if not isinstance(day, str):
        return day
    return day[:3].lower() if day.lower() in (*WEEKDAYS, *_IN_FULL) else day


Bays = Annotated[int, Field(ge=1, le=100_000)]
DayHours = Annotated[float, Field(ge=1, le=24)]
Days = Annotated[list[Annotated[Weekday, BeforeValidator(_shortened)]], Field(min_length=1)]
VisitHours = Annotated[float, Field(ge=0, le=1000)]


class WorkshopSettings(Section):
    bays: Bays | None = Field(None, description="The assets that can be worked on at once. Default: no limit.")
    hours: DayHours = Field(24, description="The hours of a working day.")
    days: Days = Field(list(WEEKDAYS), description="The working days.")
    visit_hours: VisitHours = Field(0, description="Spent once for each visit, however many jobs it has.")
    plan_days: int = Field(90, ge=0, le=730, description="The jobs that fall due within so many days are planned.")
    limit_seconds: float = Field(
        120, gt=0, le=3600, description="The most time that the solver may take over one site's work plan."
    )

    @property
    def is_limited(self) -> bool:
        """Whether a job can keep its asset down for longer than its own hours."""
        return self.bays is not None or self.hours < 24 or set(self.days) != set(WEEKDAYS) or self.visit_hours > 0


class Site(Section):
    supplied_by: str | None = Field(
        None, description="The site that sends it spares. Default: it orders for itself, in `lead_days`."
    )
    ship_days: float = Field(
        0, ge=0, le=3650, description="The days that a spare takes to reach it from another site, or to go to one."
    )
    bays: Bays | None = Field(None, description="Default: `workshop.bays`.")
    hours: DayHours | None = Field(None, description="Default: `workshop.hours`.")
    days: Days | None = Field(None, description="Default: `workshop.days`.")
    visit_hours: VisitHours | None = Field(None, description="Default: `workshop.visit_hours`.")

    def workshop(self, usual: WorkshopSettings) -> WorkshopSettings:
        stated = self.model_dump(exclude={"supplied_by", "ship_days"}, exclude_none=True)
        return usual.model_copy(update=stated)


class SiteRepair(Section):
    share: float = Field(ge=0, le=1, description="The share of the parts that are mended where they come off.")
    days: float = Field(ge=0, le=3650, description="From needing a spare to having the mended part on that shelf.")


def site_problems(sites: Mapping[str, Site]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yields the key and the message of each fault. Sites are told apart without regard to case or spaces."""
    if len(sites) > MOST_SITES:
        yield ("sites",), f"there are {len(sites):,}, and at most {MOST_SITES} can be followed. Join the small ones"
        return
    keys = list(map(match_key, sites))
    for name, key in zip(sites, keys, strict=True):
        if not key or keys.count(key) > 1:
            yield ("sites", name), "its name is empty, or differs from another only in case or spaces. Rename it"
    suppliers = {name: spelled_as(sites, [site.supplied_by])[0] for name, site in sites.items() if site.supplied_by}
    for name, supplier in suppliers.items():
        place = ("sites", name, "supplied_by")
        chain = [name]
        while chain[-1] in suppliers and len(set(chain)) == len(chain):
            chain.append(suppliers[chain[-1]])
        if supplier not in sites:
            yield place, f'there is no site "{supplier}".{suggestion(supplier, sites)} Correct it, or add it to [sites]'
        elif len(set(chain)) < len(chain):
            yield place, f"supply goes in a circle: {' from '.join(chain)}. Let one of them order for itself"
        elif len(chain) > 2:
            yield place, f"supply has two levels at most, and this has {' from '.join(chain)}. Name {chain[-1]} here"
