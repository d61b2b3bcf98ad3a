"""What a species label says: noise, an unknown bat, or a bat of one of the method's groups.

Labels are scientific names, their codes (three letters of the genus and three of the species, or
the batcorder's), and English, German and French names. The patterns are for `header_key`.
"""

import re
from collections.abc import Collection
from enum import IntFlag

from simulator.readers.columns.headers import header_key


class Kind(IntFlag):
    """A recording may hold several. One that holds none is noise."""

    NOISE = 0
    UNIDENTIFIED = 1
    NYCTALOID = 2
    PIPISTRELLOID = 4
    OTHER = 8


def _genera(names: str) -> str:
    """A genus in full, or its six-letter codes: `tettigonia:vir` gives `Tetvir` too."""
    parts = [name.partition(":") for name in names.split()]
    codes = [f"{genus[:3]}({species or 'sp'}|sp)$" for genus, _, species in parts]
    return "|".join([*(genus for genus, _, _ in parts), *codes])


# Codes are given in full, since three letters may be a bat's as well: Bar(bitistes), Eup(tesicus).
_ORTHOPTERA = _genera(
    "tettigonia:vir|can|cau pholidoptera:gri|fem|apt|lit leptophyes:pun|alb|lat|bos ruspolia:nit "
    "phaneroptera:fal|nan conocephalus:fus|dor|dis|con platycleis:alb|aff|int|fal|sab|gri "
    "roeseliana:roe|aza metrioptera:bra|sau|roe|bic decticus:alb|ver ephippiger:eph|diu|ter|pro "
    "uromenus:rug|bre yersinella:ray|bey tessellana:tes tylopsis:lil sepiana:sep isophya:pyr|kra "
    "eupholidoptera:cha|sch bicolorana:bic cyrtaspis:scu meconema:tha|mer antaxius:ped|sor|his|cho "
    "thyreonotus:cor rhacocleis:pon|ger|ann pachytrachis:str|gra oecanthus:pel nemobius:syl "
    "gryllus:cam|bim eumodicogryllus:bor chorthippus:bru|big|mol"
)
_NOISE = (
    "^(noise|not?a?bats?$|nonbats?$|nocalls?|keinefledermaus|keinerufe?|stor(ung|ger)|stoer|gerausch"
    "|geraeusch|rauschen|bruit|parasi|insec|insek|bird|vogel|oiseau|aves$|test(signal)?$|wind$"
    "|rain$|regen$|pluie$|vent$|rodent|shrew|orthopt|tettigoni|ensifera|cicad|cigale|zikade"
    f"|barbitistes|bar(fis|ser|obt)$|{_ORTHOPTERA})"
    "|cricket|katydid|grasshopper|schrecke|heupferd|grille|sauterelle|grillon|criquet|decticelle"
)
# The first that fits counts. Bats come before noise: a label that could be either is a bat.
_PATTERNS = {
    Kind.NYCTALOID: "^(nyc|ept|vesm|vespertiliom|cnephaeus|tad|env$|nnoc|nlei|nlas|eser|enil|vmur"
    "|tten|molosse)|noctul|serot|leisler|abendsegler|breitflu|zweifarb|nordfled|particolo",
    Kind.PIPISTRELLOID: "^(pip|hyp|minsch|miniop|ptief|pmid|phoch|ppip|ppyg|pnat|pkuh|hsav|msch"
    "|vespere)|pipistrel|zwergfled|rauh+aut|mue?ckenfled|weissrand|alpenfled",
    Kind.UNIDENTIFIED: "^(noid|unknown|unid|unbe|indet|chiro|vespertilionid"
    "|spec$|sp$|bats?$|fledermaus$|na$|$)",
    Kind.OTHER: "^(myo|ple(aur|aus|mac|sp|cotus)|barba|bbar$|rhi|murin|oreillard|mkm$"
    "|m(alc|bart|bec|das|dau|ema|myo|nat)$|paur$|paus$|r(fer|hip|eur)$"
    "|las(iurus|ionyct|bor|cin|noc|sem|int|blo|xan|ega)|per(imyotis|sub)|par(astrellus|hes)"
    "|cor(ynorhinus|tow|raf)|ant(rozous|pal)|eum(ops|per|flo)|eud(erma|mac))"
    "|(?<!no)(?<!non)(?<!not)(?<!nota)bats?$|(?<!keine)fledermaus|myotis|mausohr|langohr"
    "|hufeisen|horseshoe|longeared|daubenton|natterer|bechstein|rhinoloph|barbastel",
    Kind.NOISE: _NOISE,
}
_BETWEEN_SPECIES = re.compile(r"[/,;+&|]|(?<=[A-Z]{6})[- ](?=[A-Z]{6})")


def _kinds_in(label: str, not_bats: Collection[str]) -> list[Kind | None]:
    """Of each species in one cell, such as `Pipnat/Pippip`; None for one that is not known."""
    noise = {header_key(name) for name in not_bats}
    if header_key(label) in noise:
        return [Kind.NOISE]
    keys = [key for part in _BETWEEN_SPECIES.split(label) if (key := header_key(part))]
    return [
        Kind.NOISE
        if key in noise
        else next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, key)), None)
        for key in keys or [""]
    ]


def kind_of(label: str, not_bats: Collection[str] = ()) -> Kind:
    """A label that is not known is a bat."""
    kinds = Kind.NOISE
    for kind in _kinds_in(label, not_bats):
        kinds |= Kind.OTHER if kind is None else kind
    return kinds


def is_known(label: str, not_bats: Collection[str] = ()) -> bool:
    return None not in _kinds_in(label, not_bats)


def names_a_species(text: str) -> bool:
    """Whether a cell or a header surely names a kind of bat or of noise."""
    return is_known(text) and kind_of(text) != Kind.UNIDENTIFIED
