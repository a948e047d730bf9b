"""The names that people give to a log's columns, and the words that they write for its events."""

import re
import unicodedata
from functools import lru_cache

from wearout.inputs.spelling import word
from wearout.inputs.tables.units import MULTIPLE, clock_unit, stated_in

UNITS = "hours?|hrs?|h|days?|weeks?|months?|years?|minutes?|mins?|seconds?|km|miles|cycles"
_ID = "(id|no|nr|num|number|nummer|name|tag|code)?"
_WHEN = "(date|time|age|year|on|at)?"
# Patterns for a name without spaces, accents or unit, the likeliest first.
NAMES = {
    "system": (
        f"(system|asset|machine|equipment){_ID}",
        f"(unit|serial|vehicle|truck|engine|plane|aircraft|pump|device|server|tag){_ID}|functionallocation",
        "(equip|equnr|eq|sys|compressor|turbine|motor|generator|transformer|excavator|loader|locomotive|bus|car"
        "|fleet|pipe|subject|sample|equipamento|equipo|equipement|maquina|maschine|macchina|anlage|gerat|fahrzeug"
        f"|pumpe|pompe|bomba|activo|ativo|vehiculo|veiculo|vehicule|materiel|level0){_ID}",
        f"item{_ID}",
        "id",
    ),
    "gap": (
        "gaps?|tbf|(operating|running)?(times?)?between(failures?)?|inter(arrival|failure)(times?)?",
        "intervals?|(time)?since(last|previous)(failure|repair)?",
    ),
    "cumulative": (
        "cum(ulative)?(operating|running|failure|up)?(times?)?|age(atfailure)?|total(operating|running)?time",
    ),
    "meter": ("(hour)?met(er|re)(reading)?|odometer(reading)?|smu|smr|reading|mileage",),
    "time": ("(failure|event)?times?|t|timeoffailure", "stateendtime|timeto(fors|event)|timefailed"),
    "unclear": ("|(up|run|running|operating)(times?)?|ttf|timetofailure", "values?|life(time)?"),
    "date": (
        "(failure|fail|failed|breakdown|fault|event)(date|datetime|at|on)|dateoffailure|datefailed|failed",
        "malfunct(ion)?start(date)?|date|datetime|timestamp|datum|fecha|down(at|date)",
    ),
    "restored": (
        "(date|time)?(restored?|repaired|fixed|resolved|restart(ed)?|backinservice|returnedtoservice|backup)"
        "(date|datetime|time|at|on)?|repair(end|completed)(date)?|malfunct(ion)?end(date)?|upat",
    ),
    "repair_time": ("repair(times?|duration)?|ttr|timetorepair", "down(time)?(duration)?|outage(duration)?"),
    "event": (
        "event(type)?",
        "(is)?(censored|suspended)|censor(ing)?|suspension",
        "status|state|type|fail(ed|ure)|(state)?f(or)?s",
    ),
    "replacement": ("(is)?(replaced|replacement|renewed|renewal)",),
    "order": ("k|failure(no|nr|number|index)?",),
    # The words "in", "year" and "day" are dropped with the units, so `In service` is also `service`.
    "installed": (
        f"(date|year)?(of)?(install(ed|ation)?|commission(ed|ing)?|inservice|built|laid)(since)?{_WHEN}"
        "|startupdate|putintoservice|inbetriebnahme(datum)?|baujahr|einbaudatum|(fecha|data)de?instala(cion|cao)"
        "|(datede)?miseenservice",
        f"(date|year)?(of)?(purchased?|bought|acquired|acquisition|manufactured?|construction){_WHEN}",
    ),
    "end": (
        f"(date|year)?(of)?(retire(d|ment)?|decommission(ed|ing)?|scrapped|disposed|disposal|sold|abandoned){_WHEN}"
        "|deactivat(ed|ion)(date|on)?|stilllegung|fechadebaja"
        f"|truncation{_WHEN}|censor(ing)?(date|time|age)|endof(observation|service|study|test|life){_WHEN}"
        "|(observation|study|service)end|observed(until|to)|current(age|meter|reading|hours|mileage)|ageso?far|tr",
        f"(date)?(end|removed|removal|outofservice){_WHEN}",
    ),
    "opening": (
        f"(entry|enter|lefttruncation){_WHEN}|(age|time)atentry|observedfrom|tl",
        "t?start(time|age|date)?|t0|time[01]|from|begin",
    ),
    "closing": ("t?(stop|end|exit)(time|age|date)?|t1|time2|to",),
    "count": (
        "(n|no|nr|num|number|total)?(of)?(failures|events|repairs|breakdowns|faults|replacements|breaks|ausfalle"
        "|fallas|falhas|pannes)|(failure|event|repair|fault)s?count|n(um)?fail(ed)?|numberfailed",
        "counts?|cnt|n|freq(uency)?|qty|quantity|numberinstate|(no|number)?(of)?units|anzahl|cantidad|quantidade",
    ),
}  # fmt: skip
# Names that say what kind of work a row is, or that plainly hold no machine and no count.
_WORK = r"(pm|wo|order|work|job|task|maint\w*|activity|notif\w*)(type|kind|class|category)|type|kind|activity|\w*sart"
_ASIDE = (
    r"\w*(type|kind|class|category|mode|cause|reason|code|status)|\w*prio\w*|severity|criticality|impact|level1?|rank|shift|crew\w*"
    r"|team|technicians?|tech|workers|people|operator|cost\w*|price|amount|labou?r\w*|components?|parts?\w*|notes?"
    r"|comments?|text|description|remarks?|action|work|job|task|workcent(er|re)|weekday|enum|obs|rev(ision)?|persons|\w*(hrs|dur)"
    r"|(work)?order\w*|wo(no|nr|num|number)?"
)
# Of those, the names that tell what failed and who mended it, and so neither which machine nor whether it failed.
_OF_A_FAILURE = (
    r"\w*(mode|cause|reason|component|description|text|comments?|notes?|remarks?)(code|id|no)?|\w*prio\w*|severity"
    r"|(failure|fault|problem|damage|defect|symptom|remedy|error|alarm)(code|type|class|category)?|criticality|impact"
    r"|(sub)?system|item|parts?\w*|shift|crew\w*|team|technicians?|tech|mechanic|workers|people|persons|operator|\w+edby"
    r"|workcent(er|re)|weekday|rank|enum|obs|rev(ision)?"
)
_MEASURES = "times?|duration|dur|dauer|downtime|costs?|price|amount|labou?r"
_GROUPS = "site|plant|model|line|location|region|area|make|supplier|vendor|manufacturer|werk|standort"
_PERIODS = "(fiscal)?(year|yr|fy|month|week|quarter|period|jahr|monat|ano|mes|annee)"

FAILURE, END, REPLACEMENT, START, ENTRY, RUNNING, PREVENTIVE, UNKNOWN = range(8)
_EVENTS = {
    FAILURE: "1|true|yes|y|ja|oui|s[ií]|sim|f|fail|failed|failure|fault|breakdown|repair|action|cm|corrective",
    END: "0|false|no|n|nein|non|n[aã]o|s|end|censored|suspended|suspension|running|end_of_observation|retired"
    "|retirement|survived",
    REPLACEMENT: "replace|replaced|replacement|renewal|renewed",
    START: "start|new|install|installed|installation|commissioned|in_service",
    ENTRY: "entry",
    PREVENTIVE: "pm|prevent(at)?ive(_maintenance)?",
}
_PLANNED = r"pm|prevent\w*|planned\w*|scheduled\w*|inspection|routine|service|lubrication|predictive|pdm"
_NO_FAILURE = (
    r"(pm|prevent\w*|planned\w*|scheduled\w*|inspection|routine)(_maintenance)?|cancell?ed|void(ed)?|duplicate"
)


def words(name: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower())


def unit_of(name: str) -> str | None:
    """The unit that a name such as `Downtime (h)` states."""
    found = next((part for part in words(name)[::-1] if re.fullmatch(UNITS, part)), None)
    return (clock_unit(found) or found) if found else stated_in(name)


def scaled_unit_of(name: str) -> str | None:
    """As `unit_of`, with the multiple that a name such as `Age (1000 h)` puts before it."""
    unit, many = unit_of(name), re.search(rf"(?i)(?<![\w.,])x?{MULTIPLE}(?:{UNITS}|mi)\b", name.replace("_", " "))
    if not (unit and many):
        return unit
    return f"million {unit}" if many["million"] else f"thousand {unit}"


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int | None:
    """How well a name suits a role: 0 is best, and None not at all."""
    whole = "".join(words(name))
    bare = re.sub(f"^({UNITS})$", "", "".join(part for part in words(name) if not re.fullmatch(f"in|{UNITS}", part)))
    spellings = (whole, bare, "".join(words(re.sub(r"[(\[][^()\[\]]*[)\]]$", "", name))) or whole) if whole else ()
    return next((n for n, names in enumerate(NAMES[role]) if any(re.fullmatch(names, s) for s in spellings)), None)


def is_known(name: str) -> bool:
    return any(rank(name, role) is not None for role in NAMES)


def names_kind_of_work(name: str) -> bool:
    return bool(re.fullmatch(_WORK, "".join(words(name))))


def names_a_state(name: str) -> bool:
    """Whether a name stands for the kind of a row's work, or for how far it has come."""
    last = words(name)[-1:]
    return names_kind_of_work(name) or (last in (["status"], ["state"], ["type"]) and not describes_a_failure(name))


def describes_a_failure(name: str) -> bool:
    return bool(re.fullmatch(_OF_A_FAILURE, "".join(words(name))))


def names_a_measure(name: str) -> bool:
    return bool(unit_of(name)) or any(re.fullmatch(_MEASURES, part) for part in words(name))


def names_a_group(name: str) -> bool:
    """Whether a name stands for something that several machines share."""
    return bool(re.fullmatch(_GROUPS, "".join(words(name))))


def names_a_period(name: str) -> bool:
    return bool(re.fullmatch(_PERIODS, "".join(words(name))))


def names_an_aside(name: str) -> bool:
    """Whether a name plainly stands for something other than a machine, a count or a time of the log."""
    return bool(re.fullmatch(_ASIDE, "".join(words(name)))) or names_kind_of_work(name) or names_a_period(name)


def _plain(text: str) -> str:
    return re.sub("[.,]0+$", "", word(text))


def event_of(text: str) -> int:
    return next((kind for kind, names in _EVENTS.items() if re.fullmatch(names, _plain(text))), UNKNOWN)


def is_flag(text: str) -> bool:
    """Whether a cell is a code, which means what its column says, and not a word with a meaning of its own."""
    return bool(re.fullmatch("_?[0-9]|[yn]|true|false|yes|no|ja|nein|oui|non|s[ií]|sim|n[aã]o", _plain(text)))


def is_failure_word(text: str) -> bool:
    return event_of(text) == FAILURE and not is_flag(text)


def is_planned_work(text: str) -> bool:
    return bool(re.fullmatch(f"({_PLANNED})(_maintenance)?", word(text)))


def is_no_failure(text: str) -> bool:
    """Whether a cell says so in any column. Lubrication, for one, may be a cause as well as planned work."""
    return bool(re.fullmatch(_NO_FAILURE, word(text)))
