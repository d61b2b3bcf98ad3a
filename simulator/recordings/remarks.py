"""What the survey of bat recordings says."""

from controller.core.remarks import Phrase

_NIGHTS = "{nights} valid nights, {main_nights} from July to September"
_NAECHTE = "{nights} gültige Nächte, davon {main_nights} von Juli bis September"
_CLOCK = "check the detector's clock, and name its zone with --detector-timezone"
_UHR = "prüfen Sie die Uhr des Detektors und nennen Sie ihre Zone mit --detector-timezone"

NOT_VALID = Phrase(
    "survey.not_valid",
    en=f"{{year}} is not a valid season: {_NIGHTS}, where the method needs {{needed}} and "
    "{needed_main}, so {fate}{hint}",
    de=f"{{year}} ist keine gültige Saison: {_NAECHTE}; das Verfahren verlangt {{needed}} und "
    "{needed_main}. {fate}{hint}",
)
ROUGH_GUIDE = Phrase(
    "survey.rough_guide",
    en="its site factor is a rough guide only",
    de="Ihr Anlagenfaktor ist nur ein grober Anhalt",
)
LEFT_OUT = Phrase("survey.left_out", en="it is left out", de="Sie entfällt")
PERIOD_HINT = Phrase(
    "survey.period_hint",
    en="; if the detector ran longer than its recordings show, give --survey-period",
    de="; lief der Detektor länger, als die Aufnahmen zeigen, geben Sie --survey-period an",
)
NO_BATS = Phrase(
    "survey.no_bats",
    en="{year} has no bat recording in a valid night, and is left out",
    de="{year} hat keine Fledermausaufnahme in einer gültigen Nacht und entfällt",
)
FEW_NIGHTS = Phrase(
    "survey.few_nights",
    en=f"{{year}} has {_NIGHTS}: enough, but the method recommends {{advised}} and "
    "{advised_main}",
    de=f"{{year}} hat {_NAECHTE}: genug, doch das Verfahren empfiehlt {{advised}} und "
    "{advised_main}",
)
YEARS_DIFFER = Phrase(
    "survey.years_differ",
    en="the site factors differ by more than {limit:g} ({factors}){hint}",
    de="Die Anlagenfaktoren unterscheiden sich um mehr als {limit:g} ({factors}){hint}",
)
FACTOR_IN = Phrase("survey.factor_in", en="{factor:.2f} in {year}", de="{year}: {factor:.2f}")
YEAR_HINT = Phrase(
    "survey.year_hint",
    en="; if the weather or a swarm explains one, choose another with --site-factor-year",
    de="; erklärt das Wetter oder ein Schwarm einen davon, wählen Sie mit --site-factor-year "
    "ein anderes Jahr",
)
SILENT = Phrase(
    "survey.silent",
    en="nothing was recorded in {nights} valid nights in which the model expects {expected:.0f} "
    "recordings; if the detector was out, the site factor is too low: add --outage {span}",
    de="In {nights} gültigen Nächten, in denen das Modell {expected:.0f} Aufnahmen erwartet, wurde "
    "nichts aufgenommen; war der Detektor ausgefallen, ist der Anlagenfaktor zu niedrig: "
    "ergänzen Sie --outage {span}",
)
DEAF = Phrase(
    "survey.deaf",
    en="the detector ran, but recorded {recorded} bats in {nights} valid nights in which the model "
    "expects {expected:.0f}; if the microphone was deaf, the site factor is too low by "
    "{bias:.2f}: add --outage {span}",
    de="Der Detektor lief, nahm aber in {nights} gültigen Nächten {recorded} Fledermäuse auf, wo "
    "das Modell {expected:.0f} erwartet; war das Mikrofon taub, ist der Anlagenfaktor um "
    "{bias:.2f} zu niedrig: ergänzen Sie --outage {span}",
)
DEPARTS = Phrase(
    "survey.departs",
    en="activity by {what} departs strongly from the model ({share:.0%} of the recordings lie "
    "elsewhere); if that is no fault in the data and shows in two seasons, use "
    "--own-activity-model",
    de="Die Aktivität nach {what} weicht stark vom Modell ab ({share:.0%} der Aufnahmen liegen "
    "anderswo); ist das kein Datenfehler und zeigt es sich in zwei Saisons, nutzen Sie "
    "--own-activity-model",
)
BY_WIND = Phrase("survey.by_wind", en="wind", de="Wind")
BY_MONTH = Phrase("survey.by_month", en="month", de="Monat")
BY_INTERVAL = Phrase("survey.by_interval", en="night interval", de="Nachtintervall")
HIGH_WIND = Phrase(
    "survey.high_wind",
    en="{recorded:.0%} of the recordings are from {wind_mps} m/s up, where the model has "
    "{modelled:.0%}; check that recordings and wind belong together in time",
    de="{recorded:.0%} der Aufnahmen liegen bei {wind_mps} m/s oder mehr, im Modell "
    "{modelled:.0%}; prüfen Sie, ob Aufnahmen und Wind zeitlich zusammengehören",
)
CLOCK_AHEAD = Phrase(
    "survey.clock_ahead",
    en=f"likely clock shift: the recordings fit better {{hours}} h earlier; {_CLOCK}",
    de=f"Die Uhr geht wohl falsch: Die Aufnahmen passen {{hours}} h früher besser; {_UHR}",
)
CLOCK_BEHIND = Phrase(
    "survey.clock_behind",
    en=f"likely clock shift: the recordings fit better {{hours}} h later; {_CLOCK}",
    de=f"Die Uhr geht wohl falsch: Die Aufnahmen passen {{hours}} h später besser; {_UHR}",
)
DAYLIGHT = Phrase(
    "survey.daylight",
    en=f"{{share:.0%}} of the recordings lie in daylight; {_CLOCK}",
    de=f"{{share:.0%}} der Aufnahmen liegen am Tag; {_UHR}",
)
FEW_RECORDINGS = Phrase(
    "survey.few_recordings",
    en="the site factor rests on few recordings ({count}), and is uncertain",
    de="Der Anlagenfaktor beruht auf wenigen Aufnahmen ({count}) und ist unsicher",
)
ONE_GROUP = Phrase(
    "survey.one_group",
    en="{share:.0%} of the identified recordings are {group}; above {limit:.0%} the method asks "
    "to check whether a model for that group fits better",
    de="{share:.0%} der bestimmten Aufnahmen sind {group}; über {limit:.0%} verlangt das "
    "Verfahren zu prüfen, ob ein Modell für diese Gruppe besser passt",
)
MONTH_UNSEEN = Phrase(
    "survey.month_unseen",
    en="{month} stays: fewer than {nights} of its nights are valid; if the detector ran before "
    "its first recording, say so with --survey-period",
    de="{month} bleibt: Weniger als {nights} Nächte sind gültig; lief der Detektor schon vor der "
    "ersten Aufnahme, geben Sie das mit --survey-period an",
)
MONTH_STAYS = Phrase(
    "survey.month_stays",
    en="{month} stays: {count:.1f} recordings for the whole month, and quiet is below {limit}",
    de="{month} bleibt: {count:.1f} Aufnahmen im ganzen Monat; als ruhig gelten unter {limit}",
)
MONTH_DROPPED = Phrase(
    "survey.month_dropped",
    en="{month} is dropped from the season: {count:.1f} recordings for the whole month, below "
    "{limit}",
    de="{month} entfällt aus der Saison: {count:.1f} Aufnahmen im ganzen Monat, unter {limit}",
)
KEEPS_FACTOR = Phrase(
    "survey.keeps_factor",
    en="{turbine}: has no recordings, and keeps the site file's factor of {factor:.2f}; the "
    "highest recorded is {highest:.2f}, at {other}",
    de="{turbine}: hat keine Aufnahmen und behält den Faktor {factor:.2f} der Standortdatei; der "
    "höchste gemessene ist {highest:.2f}, an {other}",
)
BORROWS_FACTOR = Phrase(
    "survey.borrows_factor",
    en="{turbine}: has no recordings, and borrows a factor: the highest recorded is "
    "{highest:.2f}, at {other}",
    de="{turbine}: hat keine Aufnahmen und übernimmt den höchsten gemessenen Faktor: "
    "{highest:.2f}, an {other}",
)
