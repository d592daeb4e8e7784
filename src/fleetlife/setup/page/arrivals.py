"""What the page says of files that were added."""

import filecmp
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from fleetlife.setup.intake import Placed
from fleetlife.setup.questions import counted, listed
from fleetlife.setup.tally import Tally

MANY_MORE_ASSETS = 1.5
"""A later export of one fleet seldom has half as many assets again."""


def repeats(files: Sequence[Path], inbox: Mapping[str, Path]) -> dict[Path, str]:
    """Returns each file that is a copy of one in the inbox or earlier in its batch, with what to say of it."""
    known = {f"in the inbox, as {path}": file for path, file in inbox.items()}
    notes = {}
    for file in files:
        if same := next((place for place, earlier in known.items() if filecmp.cmp(file, earlier, shallow=False)), None):
            notes[file] = f"{file.name} is already {same}, so it was not added again."
        else:
            known[f"among these files, as {file.name}"] = file
    return notes


def joinings(placed: Sequence[Placed], before: Tally, after: Tally) -> Iterator[str]:
    """Yields sentences on the files that joined an existing source, since no new card shows what they changed."""
    names = [placing.file.name for placing in placed if placing.source and not placing.attempt]
    if not names:
        return
    assets = after.assets - before.assets
    failures = sum(after.failures.values()) - sum(before.failures.values())
    brought = f"{counted(failures, 'more failure')} and {counted(assets, 'new asset')}"
    yield f"{listed(names)} joined the earlier exports, with {brought}."
    if before.assets and after.assets >= MANY_MORE_ASSETS * before.assets:
        yield f"The fleet has gone from {before.assets:,} assets to {after.assets:,}. If that is wrong, choose Undo."
