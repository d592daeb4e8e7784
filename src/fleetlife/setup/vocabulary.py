"""The words by which exports name their columns, codes and parts. They are hints, which the values must bear out."""

import re
from functools import lru_cache

from fleetlife.reading.vocabulary import FAILED, QUANTITY, SURVIVED

_THINGS = (
    "asset|equipment|equip|eqp|equnr|vehicle|veh|machine|tail|buno|registration|bus|truck|van|car|hull|ship|vessel|"
    "aircraft|plane|bike|lift|turbina|turbine|loco|locomotive|elevator|escalator|device|pipe|vin|plate|equipamento|equipo|maquina|vehiculo|"
    "veiculo|placa|fahrzeug|maschine|anlage|equipement|vehicule|materiel|ativo|activo"
)
PART_NUMBER = r"(part|item|material|stock|article)( code| name)?|p ?n|sku|nsn|niin|itemnum|name|description"
_DISTANCE = "miles|km|kms|kilometers|kilometres|distance"
_USAGE = rf"hours?|hrs|(kilo|mega)?cycles|launches|landings|starts|revolutions|{_DISTANCE}"
_DATE = "date|datum|data|fecha|dt|time|timestamp|datetime"

# Whole headers, as `plain_words` gives them: those that name the field, and those that only might.
HEADERS: dict[str, tuple[str, str]] = {
    "asset": (
        rf"(\w+ )?({_THINGS})( tag| code| name| key)?|unit( code| name)?|fleet|(codigo|cod) ({_THINGS})",
        rf".*({_THINGS}|facility|barcode|serial|serie|segment|sheet).*|"
        r"(.* )?(unit|tag|main|engine|system|sys|pump|generator|"
        r"node|nodenum|server|host|train|item|subject|func(tional)? ?loc(ation)?)( code| name)?|id",
    ),
    "time": (
        rf"({_DATE})( (and )?time)?|time stamp|when|.*(fail|break|incident|malf|fault|occur|event|reading|launch).*",
        rf".*(report|start|open|creat|cria|began|complet|clos|finish|flight|work|job|\b({_DATE})\b).*|month|day",
    ),
    "signal": (r"(signal|sensor|parameter|channel|error|fault|alarm)( code| name| id)?", ""),
    "value": (r"(measured )?value|reading|measurement", ""),
    "amount": (
        rf"amount|usage|(daily |monthly )?(flight|flying|operating|engine|run|running) ?(hours|hrs|time)|"
        rf"({_USAGE}) (flown|run|driven|travell?ed|operated)",
        rf"(\w+ )?({_USAGE})|run ?time",
    ),
    "meter": (
        r"(\w+ )?(odo|odometer|meter|hour ?meter|hobbs|mileage|smr|smu|horimetro|hodometro|odometro|kilometraje|"
        rf"kilometrage|kilometerstand|arrestment)( reading| \d| km| miles)?|reading|(cumulative|cum|total) ({_USAGE})",
        rf".*\b(odo\w*|meter\d?|mileage|reading|counter|tsn|csn)\b.*|(\w+ ){{0,2}}({_USAGE})|km .*",
    ),
    "type": ("(aircraft|ac|a c) type|aircraft", "type|model"),
    "component": (
        "(failed |main |major )?(component|componente|comp|part|assembly|subassembly|sub ?system|bauteil|lru|wuc)"
        "( name| code| group| type| category| description| desc)?|nomenclature|"
        "work unit code|ata( chapter)?|failure ?code|(causal|failed) part.*",
        "(.* )?(component|comp|part|subsystem|system|material|module|vmrs)( code| name| group| description| desc)?|"
        "item|failure( class)?|failed (item|unit)|product",
    ),
    "action": (
        r"action( taken| code)?|event( type)?|activity|incident( type)?|auart|"
        r"(.* )?(maintenance|maint|work|job|removal|pm|wo|order|repair|activity|outage|service|downtime) ?"
        r"(action|type|reason|class|category)|"
        r"(type|tipo)( of| de)? (work|maintenance|service|servic\w+|manut\w+|mant\w+)",
        r"(.* )?(type|tipo|reason|category|cat|class|kind|art)( code| desc| description)?|"
        r"(clase|classe|motifs?|motivo|tipo)( .*)?",
    ),
    "position": ("position|pos", "slot"),
    "serial": ("(product |part )?serial|s n|sn|(serial|s n|sn) (off|removed)|removed (serial|s n|sn)", ""),
    "serial_installed": ("(serial|s n|sn) (on|installed|fitted)|(installed|fitted) (serial|s n|sn)", ""),
    "severity": ("severity|criticality|type of failure", ""),
    "man_hours": ("man hours|manhours|mmh|(labou?r|maintenance|repair) (hours|hrs)|actlabhrs", ""),
    "description": (
        r"(\w+ )?(description|short ?text|descricao|descripcion|beschreibung)( of \w+)?|"
        r"narrative|discrepancy|complaint",
        r".*(remarks?|notes?|comments?|text|desc|description|title|details?|problem|summary|work done).*",
    ),
    "record_id": (
        r"wo|work ?order|order|job|jcn|ticket|aufnr|(.* )?(wo|work ?order)",
        "record|notification|numero|invoice|bill",
    ),
    "part_age": ("part age|age (at|on) install(ation)?", ""),
    "lot": ("(production )?(lot|batch)", ""),
    "failure_mode": ("(failure|fault|defect) ?(mode|type)|problem ?code|how mal|(failure )?cause", "mode"),
    "downtime": ("down ?time( hours| hrs)?|hours down", ""),
    "no_fault_found": ("nff|no fault found", ""),
    "currency": (r"(\w+ )?(currency|curr|ccy|wahrung|waers|moneda|moeda|devise)( code| key)?", ""),
    "product_name": ("product( name)?", "item|nomenclature|name"),
    "product_type": ("product type", "type|variant"),
    "result": ("(test )?result|pass fail( status)?|passed", "outcome|status"),
    "age": ("age( at test)?( in)?( hours| days| weeks| months| years)?", ""),
    "delivery_date": ("(delivery|manufacture|mfg|build) date|date (of )?(delivery|delivered)|delivered", ""),
    "test_date": ("test date|date (of )?test(ed)?|tested", "date"),
    "inspection_date": ("inspection date|inspected", ""),
    "count": (f"count|{QUANTITY}", "units|n|weights?|cases"),
    "duration": (
        rf"(\w+ )?(duration|life|lifetime|ttf|ctf|tbf)|.* (to|between|at) (fail|failures?)|state end time|"
        rf"(failure|survival) (times?|age)|survival|times?|upper|{_USAGE}|days|weeks|months|years|minutes",
        rf".*\b({_USAGE}|time|age|days?|weeks|months|years|mileage|life\w*|stop|end)\d?\b.*|t|x",
    ),
    "started": (
        "started|(date )?(installed|fitted)|(start|install|installation|fit|first|min) (date|day)|date on|first seen",
        r".*(start|install|first|begin|commission|in service|deploy|insert|purchas|from).*",
    ),
    "ended": (
        "ended|(date )?removed|(end|removal|last|max|failure|fail) (date|day)|date off|last seen",
        r".*(end|remov|last|fail|retire|until|stop|replac).*",
    ),
    "failed": (
        f"failed|{FAILED}|{SURVIVED}|state( f or s)?|f s",
        r".*(status|state|outcome|category|cens|delta|fail).*",
    ),
    "censoring": ("censoring( type| indicator)?", "event|status"),
    "repairs": ("repairs|repair count|overhauls", ""),
    "entry": ("entry( age| time)?|age at entry|truncation( time| age)?", "start( time| age)?|tstart"),
    "after": ("after|last inspected|(.* )?lower", "left"),
    "in_service": (
        r".*(in ?service|install|instal|commission|laid|start ?up|en service|inbetrieb).*",
        r".*(acqui|purchas|deliver|built|build|construct|manufactur|start|first|year|yr).*",
    ),
    "on_hand": (
        r"(qty |quantity |stock |units )?(on ?hand|in stock|available)( qty| quantity)?|(current |unrestricted )?stock"
        r"( level| qty| quantity| balance)?|qoh|soh|curbal|current balance|bestand",
        "qty|quantity|balance|spares",
    ),
    "on_order": ("(qty |quantity )?(on ?order|due in)( qty| quantity)?", ""),
    "price": (
        r"((unit|standard|std|average|avg|last|list|purchase|acquisition|original) ?)?(price|cost)"
        r"( each| per unit|( per)? (10+|hundred|thousand)| usd| eur| gbp)?|preis",
        "",
    ),
    "lead_days": (
        r"(\w+ )?lead ?(time|days)( in)?( days| weeks| months)?|delivery ?time|tat( days)?|"
        r"turn ?around( time)?( days)?",
        "",
    ),
    "life_limit": ("life limit", ""),
    "replace_at": ("replace at", ""),
    "repair_time": ("repair (time|hours)|mttr( hours)?", ""),
    "replace_time": ("replace(ment)? (time|hours)", ""),
    "out_of_service": (r".*(out ?of ?service|retire|dispos|decom|abandon|scrap|sold).*", ""),
}
NAMES = 2
"""The hint of a header that names a field outright. Scores use the hints as numbers."""

MIGHT_NAME = 1
"""The hint of a header that only suggests the field."""

# Headers that speak against a field.
NO_ASSET = (
    r"of .*|"
    r".*\b(by|user|driver|operator|technician|mechanic|vendor|supplier|customer|owner|company|status|state|type|"
    r"class|category|group|model|make|manufacturer|route|line|shift|dept|department|priority|reason|cause|age|count|"
    r"size|length|description|desc|order|wo|job|ticket|invoice|bill|notification|incident|event|error|failure|fault)\b.*"
)
"""`plain_words` leaves "of passengers on the bus" of a header that begins with "Number"."""
OF_THE_CALENDAR = r".*\b(year|yr|fy|week|weekday|month|quarter|period|day|hour of day|age)\b.*"
MONEY = r".*(cost|price|amount paid|spend|charge|invoice|\busd\b|\beur\b|\bvalor\b|labou?r|\bman\b|down ?time).*"
COST = r".*(\b(spen[dt]|charges?|expenses?|kosten|betrag|cost[oe]|custo|importe|cout|montant)\b|costs?\b).*"
TOTAL = r".*(total|gesamt).*|((act|actual|job|order|wo|repair|invoice|net|gross) ?)?(costs?|amount|price|paid|valor)"
PART_OF_A_COST = r"(.* )?(parts|materials?|labou?r|tax|vat|freight|services?|contractors?|sublet|tools|misc)( .*)?"
NO_COST = (
    r"est.*|.*\b(cent(er|re)|ctr|code|account|type|element|class|category|estimat\w*|est|plan\w*|budget\w*|quot\w*|rate|"
    r"unit|per|each|hours?|hrs|\w*time|days|minutes|qty|quantity|count|miles|km|purchase|to date|ytd|cumulative)\b.*"
)
"""Money that is not what a job cost, and numbers beside it that are no money."""
PLANNED_DATE = r".*(target|targ|sched|due|plan|next|modif|chang|updat|warrant|estimat|predict|expect|remind|export).*"
SUB_ASSET = "cat|catapult|node|nodenum|unit|engine"
METER_NAME = r".*meter ?(name|type|code)?|.*(measur\w* point|counter|uom|unit of measure|characteristic).*"
BEST_METER = r".*(hour|hrs|odo|mile|km).*"
CONDITION = r"\b(thick(ness)?|tread|wear|clearance|crack|vibration|sensor\d*|egt|ppm|particles?|remaining mm)\b"
UNITS = {
    "kilocycles": "kilocycle",
    "hours": r"hour|hrs|hobbs|horimetro|h\.mm",
    "miles": "mile",
    "km": r"\bkms?\b|kilomet",
    "cycles": r"\bcycle",
    "launches": "launch",
    "landings": "landing",
    "days": r"\bdays?\d?\b",
    "weeks": "weeks",
    "months": "months",
    "years": "years",
    "minutes": "minutes",
}

# Cells.
DAYS_AND_MONTHS = (
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|"
    r"aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)
OF_A_VERSION = r"v\d+|q[1-4]|copy|final|latest|updated?|revised"
OPERATING_MODES = r"auto(matic)?|manual|stand ?by|duty|idle|continuous|intermittent|normal|cruise|hover|test|[ad]c"
STATUS = r"(?!.*(warrant|claim|invoice|pay|asset|equip|vehicle|part)).*(status|state|estado|statut)"
OWN_STATUS = r"((wo|work order|order|job|task|user|work|request) ?)?(status|state|estado|statut)"
"""That of the row itself. A flight or a bill that was cancelled says nothing of whether the part failed."""
NO_ONE = r"0+|9{3,}|unk|unknown|none|misc\w*|general|other|various|tbd|x+"
DONE = r"clos\w*|comp|complete\w*|done|finish\w*|teco|resolved|approved|fechad\w|cerrad\w|conclu\w*"
CANCELLED = r"can|cancel.*|cncl.*|cnl|void\w*|delet.*|dlfl"

_ANY = r"(.* )?(?:{})( .*)?"
CODES = {
    "nothing found": r"(no|not|non|without) (\w+ )?(fail|fault|defect|problem|trouble|break|repair).*|nff|ntf|cnd",
    "failure": _ANY.format(
        r"r r|cm|em|bd|pm01|fail\w*|fault\w*|un ?sched\w*|un ?planned|non ?sched\w*|corr?e[ck]?ti[vf]\w*|corr|broke\w*|"
        r"break(s|age|downs?)?|"
        r"repairs?|reactive|forced|road ?call|defect\w*|falha|falla|averia|panne|"
        r"storung|reparo"
    )
    + r"|emergency( work| maint\w*)?",
    "inspection": _ANY.format(r"insp\w*|check\w*|cal|calib\w*|test\w*|pdm|predictive|ok|normal") + "|end|censored",
    "preventive": r"overhaul(ed)?|tbo|time change|(scheduled|planned|preventive) (replace|renew)\w*",
    "planned": _ANY.format(r"pm|pms|pm0[23]|pm ?[a-d]|ppm|prev\w*|sched\w*|planned|routine|periodic|servic\w*|wartung")
    + "|maint(enance)?|.*overhaul.*",
    "install": r"inst(all\w*)?|fitted|new|start|commission\w*",
    "remove": r"retire\w*|scrap\w*",
}
"""What a code says was done, by the first pattern that it fits. Planned work may or may not renew the part."""
TRADES = _ANY.format("mechanical|electrical")
"""Alone, a trade says what broke. Beside a kind of work, it says who did that."""
SITE_CODES = r"pm\d+|cm\d+"
"""Each site gives these its own meanings."""
FLAG_CODES = {
    "result": {"true": "ok|go|good|sat", "false": "no ?go|bad|unsat|dud"},
    "failed": {
        "true": r"broke.*|fail\w*|.* fail(ed|ure)",
        "false": r"running|in service|ok|working|active|.*(censor|suspen|surviv|unfail|runout).*|(no|not) fail\w*",
    },
}

# What a file's name, or its headers, say that every row is.
WHOLE_FILE = {
    "failure": r"fail|break|fault|repair|leak|burst|defect|malfunction|falha|falla|panne",
    "planned": r"maint|prevent|overhaul|\bpms?\b|servic",
    "inspection": r"error|alarm|inspect|warning",
}
WORK = r"order|\bwos?\b|\bjobs?\b|logbook|outage|incident|replac|down ?time|ticket|\bprob"
USAGE_FILE = r"meter|reading|usage|utili[sz]ation|fuel|odo|mileage|hours|telemetry"
ONE_USE = r"launch|flight|sortie|trip|take ?off"
PLANNED_TEXT = ("inspect", "service", "preventive", "scheduled", "periodic", "routine", "oil change", "calibrat")

NO_PART = (
    r"(repl|repair|chang|check|inspect|servic|leak|fault|fail|brok|break|damag|crack|remov|install|adjust|tight|clean|"
    r"investigat|suppl|weld|work|need|requir|blow|loos|miss|overhaul|refit|reset|test|renew|worn|start)\w*|"
    r"left|right|hand|front|rear|back|side|lower|upper|inner|outer|high|main|with|from|have|will|would|that|this|when|"
    r"the|and|for|not|all|out|off|was|has|after|both|down|over|under|unit|hours?|weekly|monthly|daily|annual|please"
)
"""Words of a work order's text that are not suggested as keywords."""
_PARTS = """
    actuator alternator axle battery bearing belt blade blower boom brake breaker bucket bushing cable chain charger
    clutch compressor condenser controller converter conveyor cooler coupling cpu cylinder damper differential disk door
    engine exhaust fan filter fuse gasket gearbox generator heater hose impeller injector inverter lamp magneto memory
    mirror motor nozzle piston pulley pump radiator regulator relay roller rotor seal sensor shaft solenoid spring
    starter steering suspension switch thermostat tire tooth transformer transmission turbo tyre valve wheel windshield
    wiper"""
PARTS = _PARTS.split()


@lru_cache(maxsize=2**14)
def hint(field: str, words: str) -> int:
    """Returns how plainly a header names a field: NAMES, MIGHT_NAME or 0."""
    names, might_name = HEADERS.get(field, ("", ""))
    if words.replace(" ", "_") == field or (names and re.fullmatch(names, words)):
        return NAMES
    return MIGHT_NAME if might_name and re.fullmatch(might_name, words) else 0
