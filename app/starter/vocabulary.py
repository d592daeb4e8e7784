"""The words by which exports name their columns and codes."""

from itertools import accumulate, pairwise

from fleetlife.reading.vocabulary import FAILED, QUANTITY, SURVIVED

# Whole headers, as `words` gives them, best first.
HEADERS = {
    "asset": (
        "asset|tail|buno|bureau|registration|vehicle|bus|truck|hull|ship|equipment|machine|unit|system|aircraft|"
        "(.* )?(asset|equipment|equip|eqp|equnr|vehicle|veh|machine|tail|fleet|vin|turbine|device)( tag| code| name)?|"
        "(.* )?(pipe|main|segment|loco|locomotive|engine|unit|tag)|func(tional)? ?loc(ation)?"
    ),
    "time": (
        "time ?stamp|date ?time|(launch|event|flight|action|reading|failure|work|job) ?(date|time)|date|time|month|day|"
        "when|.*(fail|break|incident|malf).*|.*act(ual)? "
        "?(finish|end).*|.*(complet|clos|finish).*|.*(report|start|open).*|.*date.*"
    ),
    "amount": (
        "amount|usage|(flight|flying|operating|engine|run) ?hours|hours( flown| run)?|cycles|launches|landings|"
        "distance|miles|km"
    ),
    "meter": ".*meter( reading)?|reading|hobbs|mileage|counter|(total|cumulative|airframe) .*|arrestment|odo|smr|smu",
    "type": "(aircraft|ac|a c) type|type|aircraft|model",
    "component": (
        "component( name)?|part( name)?|item|assembly|nomenclature|subsystem|lru|comp|wuc|work unit code|ata( "
        "chapter)?|"
        "(.* )?(component|comp|part|subsystem|system)( code| name| group)?|failure ?(code|class)|failure|failed "
        "(item|unit)"
    ),
    "action": (
        "action( taken| code)?|event( type)?|(maintenance|maint|work|job|removal) ?(action|type|code|reason)|work( "
        "done)?|"
        "activity|(.* )?(pm|wo|order|job|repair|activity) ?(type|class|reason)|auart|type"
    ),
    "position": "position|pos|slot|station",
    "serial": "(product |part )?serial|s n|sn|(serial|s n|sn) (off|removed)|removed (serial|s n|sn)",
    "serial_installed": "(serial|s n|sn) (on|installed|fitted)|(installed|fitted) (serial|s n|sn)",
    "severity": "severity|criticality|type of failure|failure (type|class)|category",
    "relevant": "relevant|chargeable",
    "man_hours": "man hours|manhours|mmh|(labou?r|maintenance|repair) hours|labou?r|actlabhrs",
    "description": "description|remarks?|narrative|notes?|comments?|discrepancy|.*(short ?text|desc|description)",
    "record_id": "wo|work ?order|order|job|jcn|ticket|aufnr|record|notification|(.* )?(wo|work ?order|job)",
    "part_age": "part age|age (at|on) install(ation)?",
    "identifier": "identifier",
    "lot": "(production )?(lot|batch)",
    "failure_mode": "failure ?mode|mode|problem ?code|how mal|cause",
    "downtime": "down ?time( hours| hrs)?|hours down",
    "no_fault_found": "nff",
    "product_name": "product( name)?|item|nomenclature|name",
    "product_type": "product type|type|variant",
    "result": "(test )?result|pass fail( status)?|passed|outcome|status",
    "age": "age( at test)?( in)?( hours| days| weeks| months| years)?",
    "delivery_date": "(delivery|manufacture|mfg|build) date|date (of )?(delivery|delivered)|delivered",
    "test_date": "test date|date (of )?test(ed)?|tested|date",
    "inspection_date": "inspection date|inspected",
    "count": f"count|({QUANTITY})|units|n",
    "duration": (
        "duration|life(time)?|ttf|ctf|(time|cycles|hours|miles) to failure|state end time|hours|cycles|miles|time|age|"
        "days|months|years|km|distance|upper"
    ),
    "started": "started|(date )?(installed|fitted)|(start|install|installation|fit|first) date|date on",
    "ended": "ended|(date )?removed|(end|removal|last) date|date off",
    "failed": f"failed|{FAILED}|{SURVIVED}|state( f or s)?|f s|status|outcome|category|cens|censor",
    "censoring": "censoring( type)?|event|status",
    "repairs": "repairs|repair count|overhauls",
    "entry": "entry( age)?",
    "after": "after|last inspected|lower",
    "in_service": ".*(in ?service|install|commission|acqui|purchas|deliver|built|laid|start ?up).*",
    "out_of_service": ".*(out ?of ?service|retire|dispos|decommission|abandon|scrap|sold).*",
}
OPERATING_MODES = r"auto(matic)?|manual|stand ?by|duty|idle|continuous|intermittent|normal|cruise|hover|test|[ad]c"
ENDING = f"{FAILED}|{SURVIVED}"
SUB_ASSET = "cat|catapult"
PLANNED_DATE = r".*(target|targ|sched|due|plan|next|modif|chang|updat|warrant).*"
METER_NAME = r".*meter ?(name|type|code)?|.*(measur\w* point|counter|uom|unit of measure|characteristic).*"
BEST_METER = r".*(hour|hrs|odo|mile|km).*"
UNITS = {"hours": "hour|hrs|hobbs", "miles": "mile", "km": r"\bkm\b|kilomet", "cycles": "cycle", "launches": "launch"}
STATUS = r".*(status|state)"
TASK = r"is ?task"
CANCELLED = r"can|canc.*|cncl.*|cnl|void.*|rej.*|delet.*|dlfl|dupl.*"
NOT_DONE = r"wappr|appr|approved|wsch|wmatl|wpcond|inprg|in progress|open|planned|scheduled|pending|draft|crtd"

CODES = {
    "preventive": r"pm|pms|pm0[23]|ppm|prev.*|sched.*|planned.*|overhaul.*|tbo|time change",
    "failure": r"r ?& ?r|r/r|cm|em|bd|pm01|(.*[ _])?fail.*|unsched.*|unplanned.*|corrective.*|broke.*|break.*|"
    r"emerg.*|repair.*",
    "install": r"inst.*|fitted|new|purchase.*|commission.*",
    "remove": r"remov(e|ed|al)|retire.*|scrap.*",
    "inspection": r"insp.*|check.*|cal|calib.*|end",
}
FLAG_CODES = {
    "result": {"true": "ok|go|good|sat", "false": "no ?-?go|bad|unsat|dud"},
    "failed": {"true": "f|broke.*", "false": "s|c|running|in service|ok"},
}
# What a file's name, or its headers, say that every row is.
WHOLE_FILE = {
    "failure": r"fail|break|fault|repair|leak|burst|outage|defect",
    "preventive": r"maint|replac|prevent|overhaul|\bpms?\b",
    "inspection": r"error|alarm|inspect|warning",
}
WORK = r"order|\bwos?\b|work|\bjobs?\b|logbook"
# Words of a work order's text that name no part.
NO_PART = (
    r"(repl|repair|chang|check|inspect|servic|leak|fault|fail|brok|break|damag|crack|remov|install|adjust|tight|clean|"
    r"investigat|suppl|weld|work|need|requir|blow|loos|miss|overhaul|refit|reset|test|renew|worn|start)\w*|"
    r"left|right|hand|front|rear|back|side|lower|upper|inner|outer|high|main|with|from|have|will|wont|that|this|when|"
    r"after|and|both|down|over|under|unit|hour|hours|week|weekly|month|monthly|daily|annual|scheduled|please|slow|very"
)


def choices(pattern: str) -> list[str]:
    """The alternatives of a pattern that are outside all brackets."""
    depths = accumulate((letter == "(") - (letter == ")") for letter in pattern)
    cuts = [at for at, (letter, depth) in enumerate(zip(pattern, depths, strict=True)) if letter == "|" and not depth]
    return [pattern[start + 1 : end] for start, end in pairwise([-1, *cuts, len(pattern)])]
