"""What an audit says about its results, in English and German."""

from datetime import datetime, tzinfo

from controller.core.remarks import Phrase


def local(time_s: float, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(int(time_s), zone)


# Why a season cannot be compliant.
WITHOUT_WIND = Phrase(
    "audit.without_wind",
    en="the rotor turned without valid wind in {slots:,} slots, {percent:.1f}% of the protected "
    "ones; a verdict allows {limit:g}%. Add the missing wind",
    de="der Rotor drehte in {slots:,} Intervallen ohne gültigen Windwert, das sind {percent:.1f} % "
    "der Schutzzeit; eine Bewertung lässt {limit:g} % zu",
)
FALSE_WIND = Phrase(
    "audit.false_wind",
    en="the rotor turned in {slots:,} slots, the first at {first}, on wind that is stuck or far "
    "too high for the power. Check the sensor; if it is right, raise --max-without-wind-percent",
    de="der Rotor drehte in {slots:,} Intervallen, zuerst am {first}, bei Windwerten, die "
    "festhängen oder für die Leistung viel zu hoch sind. Der Sensor ist zu prüfen",
)
MOSTLY_EXEMPT = Phrase(
    "audit.mostly_exempt",
    en="the weather set the rules aside in {slots:,} slots, {percent:.1f}% of those that the wind "
    "alone would stop; a verdict allows {limit:g}%. Check the sensors and their units; if they "
    "are right, raise --max-exempt-percent",
    de="das Wetter setzte die Regeln in {slots:,} Intervallen aus, das sind {percent:.1f} % derer, "
    "in denen der Wind allein eine Abschaltung verlangt hätte; eine Bewertung lässt {limit:g} % "
    "zu. Die Sensoren und ihre Einheiten sind zu prüfen",
)
UNPROVEN = Phrase(
    "audit.unproven",
    en="in {slots:,} slots the standstill is not proven: the signal did not move through hours of "
    "brisk wind in which the turbine could run. Check the signal and its unit, and add the power",
    de="in {slots:,} Intervallen ist der Stillstand nicht belegt: Das Signal zeigte auch dann kein "
    "Drehen, als die Anlage bei frischem Wind stundenlang laufen durfte. Signal und Einheit sind "
    "zu prüfen",
)
ROTOR_UNREAD = Phrase(
    "audit.rotor_unread",
    en="rotor speed or power is wired, but the journal has no valid value of either, so no stop "
    "is confirmed. Mend the signal, and audit the SCADA data of this period",
    de="Drehzahl oder Leistung ist angeschlossen, doch das Journal enthält keinen gültigen Wert; "
    "kein Stopp ist daher bestätigt",
)
BATS_UNKNOWN = Phrase(
    "audit.bats_unknown",
    en="the rotor turned in {slots:,} slots that a bat would have stopped, and nothing tells "
    "whether one was there. Give --detections, or audit the journal",
    de="der Rotor drehte in {slots:,} Intervallen, in denen eine Fledermaus eine Abschaltung "
    "verlangt hätte; ob eine da war, ist nicht aufgezeichnet",
)
WIND_UNRESOLVED = Phrase(
    "audit.wind_unresolved",
    en="the rotor turned in {slots:,} slots with calm means, and the data cannot resolve whether "
    "a gust had released it. Give finer data, or audit the journal",
    de="der Rotor drehte in {slots:,} Intervallen mit schwachem Mittelwind; ob eine Böe ihn "
    "freigab, lösen die Daten nicht auf",
)
SILENT_DETECTOR = Phrase(
    "audit.silent_detector",
    en="the detector's silence released the turbine on {nights} nights, and it never heard a bat. "
    "Check it; if it works, give --max-exempt-percent 100",
    de="die Anlage lief in {nights} Nächten, weil der Detektor schwieg, und er meldete nie eine "
    "Fledermaus. Er ist zu prüfen",
)
GUARD_IGNORED = Phrase(
    "audit.guard_ignored",
    en="the plan keeps the budget only with its guard, but the rotor turned in {slots:,} slots "
    "that the guard would have stopped, and {fatalities:.2f} fatalities are over the budget. "
    "Check that the daemon was in service, and its account with `batcurtail budget`",
    de="die Planung hält die Schwelle nur mit ihrer Nachführung ein, doch der Rotor drehte in "
    "{slots:,} Intervallen, in denen diese abgeschaltet hätte; {fatalities:.2f} Schlagopfer "
    "liegen über der Schwelle",
)

# What was found beside the verdict.
GUARD_UNCHECKED = Phrase(
    "audit.guard_unchecked",
    en="the plan needs its guard, and a part of a season cannot show that it keeps the budget; "
    "audit the whole season too",
    de="die Planung braucht ihre Nachführung; ob diese die Schwelle einhält, zeigt erst die "
    "Prüfung der ganzen Saison",
)
FALSE_ROTOR = Phrase(
    "audit.false_rotor",
    en="the rotor speed shows standstill most of the time that the turbine produces, so it is not "
    "used; check the signal, and that it is in rpm",
    de="die Drehzahl zeigt meist Stillstand, während die Anlage einspeist, und wird daher nicht "
    "verwendet; das Signal und seine Einheit sind zu prüfen",
)
REFUTED = Phrase(
    "audit.refuted",
    en="in {slots:,} missed slots the rotor speed shows standstill, but the turbine produced "
    "{mwh:.2f} MWh",
    de="in {slots:,} versäumten Intervallen zeigt die Drehzahl Stillstand, doch die Anlage speiste "
    "{mwh:.2f} MWh ein",
)
DOUBTED_BY_DAY = Phrase(
    "audit.doubted_by_day",
    en="the {signal} was stuck or jumped outside the protected time, first at {first}; compare "
    "the exempt slots after it with a weather station",
    de="{signal}: Der Wert hing außerhalb der Schutzzeit fest oder sprang, zuerst am {first}; die "
    "danach ausgenommenen Intervalle sind mit einer Wetterstation zu vergleichen",
)
TOO_COARSE = Phrase(
    "audit.too_coarse",
    en="the data has one value every {step_s} s, and cannot resolve decisions every {every_s} s "
    "on a mean of {mean_s} s. Slots in which the rotor turned between calm means are unresolved, "
    "and stops for a short lull may appear as unjustified",
    de="die Daten haben einen Wert je {step_s} s und können Entscheidungen alle {every_s} s nach "
    "dem Mittel über {mean_s} s nicht abbilden. Drehte der Rotor zwischen schwachen Mittelwerten, "
    "bleibt das ungeklärt; Stopps bei kurzer Flaute können als unnötig erscheinen",
)
NOTHING_PROTECTED = Phrase(
    "audit.nothing_protected",
    en="no rule protects any slot of the period, so there is no verdict",
    de="keine Regel schützt ein Intervall dieses Zeitraums; er ist daher nicht bewertbar",
)

# The journal.
SHADOW = Phrase(
    "audit.shadow",
    en="in {slots} slots, shadow mode kept the daemon from commanding",
    de="in {slots} Intervallen lief die Steuerung nur mit und gab keine Befehle",
)
OTHER_SETTINGS = Phrase(
    "audit.other_settings",
    en="from {first} to {last} the journal was written under settings that differ from this site "
    "file's, and it does not hold their rules. It is judged by today's rules; if they changed, "
    "audit that time with the site file that was in force",
    de="von {first} bis {last} galten andere Einstellungen als heute, und das Journal enthält ihre "
    "Regeln nicht. Bewertet ist nach den heutigen Regeln",
)
EARLIER_RULES = Phrase(
    "audit.earlier_rules",
    en="the journal was written under other settings than today's. Each period is judged by the "
    "rules then in force, which the journal holds (periods: {count})",
    de="das Journal entstand unter anderen Einstellungen als den heutigen. Jeder Abschnitt ist "
    "nach den damals gültigen Regeln bewertet, die es enthält (Abschnitte: {count})",
)
BROKEN_CHAIN = Phrase(
    "audit.broken_chain",
    en="the journal fails its check: {finding}",
    de="das Journal besteht seine Prüfung nicht: {finding}",
)
WHOLE_CHAIN = Phrase(
    "audit.whole_chain",
    en="the journal has {entries} entries; the last hash is {hash}. The whole chain was checked",
    de="das Journal hat {entries} Einträge; der letzte Hashwert ist {hash}. Geprüft ist die ganze "
    "Kette",
)
PART_OF_CHAIN = Phrase(
    "audit.part_of_chain",
    en="of the journal's {total} entries, only the chain from {first} to {last} was checked; it "
    "holds this period and ends with the hash {hash}. `batcurtail journal --verify` checks all",
    de="von den {total} Einträgen des Journals ist nur die Kette von {first} bis {last} geprüft; "
    "sie enthält diesen Zeitraum und endet mit dem Hashwert {hash}",
)
