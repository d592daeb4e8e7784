"""What kept a refresh from being whole. Standard library only: an idle refresh reads these."""

from dataclasses import dataclass
from typing import Final, Literal

NOTHING_TO_FIT: Final = "nothing_to_fit"
TO_DO_REMEDY = "Settle it with fleetlife setup, or in that file and then delete the comment."


@dataclass(frozen=True)
class Problem:
    """A refused file, a failed job, or a lack of anything to fit. `subject` is the file or job concerned."""

    kind: Literal["refused", "nothing_to_fit", "failed"]
    subject: str
    message: str

    @property
    def may_pass(self) -> bool:
        """A job that failed may have lacked memory or a worker, so the next refresh tries it again."""
        return self.kind == "failed"
