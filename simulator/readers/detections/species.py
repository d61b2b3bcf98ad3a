"""What a species label says: noise, an unknown bat, or a bat of one of the method's groups."""

import re
from enum import IntFlag

from simulator.readers.columns.headers import header_key


class Kind(IntFlag):
    """A recording may hold several. One that holds none is noise."""

    NOISE = 0
    UNIDENTIFIED = 1
    NYCTALOID = 2
    PIPISTRELLOID = 4
    OTHER = 8


# Scientific names, their six-letter and batcorder codes, and English, German and French names.
_PATTERNS = {
    Kind.NOISE: "^(noise|not?a?bats?$|nocalls?|keinefledermaus|keinerufe?|stor(ung|ger)|stoer"
    "|gerausch|geraeusch|rauschen|bruit|parasi|insec|insek|heuschreck|bird|vogel|test(signal)?$)",
    Kind.UNIDENTIFIED: "^(noid|unknown|unid|unbe|indet|chiro|spec$|sp$|bat$|fledermaus$|na$|$)",
    Kind.NYCTALOID: "^(nyc|ept|vesm|vespertiliom|cnephaeus|tad|env$|nnoc|nlei|nlas|eser|enil|vmur"
    "|tten)|noctul|serot|leisler|abendsegler|breitflu|zweifarb|nordfled|particolo",
    Kind.PIPISTRELLOID: "^(pip|hyp|minsch|miniop|ptief|pmid|phoch|ppip|ppyg|pnat|pkuh|hsav|msch)"
    "|pipistrel|zwergfled|rauh+aut|mue?ckenfled|weissrand|alpenfled",
}
_BETWEEN_SPECIES = re.compile(r"[/,;+&|]|(?<=[A-Z]{6})[- ](?=[A-Z]{6})")


def kind_of(label: str) -> Kind:
    """The kinds in one cell, such as `Pipnat/Pippip`. A label that is not known is a bat."""
    keys = [key for part in _BETWEEN_SPECIES.split(label) if (key := header_key(part))]
    kinds = Kind.NOISE
    for key in keys or [""]:
        found = (kind for kind, pattern in _PATTERNS.items() if re.search(pattern, key))
        kinds |= next(found, Kind.OTHER)
    return kinds
