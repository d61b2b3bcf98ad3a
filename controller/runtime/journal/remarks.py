"""What a check of the chain can find, in the languages of the audit's report."""

from controller.core.remarks import Phrase

ALTERED = Phrase(
    "journal.altered", en="entry {number} was altered", de="Eintrag {number} wurde verändert"
)
INSERTED = Phrase(
    "journal.inserted", en="entry {number} was inserted", de="Eintrag {number} wurde eingefügt"
)
MISSING = Phrase("journal.missing", en="entry {number} is missing", de="Eintrag {number} fehlt")
ALL_MISSING = Phrase(
    "journal.all_missing",
    en="entries {first}-{last} are missing",
    de="die Einträge {first} bis {last} fehlen",
)
EMPTY = Phrase(
    "journal.empty",
    en="it is empty, although the daemon's first write is a start entry",
    de="es ist leer, obwohl der Dienst zuerst seinen Start einträgt",
)
NOT_LAST = Phrase(
    "journal.not_last",
    en="entry {number} is not the one that the daemon wrote last",
    de="Eintrag {number} ist nicht der, den der Dienst zuletzt geschrieben hat",
)
NO_ANCHOR = Phrase(
    "journal.no_anchor",
    en="no entry has the hash {anchor}: the chain was cut short or written anew",
    de="kein Eintrag hat den Hash {anchor}: Die Kette wurde gekürzt oder neu geschrieben",
)
RULES_ALTERED = Phrase(
    "journal.rules_altered",
    en="the rules of entry {number} were altered or removed",
    de="die Regeln von Eintrag {number} wurden verändert oder entfernt",
)
MORE = Phrase("journal.more", en="and {count} more", de="und {count} weitere")
