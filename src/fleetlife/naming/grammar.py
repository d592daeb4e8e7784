"""The words of an English work order that are not parts: what was done, what was wrong, where, and by whom.

No part is listed here. Whatever these words leave over is a phrase, and the file's own phrases name its parts.
"""

import re
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    """What a word does in a work order's text."""

    THING = auto()
    EVENT = auto()
    """What was done or was wrong. It ends a phrase."""
    EITHER = auto()
    """An event, unless a thing follows: a check, but a check valve."""
    PLACE = auto()
    """A preposition. The phrase after it says where, and not what."""
    FLUID = auto()
    """A thing, unless it leaks: then the leaking part is what matters."""
    FILLER = auto()
    """It is passed over, and the phrase goes on."""
    BREAK = auto()


_VERBS = """
    activate add adjust align analyse analyze appear arc assess attach attend await balance bend bind bleed blow break
    build burn burst calibrate call cancel carry catch cause chafe clean clear clog collapse come complete conduct
    confirm connect contaminate correct corrode crack creep crush damage dent destroy detach diagnose disable
    disconnect dismantle do drift drip drop erode examine exchange expire fabricate fail fall find fix flicker flush
    fray freeze get go happen hit identify inspect install investigate jam jump keep kink knock leak locate look
    loosen lose lubricate make malfunction manufacture measure melt misalign misfire miss modify move need occur
    operate order overhaul overheat perform pinch pit pop prepare puncture purchase put rattle realign rebuild
    recalibrate recharge recondition reconnect rectify refill refit refurbish regas reinstall relocate remount remove
    renew repack repair replace report request require reroute resample reseal reseat resecure reset restore retighten
    retorque reweld rewire rotate rub run rupture rust score secure seep seize send shake shatter shear show shut slip
    snap split squeak squeal stall stay stick straighten strip surge swap take tear tighten troubleshoot try unblock
    update upgrade use verify vibrate want warp wash weep work
"""
_ALSO_THINGS = {"stick", "bend", "pit", "strip", "drop", "catch", "arc", "balance", "surge", "slip", "snap", "shear"}
"""Verbs that are events only as `-ed` and `-ing`."""
_PARTICIPLES = """
    bent blew blown broke broken built burnt came caught did done fell fallen found froze frozen gone got kept lost
    made ran rebuilt sent stuck taken tore torn went wore worn blocked plugged fitted holed fouled shorted grounded
    pulled filled drained greased welded sealed painted cycled chipped gouged stretched loosened turning engaging
    holding
"""
_STATES = """
    abnormal accident bad blockage breakage breakdown corrosion dead defect defective dirty dull empty erratic error
    excessive failure faulty flat good hot cold warm inop inoperable inoperative intermittent issue leakage leaky
    loose loss noisy ok okay overdue problem rough rusty slack slow sluggish soft stiff sticky tight trouble
    unserviceable u/s us weak due adjustment alignment attention calibration installation investigation maintenance
    modification removal replacement changeout c/o r/r r&r repl rpl rplc rep insp inst chk rem adj pm setup ndt
"""
_EITHER = """
    change check test service wear fault inspection start stop charge cut vibration noise trip fit fill overload
    warning shutdown smoke sample open close turn function contamination supply
"""
_PLACES = """
    about above across after against along around at before behind below beneath beside between by during for from in
    inside into near of on onto outside over per through to under underneath via when while with within without
"""
_FLUIDS = "air coolant diesel dust fluid fuel gas glycol grease hyd hydraulic lube oil steam water"
_FILLERS = """
    a an the all any both each every some several one two three four five six its his her their our this that these
    those new old used other another same entire full possible possibly minor major severe slight badly very big small
    left right front rear back fwd forward aft upper lower top bottom inner outer inboard outboard centre center
    middle hand side lh rh lhs rhs l/h r/h lf rf lr rr fl fr rl lt rt port stbd starboard primary secondary position
    pos id number no nr num x qty assembly assy ass unit system sys machine vehicle truck equipment misc kit set
    component part item area group section pressure temperature temp level speed voltage volt current flow power hour
    hr hrs day week month year km mm inch daily weekly monthly annual yearly routine scheduled general mechanical
    electrical high low please pls urgent asap
"""
_BREAKS = """
    and or but so then if as because also again still now not nor non never is are was were be been being has have had
    having will would wont won't can cant can't cannot could should does doesnt doesn't didnt isnt isn't may might it
    they we i he she there which what why how out off up down away apart too properly correctly required necessary see
    note text comment job task wo order cost labour labor warranty quote spare site shift tba tbc tbd po operator
    driver fitter mechanic technician electrician boilermaker welder contractor crew customer vendor staff
"""


def _inflected(verb: str) -> set[str]:
    """Returns the verb's forms in -ed and -ing. Some are not English, and do no harm."""
    stems = {verb, verb.removesuffix("e"), verb + verb[-1]}
    return {*(stem + ending for stem in stems for ending in ("ed", "ing")), verb.removesuffix("y") + "ied"}


def _with_plurals(words: str) -> set[str]:
    """Returns the words and their plurals. One of two letters has none, since `as` is no plural of `a`."""
    return {*words.split(), *(f"{word}s" for word in words.split() if len(word) > 2)}


_INFLECTED = {form for verb in f"{_VERBS} {_EITHER}".split() for form in _inflected(verb)} - {"fitting", "cutting"}

ROLES: dict[str, Role] = {
    **dict.fromkeys(_INFLECTED, Role.EVENT),
    **dict.fromkeys(_with_plurals(" ".join(set(_VERBS.split()) - _ALSO_THINGS)), Role.EVENT),
    **dict.fromkeys(_with_plurals(f"{_PARTICIPLES} {_STATES}"), Role.EVENT),
    **dict.fromkeys(_with_plurals(_EITHER), Role.EITHER),
    **dict.fromkeys(_PLACES.split(), Role.PLACE),
    **dict.fromkeys(_with_plurals(_FLUIDS), Role.FLUID),
    **dict.fromkeys(_with_plurals(_FILLERS), Role.FILLER),
    **dict.fromkeys(_with_plurals(_BREAKS), Role.BREAK),
}
LEAKS = frozenset({"leak", "leaks", "leakage", *_inflected("leak"), "loss", "weep", "weeping", "dripping"})


@lru_cache(maxsize=2**16)
def role_of(word: str) -> Role:
    """Returns the word's role. A number or a code is a filler, and a punctuation mark is a break."""
    if word in ROLES:
        return ROLES[word]
    if re.fullmatch(r"\w{2,}[^e]ed|\w{5,}ly", word):
        return Role.EVENT if word.endswith("ed") else Role.FILLER
    if word.replace("-", "").replace("/", "").isalpha() and len(word) > 1:
        return Role.THING
    return Role.FILLER if word[0].isalnum() or word[0] in "#<" else Role.BREAK
