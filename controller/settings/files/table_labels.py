"""How people spell the months, night intervals and wind speeds of a cut-in table."""

import re
import unicodedata

from controller.core.calendar.months import MONTH_SPELLINGS

# A third of a month: by its number, by a word, or by its days.
_THIRDS = {
    spelling: third
    for third, spellings in enumerate(
        (
            "1 i 1st 1re 1ere early anfang debut 1-10",
            "2 ii 2nd 2e 2eme mid mitte mi 11-20",
            "3 iii 3rd 3e 3eme late ende fin 21- 21-28 21-29 21-30 21-31",
        )
    )
    for spelling in spellings.split()
}
THIRD_WORDS = r"third|de[ck]ade|drittel"
_INTERVAL_WORDS = r"nz|ni|n|i|int|intervall?e?|nightinterval|nachtzehntel|zehntel|tenth|dixieme"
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
    month = _whole(text) or MONTH_SPELLINGS.get(text.rstrip("."))
    return month if month and month <= 12 else None


def _in_month(dates: re.Match[str]) -> str:
    first_day, first_month, last_day, month = dates.groups()
    return f"{month} {first_day}-{last_day}" if first_month in (None, month) else dates[0]


def period_in(cell: str) -> tuple[int, int | None] | None:
    """A month, and its third (0-2) if the cell names one: `May II`, `11-20 mai`, `Ende Mai`."""
    if month := month_in(cell):
        return month, None
    # German dates: `11.05.-20.05.` is `05 11-20`.
    text = re.sub(
        r"^(\d\d?)\.(?:(\d\d?)\.)? ?(?:-|bis) ?(\d\d)\.(\d\d?)\.?$", _in_month, plain(cell)
    )
    text = re.sub(rf"(?:{THIRD_WORDS})\b|\b(?:of|de|du)\b|\bd(?=\d)|[().,/_]", " ", text)
    text = re.sub(r"\b0(?=\d)|(?<=\d) +(?=-)|(?<=-) +(?=\d)", "", text)
    words = re.split(r" +|(?<=[a-z])-", text.strip())
    if len(words) != 2:
        return None
    name, part = words[::-1] if words[1] in MONTH_SPELLINGS else words
    month = month_in(name)
    return (month, _THIRDS[part]) if month and part in _THIRDS else None


def interval_in(cell: str) -> int | None:
    """0-10, `NZ3`, `dusk`, or a range of night time such as `-0,15-0` or `10-20 %`."""
    text = plain(cell).replace(" ", "").strip("[]()")
    if text in ("dusk", "dammerung", "daemmerung", "crepuscule"):
        return 0
    text = re.sub(rf"^(?:{_INTERVAL_WORDS})[._]?(?=\d+$)", "", text)
    if found := re.fullmatch(rf"(-?{_DECIMAL})%?(?:-|to|bis|a|\.\.\.?)({_DECIMAL})(%?)", text):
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
