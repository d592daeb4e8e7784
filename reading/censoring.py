"""What a life's `censoring` says of its other fields."""

from collections.abc import Mapping
from dataclasses import replace

import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Parsed, as_mask


def with_censoring(parsed: Mapping[str, Parsed], says_failed: bool) -> dict[str, Parsed]:
    """`failed`, `after` and `duration` as the fits take them. `says_failed`: the source also gives `failed` itself."""
    censoring, failed, after, duration = (parsed[name] for name in ("censoring", "failed", "after", "duration"))
    left, right, exact = (pc.equal(censoring.values, kind).fill_null(False) for kind in ("left", "right", "none"))
    implied = pc.not_equal(censoring.values, "right")
    # A survivor's age is often in the column of lower bounds, with nothing or "Inf" as its upper one.
    open_ended = as_mask(pc.and_(right, pc.and_(pc.is_null(duration.values), pc.is_valid(after.values))))
    return {
        "failed": replace(failed, values=pc.coalesce(failed.values, implied) if says_failed else implied),
        "after": replace(after, values=pc.if_else(left, 0.0, pc.if_else(pc.or_(right, exact), None, after.values))),
        "duration": Parsed(
            pc.if_else(open_ended, after.values, duration.values), duration.unread & ~open_ended, duration.reason
        ),
    }
