"""What the name of a column says about its part in the table."""

import re
from enum import IntEnum

from lamprey.observations.cells import key

YEAR = "years?|yr|jahr|année|annee|año|ano|anno|jaar|år|rok|vuosi|год|年|年份"
DATE = "date|datetime|timestamp|datum|fecha|дата|日期|日付"
MONTH = "months?|monat|mois|mes"
DAY = "days?|jour|día|dia"
WEEK = "(year ?|epi ?|iso ?|mmwr ?)?(weeks?|wk)|woche|kw|semaine|semana|yyyyww"
DAY_OF_YEAR = "doy|yday|jday|day of (the )?year|dayofyear|(julian|ordinal) ?(day|date)?"
ANY_DAY = f"{DAY}|{DAY_OF_YEAR}"
ANY_YEAR = f"(epi|iso|mmwr|calendar)? ?({YEAR})"
TIME = f"times?|zeit|temps|tiempo|{YEAR}|{DATE}"
PERIOD = f"{MONTH}|{DAY}|weeks?|hours?|generations?|step|time ?step"
MENTIONS_TIME = f"t|(.* )?({TIME}|{PERIOD})( .*)?"
# A list of these leaves out what was not seen. A list of lakes leaves out what was not surveyed.
TAXON = (
    "(.* )?(species|spp?|taxon|taxa|genus|family|art|arten|espèces?|especies?|soort|вид)"
    " ?(name|code|id|group)?|(scientific|common|latin|sci|vernacular) ?(name|code)|binomial"
)
SPECIES = "species|sp|spp|taxon|taxa|(species|scientific|common|taxon) ?(name|code)|variable|series"
VALUE = "values?|abundance|counts?|density|biomass|cover|catch"
CALENDAR = f"{TIME}|month|week|day|{DAY_OF_YEAR}"
ROW_NUMBER = "column 1|unnamed 0"  # as R and pandas write it, with no name
IDENTIFIER = "|id|no|nr|row|index|plot|site|station|sample|replicate|.* id"
R_ROW_NUMBERS = ("X", "...1")  # the unnamed column, once R has read and written it again
_NUMBERED = " ?(id|no|nr|num|number|code)"
LABEL = (
    f"(.* )?id|(row|plot|site|station|replicate|rep|transect|quadrat|figure)({_NUMBERED})?"
    "|(decimal )?(lat|latitude|lon|longitude)"
)
# Where these vary they may be series, as counts in a lake and in a stream are.
CONDITION = (
    "(fig|table|panel|page|paper|study|source|reference|dataset|version|experiment|exp|expt|trial"
    "|run|treatment|group|block|batch|series|set|sample|survey|unit|subplot|trap|observer|gear"
    "|method|lake|river|stream|pond|tank|flask|bottle|tube|dish|vial|chamber|mesocosm|jar|cage"
    "|culture|strain|location|region|zone|area|country|state|county|habitat|long"
    "|depth|elevation|altitude|temperature|temp|ph|salinity"
    f"|dose|effort|code|type|flag)({_NUMBERED})?|.+ (code|no|nr)"
)
REMARK = "(.* )?(names?|notes?|comments?|remarks?|description|label|status)"
CATEGORY = f"{SPECIES}|{TAXON}|{LABEL}|{CONDITION}|{TIME}|{PERIOD}"
MIDDLE = "(.* )?(m|mid|middle|med|medium|moderate|intermediate|central|control|ambient)( .*)?"


def is_named(name: str, pattern: str) -> bool:
    """Whether a name, less units in brackets and punctuation, is one of a pattern's."""
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", key(name)))
    return bool(re.fullmatch(pattern, " ".join(words)))


def mentions(name: str, pattern: str) -> bool:
    return is_named(name, rf"(.* )?({pattern})( .*)?")


def words_of(name: str) -> list[str]:
    """The words and numbers of a name, however it joins them: hare_se, hareSE, hare (SE)."""
    return re.findall(r"[^\W\d_]+|\d+", key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


class TimeRank(IntEnum):
    """How surely a name means time."""

    NONE = 0
    POSSIBLE = 1  # 'T' may be a temperature
    LIKELY = 2  # 'hours' may be effort
    CERTAIN = 3


def time_rank(name: str) -> TimeRank:
    if is_named(name, TIME):
        return TimeRank.CERTAIN
    if is_named(name, PERIOD):
        return TimeRank.LIKELY
    return TimeRank.POSSIBLE if is_named(name, "t") else TimeRank.NONE
