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
    """Each file that is a copy of one in the inbox or earlier in its batch, with what to say of it."""
    known = {f"in the inbox, as {path}": file for path, file in inbox.items()}
    found = {}
    for file in files:
        if same := next((place for place, other in known.items() if filecmp.cmp(file, other, shallow=False)), None):
            found[file] = f"{file.name} is already {same}, so it was not added again."
        else:
            known[f"among these files, as {file.name}"] = file
    return found


def joinings(placed: Sequence[Placed], before: Tally, after: Tally) -> Iterator[str]:
    """Of the files that joined a source which was there, since those change the counts with no new card to show it."""
    if not (names := [each.file.name for each in placed if each.source and not each.attempt]):
        return
    assets = after.assets - before.assets
    failures = sum(after.failures.values()) - sum(before.failures.values())
    brought = f"{counted(failures, 'more failure')} and {counted(assets, 'new asset')}"
    yield f"{listed(names)} joined the earlier exports, with {brought}."
    if before.assets and after.assets >= MANY_MORE_ASSETS * before.assets:
        yield f"The fleet has gone from {before.assets:,} assets to {after.assets:,}. If that is wrong, choose Undo."
