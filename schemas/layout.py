"""Everything that decides how one source's files are read. When it changes, they are read again."""

from dataclasses import dataclass

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.fields import FIELDS, InputField, Kind
from fleetlife.schemas.names import extra_column, match_key


@dataclass(frozen=True)
class Layout:
    """`subjects` are the configured components or products, whose spelling the records take on."""

    name: str
    source: Source
    fields: tuple[InputField, ...]
    shares: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()
    time_zone: str = "UTC"

    @classmethod
    def of(cls, name: str, config: Config) -> "Layout":
        source = config.sources[name]
        own = {match_key(extra): extra for extra in (*source.columns, *source.limits, *source.defaults)}
        extras = (
            InputField(own.get(match_key(extra), extra), "number", dispensable=True, extra=True)
            for extra in extra_names(config, source.kind)
        )
        subjects = {"usage": (), "tests": tuple(config.products)}.get(source.kind, config.component_names)
        shares = tuple(map(extra_column, config.stress.names)) if source.kind == "lives" else ()
        return cls(
            name, source, (*FIELDS[source.kind], *extras), shares, tuple(sorted(subjects)), config.fleet.time_zone
        )

    def headers(self, field: InputField) -> list[str]:
        mapped = self.source.columns.get(field.name, field.name)
        return [mapped] if isinstance(mapped, str) else mapped

    @property
    def wanted(self) -> frozenset[str]:
        """The match keys of every header that could be used."""
        return frozenset(match_key(name) for field in self.fields for name in (field.name, *self.headers(field)))


def column_name(field: InputField) -> str:
    return extra_column(field.name) if field.extra else field.name


def extra_names(config: Config, kind: Kind) -> tuple[str, ...]:
    """The stress columns, covariates and bin shares that the configuration names for a kind of source."""
    sources = [source for source in config.sources.values() if source.kind == kind]
    names = [name for source in sources for name in (*source.columns, *source.limits, *source.defaults)]
    covariates = [name for component in config.components.values() for name in component.covariates]
    if kind == "usage":
        names += [column for bin in config.stress.bins for box in bin.when for column in box]
        names += [name.partition("_")[2] for name in covariates if name.startswith(("mean_", "sd_"))]
    elif kind == "lives":
        names += [*config.stress.names, *covariates]
    elif kind == "tests":
        names += [name for product in config.products.values() for name in product.variables]
    fields = {match_key(field.name) for field in FIELDS[kind]}
    first_spelling = {match_key(name): name for name in reversed(names)}
    return tuple(name for key, name in sorted(first_spelling.items()) if key not in fields)
