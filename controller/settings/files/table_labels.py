"""How people spell the months, night intervals and wind speeds of a cut-in table."""

import re
import unicodedata

from controller.core.calendar.months import MONTH_NAMES

_GERMAN_MONTHS = (
    *("", "januar", "februar", "marz", "april", "mai", "juni"),
    *("juli", "august", "september", "oktober", "november", "dezember"),
)
_MONTHS = {"maerz": 3, "mrz": 3, "sept": 9, "janner": 1} | {
    spelling: month
    for names in (MONTH_NAMES, _GERMAN_MONTHS)
    for month, name in enumerate(names)
    for spelling in (name.lower(), name.lower()[:3])
    if month
}
_DECIMAL = r"\d*[.,]?\d+"
_RANGES = {(-15, 0): 0} | {(10 * tenth, 10 * tenth + 10): tenth + 1 for tenth in range(10)}


def plain(cell: str) -> str:
    """Lower case, without accents, odd dashes, invisible marks or outer spaces."""
    text = unicodedata.normalize("NFKD", cell.lower()).translate(str.maketrans("−–—", "---"))
    return "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf")).strip(" \t'")


def _whole(text: str) -> int | None:
    found = re.fullmatch(r"(\d{1,3})(?:[.,]0*)?", text)
    return int(found[1]) if found else None


def month_in(cell: str) -> int | None:
    text = plain(cell)
    month = _whole(text) or _MONTHS.get(text.rstrip("."))
    return month if month and month <= 12 else None


def interval_in(cell: str) -> int | None:
    """0-10, `dusk`, or a range of night time such as `-0,15-0`, `0.1 to 0.2` or `10-20 %`."""
    text = plain(cell).replace(" ", "").strip("[]()")
    if text in ("dusk", "dammerung", "daemmerung"):
        return 0
    if found := re.fullmatch(rf"(-?{_DECIMAL})%?(?:-|to|bis|\.\.\.?)({_DECIMAL})(%?)", text):
        scale = 1 if found[3] else 100
        start, end = (
            round(float(edge.replace(",", ".")) * scale, 6) for edge in found.groups()[:2]
        )
        return _RANGES.get((start, end))  # type: ignore[arg-type]
    number = _whole(text)
    return number if number is not None and number <= 10 else None


def speed_in(cell: str) -> float | None:
    found = re.fullmatch(rf"([+-]?{_DECIMAL}(?:e[+-]?\d\d?)?) ?(?:m/s)?", plain(cell))
    return float(found[1].replace(",", ".")) if found else None
