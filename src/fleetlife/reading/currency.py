"""The currency of each row's money, and its conversion at the source's rates."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Parsed
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.currencies import SHARED_SIGNS, code_of, currency_in


def in_one_currency(money: Parsed, named: Parsed, header: str, source: Source) -> tuple[Parsed, Parsed]:
    """Returns the amounts and their currencies. Those that the source has a rate for are converted, and then have none.

    A cell's own currency comes first, then the row's `named` one, then the header's. A sign such as $ comes last, since
    several currencies share it.
    """
    in_cells = pa.nulls(len(money.values), pa.string()) if money.units is None else money.units
    unambiguous = pc.if_else(pc.is_in(in_cells, pa.array(list(SHARED_SIGNS))), None, in_cells)
    written = Distinct.of(pc.coalesce(unambiguous, named.values, pa.scalar(currency_in(header), pa.string()), in_cells))
    codes = [code_of(text) or None for text in written.texts.to_pylist()]
    rates = {code_of(name): rate for name, rate in source.exchange.items()}
    factors = pa.array([rates.get(code or "", 1.0) for code in codes], pa.float64()).take(written.places)
    unconverted = pa.array([None if code in rates else code for code in codes], pa.string()).take(written.places)
    return replace(money, values=pc.multiply(money.values, factors)), replace(named, values=unconverted)
