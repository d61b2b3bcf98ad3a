"""The names of the months, and how people spell them in files."""

import unicodedata

from controller.core.remarks import Phrase, Remark

# A month is its own index.
MONTH_NAMES = (
    *("", "January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_GERMAN = (
    *("", "Januar", "Februar", "März", "April", "Mai", "Juni"),
    *("Juli", "August", "September", "Oktober", "November", "Dezember"),
)
_FRENCH = (
    *("", "janvier", "février", "mars", "avril", "mai", "juin"),
    *("juillet", "août", "septembre", "octobre", "novembre", "décembre"),
)


def _bare(name: str) -> str:
    """In lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if c.isalpha())


# In lower case, with and without accents. "jui" could be June or July, so it is neither.
MONTH_SPELLINGS = {"maerz": 3, "mrz": 3, "janner": 1, "jänner": 1, "jän": 1} | {
    spelling: month
    for names in (MONTH_NAMES, _GERMAN, _FRENCH)
    for month in range(1, 13)
    for name in (names[month].lower(), _bare(names[month]))
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"
}


def month_name(month: int, letters: int | None = None) -> Remark:
    return Phrase(f"month.{month}", MONTH_NAMES[month][:letters], _GERMAN[month][:letters])()
