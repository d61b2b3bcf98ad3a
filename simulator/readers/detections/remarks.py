"""What the reader of bat recordings says."""

from dataclasses import dataclass, field

from controller.core.remarks import Phrase


@dataclass
class Remarks:
    """`zoneless` says that some stamps had no zone at all, and were read in the default one."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    zoneless: bool = False


COUNT_COLUMN = Phrase(
    "detections.count_column",
    en="{place}: {headers} is taken as the number of recordings in a row; "
    "--detections-column count=none counts each row once",
    de="{place}: {headers} gilt als Zahl der Aufnahmen je Zeile; "
    "--detections-column count=none zählt jede Zeile einmal",
)
EMPTY_COUNTS = Phrase(
    "detections.empty_counts",
    en="{place}: rows without a count are left out ({rows:,}); if the detector was out then, "
    "declare it with --outage",
    de="{place}: Zeilen ohne Anzahl entfallen ({rows:,}); war der Detektor dann ausgefallen, "
    "geben Sie das mit --outage an",
)
UNCOUNTED = Phrase(
    "detections.uncounted",
    en="{place}: all times are multiples of {minutes:g} minutes, as in a table of counts, but each "
    "row counts as one recording; if that is right, give --detections-column count=none",
    de="{place}: Alle Zeiten sind Vielfache von {minutes:g} Minuten wie in einer Zähltabelle, doch "
    "jede Zeile zählt als eine Aufnahme; stimmt das, geben Sie --detections-column count=none an",
)
INTERVALS = Phrase(
    "detections.intervals",
    en="{place}: each row counts the recordings of the {minutes:g} minutes from its stamp on, "
    "and they are spread evenly over that time",
    de="{place}: Jede Zeile zählt die Aufnahmen der {minutes:g} Minuten ab ihrem Zeitstempel; "
    "sie werden gleichmäßig über diese Zeit verteilt",
)
INTERVAL_ENDS = Phrase(
    "detections.interval_ends",
    en="{place}: each row counts the recordings of the {minutes:g} minutes up to its stamp, as "
    "the file states, and they are spread evenly over that time",
    de="{place}: Jede Zeile zählt laut Datei die Aufnahmen der {minutes:g} Minuten bis zu ihrem "
    "Zeitstempel; sie werden gleichmäßig über diese Zeit verteilt",
)
COARSE_PASSES = Phrase(
    "detections.coarse_passes",
    en="the recordings give only counts for {minutes:g} minutes, so the time of each pass is "
    "a guess, and so is every result of a rule that waits for bats",
    de="Die Aufnahmen nennen nur Summen je {minutes:g} Minuten. Der Zeitpunkt jedes Kontakts ist "
    "daher geschätzt, ebenso jedes Ergebnis einer Regel, die auf Fledermäuse wartet",
)
SPECIES_COLUMN = Phrase(
    "detections.species_column",
    en="{place}: {header} is taken as the species; --detections-column species=HEADER changes that",
    de="{place}: {header} gilt als Art; --detections-column species=SPALTE ändert das",
)
NO_SPECIES = Phrase(
    "detections.no_species",
    en="{place}: has no species column, so noise would count as bats; not used: {headers}. "
    "If one of them names the species, give --detections-column species=HEADER",
    de="{place}: hat keine Spalte für die Art, Störgeräusche zählen also als Fledermäuse; nicht "
    "verwendet: {headers}. Nennt eine davon die Art, geben Sie --detections-column "
    "species=SPALTE an",
)
UNUSED_LABELS = Phrase(
    "detections.unused_labels",
    en="{place}: {header} also holds species, but is not used; if it should overrule the others, "
    "give --detections-column {option}",
    de="{place}: {header} enthält ebenfalls Arten, wird aber nicht verwendet; soll die Spalte "
    "Vorrang haben, geben Sie --detections-column {option} an",
)
UNUSED_NUMBERS = Phrase(
    "detections.unused_numbers",
    en="{place}: the whole numbers in {header} are not used; if they count recordings, give "
    "--detections-column {option}",
    de="{place}: Die ganzen Zahlen in {header} bleiben ungenutzt; zählen sie Aufnahmen, geben Sie "
    "--detections-column {option} an",
)
UNUSED = Phrase(
    "detections.unused",
    en="{place}: columns not used: {headers}",
    de="{place}: nicht verwendete Spalten: {headers}",
)
UNKNOWN_LABELS = Phrase(
    "detections.unknown_labels",
    en="{place}: labels that are known neither as bats nor as noise count as bats: {labels}; "
    "name those that are none with --not-bats LABEL",
    de="{place}: Bezeichnungen, die weder als Fledermaus noch als Störgeräusch bekannt sind, "
    "zählen als Fledermäuse: {labels}; schließen Sie andere mit --not-bats NAME aus",
)
NOISE_LABELS = Phrase(
    "detections.noise_labels",
    en="{place}: not counted as bats: {labels}",
    de="{place}: nicht als Fledermäuse gezählt: {labels}",
)
LABEL = Phrase("detections.label", en="{label} ({rows:,})", de="{label} ({rows:,})")
MORE = Phrase("detections.more", en="{count} more", de="{count} weitere")
TIME_IN_NAME = Phrase(
    "detections.time_in_name",
    en="{place}: the time is taken from the recording's name in {header}",
    de="{place}: Die Zeit stammt aus dem Namen der Aufnahme in {header}",
)
NO_TIME_IN_NAME = Phrase(
    "detections.no_time_in_name",
    en="{place}: the name holds no time like _20240713_223107; such rows are left out ({rows:,})",
    de="{place}: Der Name enthält keine Zeit wie _20240713_223107; solche Zeilen entfallen "
    "({rows:,})",
)
NIGHT_DATE = Phrase(
    "detections.night_date",
    en="{place}: {header} is taken as the date of the evening, so times before noon are on the "
    "next day",
    de="{place}: {header} gilt als Datum des Abends; Zeiten vor 12 Uhr liegen am Folgetag",
)
STATED_ZONE = Phrase(
    "detections.stated_zone",
    en="{place}: times are read in {zone}, as the file states",
    de="{place}: Die Zeiten werden in {zone} gelesen, wie die Datei angibt",
)
UNUSED_ZONES = Phrase(
    "detections.unused_zones",
    en="{place}: {header} does not give one known zone ({zones}), and is not used; check the zone "
    "that the times are read in",
    de="{place}: {header} nennt keine einheitliche, bekannte Zeitzone ({zones}) und bleibt "
    "ungenutzt; prüfen Sie, in welcher Zone die Zeiten gelesen werden",
)
DEFAULT_ZONE = Phrase(
    "detections.default_zone",
    en="recordings are read in {zone}; --detector-timezone changes that",
    de="Die Aufnahmen werden in {zone} gelesen; --detector-timezone ändert das",
)
SAME_SOUND_FILE = Phrase(
    "detections.same_sound_file",
    en="{place}: rows that name the sound file of another row: {rows:,}; "
    "each file counts as one recording",
    de="{place}: Zeilen, die die Tondatei einer anderen Zeile nennen: {rows:,}; "
    "jede Datei zählt als eine Aufnahme",
)
SEVERAL_PLACES = Phrase(
    "detections.several_places",
    en="{place}: {header} names several places ({places}), whose recordings are added up; "
    "--detections-column {option} parts them",
    de="{place}: {header} nennt mehrere Orte ({places}), deren Aufnahmen addiert werden; "
    "--detections-column {option} trennt sie",
)
PASSED_OVER = Phrase(
    "detections.passed_over",
    en="passed over, for want of a time column: {places}",
    de="übergangen, da eine Zeitspalte fehlt: {places}",
)
TWINS = Phrase(
    "detections.twins",
    en="{rows:,} recordings in several files counted once",
    de="{rows:,} Aufnahmen stehen in mehreren Dateien und zählen einmal",
)
NO_TURBINE = Phrase(
    "detections.no_turbine",
    en="the recordings name no turbine, so each turbine takes them as its own; name the one that "
    "carried the detector with --detections-turbine",
    de="Die Aufnahmen nennen keine Anlage und gelten daher für jede; nennen Sie die Anlage mit "
    "dem Detektor mit --detections-turbine",
)
NO_WIND_DATA = Phrase(
    "detections.no_wind_data",
    en="recordings without wind data are left out: {names}",
    de="Aufnahmen ohne Winddaten entfallen: {names}",
)
NO_RECORDINGS = Phrase(
    "detections.no_recordings",
    en="{turbine}: has no recordings, so its detector never counts as sound",
    de="{turbine}: hat keine Aufnahmen; der Detektor gilt daher nie als funktionsfähig",
)
UNPROVEN_NIGHTS = Phrase(
    "detections.unproven_nights",
    en="{turbine}: nothing at all was recorded in {nights} nights in a row, so the detector does "
    "not count as sound in them. If it worked, give all its nights with --survey-period; if it "
    "was out, add --outage {option}",
    de="{turbine}: In {nights} Nächten in Folge ({option}) wurde gar nichts aufgenommen; der "
    "Detektor gilt dort nicht als funktionsfähig. Lief er, nennen Sie alle seine Nächte mit "
    "--survey-period",
)
SILENT_NIGHTS = Phrase(
    "detections.silent_nights",
    en="{turbine}: no bat was recorded in {nights} nights in a row, in which the detector counts "
    "as sound; if it was out, add --outage {option}",
    de="{turbine}: In {nights} Nächten in Folge, in denen der Detektor als funktionsfähig gilt, "
    "wurde keine Fledermaus aufgenommen; war er ausgefallen, ergänzen Sie --outage {option}",
)
