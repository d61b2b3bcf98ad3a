"""What a column's header means, in English, German and French."""

import re
import unicodedata


def header_key(header: str) -> str:
    """A header without case, accents, blanks and punctuation: `Wind Ø` gives `windavg`."""
    text = re.sub("[ø⌀∅]", " avg ", header.casefold())
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text))
