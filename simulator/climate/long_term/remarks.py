"""What is said about a reference series and the wind drawn from it, in English and German."""

from controller.core.remarks import Phrase

OWN_OPTIONS = Phrase(
    "reference.own_options",
    en="the reference has reading options of its own: for its file, each one begins with "
    "--reference-",
    de="die Referenzreihe hat eigene Leseoptionen: Für ihre Datei beginnt jede mit --reference-",
)
INCOMPLETE = Phrase(
    "reference.incomplete",
    en="incomplete seasons are left out: {seasons}",
    de="unvollständige Saisons bleiben unberücksichtigt: {seasons}",
)
COVERED = Phrase("reference.covered", en="{year} ({share:.0%})", de="{year} ({share:.0%})")
FEW_SEASONS = Phrase(
    "reference.few_seasons",
    en="has only {count} complete seasons; P90 needs {needed}",
    de="enthält nur {count} vollständige Saisons; für P90 sind {needed} nötig",
)
ONE_SEASON = Phrase(
    "reference.one_season",
    en="has only 1 complete season; P90 needs {needed}",
    de="enthält nur eine vollständige Saison; für P90 sind {needed} nötig",
)
TOO_FEW_FOR_SHARE = Phrase(
    "reference.too_few_for_share",
    en="{count} years cannot show that the budget holds in {percent:.3g}% of all years; that needs "
    "{needed}. Give a longer reference, or a lower --share-of-years",
    de="{count} Jahre können nicht zeigen, dass die Schwelle in {percent:.3g} % aller Jahre "
    "eingehalten wird; dazu sind {needed} nötig",
)
DATED_RULES = Phrase(
    "reference.dated_rules",
    en="rule {rules} counts only in the years in which it is valid; to try one set of rules on "
    "all years, give --rules-of DATE",
    de="die Regel {rules} zählt nur in den Jahren, in denen sie gilt",
)
WEAK = Phrase(
    "reference.weak",
    en="the wind follows the reference only weakly (correlation {correlation:.2f}), so the years "
    "will differ too little; look for a nearer reference",
    de="der Wind folgt der Referenzreihe nur schwach (Korrelation {correlation:.2f}); die Jahre "
    "unterscheiden sich daher zu wenig",
)
THIN_MONTHS = Phrase(
    "reference.thin_months",
    en="hardly any nights were measured in {months}; other months stand in, so the result is less "
    "sure",
    de="für {months} gibt es kaum gemessene Nächte; andere Monate treten an ihre Stelle, das "
    "Ergebnis ist unsicherer",
)
_CHECK_EN = (
    "; one of the two clocks is probably wrong. If it is the data's, every night is misplaced, and "
    "nothing was shifted: check --timezone and --ignore-offsets, or else --reference-timezone"
)
_CHECK_DE = (
    "; vermutlich geht eine der beiden Uhren falsch. Ist es die der Anlagendaten, liegen alle "
    "Nächte falsch; verschoben wurde nichts"
)
EARLY = Phrase(
    "reference.early",
    en="the wind comes {hours:g} h before the reference's" + _CHECK_EN,
    de="der Wind kommt {hours:g} h vor dem der Referenzreihe" + _CHECK_DE,
)
LATE = Phrase(
    "reference.late",
    en="the wind comes {hours:g} h after the reference's" + _CHECK_EN,
    de="der Wind kommt {hours:g} h nach dem der Referenzreihe" + _CHECK_DE,
)
