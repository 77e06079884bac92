"""What the name of a column says about its part in the table."""

import re

from lamprey.observations.cells import key

YEAR = "years?|yr|jahr|année|annee|año|ano|anno|jaar|år|rok|vuosi|год|年|年份"
DATE = "date|datetime|timestamp|datum|fecha|дата|日期|日付"
MONTH = "months?|monat|mois|mes"
DAY = "days?|jour|día|dia"
TIME = f"times?|zeit|temps|tiempo|{YEAR}|{DATE}"
PERIOD = f"{MONTH}|{DAY}|weeks?|hours?|generations?|step|time ?step"
SPECIES = "species|sp|spp|taxon|taxa|(species|scientific|common|taxon) ?(name|code)|variable|series"
VALUE = "values?|abundance|counts?|density|biomass|cover|catch"
CALENDAR = f"{TIME}|month|week|day"
ROW_NUMBER = "column 1|unnamed 0"  # as R and pandas write it, with no name
IDENTIFIER = "|id|no|nr|row|index|plot|site|station|sample|replicate|.* id"


def is_named(name: str, pattern: str) -> bool:
    """Whether a name, less units in brackets and punctuation, is one of a pattern's."""
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", key(name)))
    return bool(re.fullmatch(pattern, " ".join(words)))


def time_rank(name: str) -> int:
    """How surely a name means time: 0 for not at all. 'T' may be a temperature."""
    return next((3 - i for i, kind in enumerate([TIME, PERIOD, "t"]) if is_named(name, kind)), 0)
