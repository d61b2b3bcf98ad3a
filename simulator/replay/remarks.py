"""What a replay says about its results, in English and German."""

from controller.core.remarks import Phrase

# Where lost energy comes from.
MEASURED = Phrase("energy.measured", en="measured power", de="gemessene Leistung")
MEASURED_AND_CURVE = Phrase(
    "energy.measured_and_curve",
    en="measured power, and {curve} in its gaps",
    de="gemessene Leistung und {curve} für ihre Lücken",
)
LEARNT_CURVE = Phrase(
    "energy.learnt_curve",
    en="a power curve learnt from free-running slots",
    de="eine aus dem freien Betrieb ermittelte Leistungskurve",
)
CURTAILED = Phrase(
    "energy.curtailed",
    en="{curve}, since the history was itself curtailed",
    de="{curve}, da die Daten bereits Abschaltungen enthalten",
)
REQUESTED = Phrase(
    "energy.requested",
    en="measured power, and {curve} in its gaps and where a request had stopped the turbine",
    de="gemessene Leistung, in Lücken und während externer Abschaltungen {curve}",
)
NO_POWER = Phrase(
    "energy.no_power",
    en="unknown: the data has no power; set power_curve",
    de="unbekannt: Die Daten enthalten keine Leistung",
)
NO_CURVE = Phrase(
    "energy.no_curve",
    en="unknown: no curve could be learnt; set power_curve",
    de="unbekannt: Es ließ sich keine Leistungskurve ermitteln",
)
OUTSIDE_SEASON = Phrase(
    "replay.outside_season",
    en="stops outside model.season cost another {energy_mwh:.1f} MWh",
    de="Stopps außerhalb von model.season kosten weitere {energy_mwh:.1f} MWh",
)

# Missing wind.
ABSENT = Phrase(
    "replay.absent",
    en="is not in the data, so no verdict; add its data, or choose a turbine with --turbine",
    de="fehlt in den Daten und ist daher nicht bewertbar",
)
NO_SEASON = Phrase(
    "replay.no_season",
    en="the data has no wind in any night from {season}, so no verdict",
    de="die Daten enthalten in keiner Nacht der Saison ({season}) Wind; keine Bewertung",
)
SKIPPED_SEASONS = Phrase(
    "replay.skipped_seasons",
    en="the data has no wind for the season of {years}, which is therefore not judged",
    de="für die Saison {years} enthalten die Daten keinen Wind; sie ist nicht bewertet",
)
TOO_LITTLE_WIND = Phrase(
    "replay.too_little_wind",
    en="wind for only {share:.1%} of the season's night slots; a verdict needs {least:.1%}, "
    "so add the missing data",
    de="Wind für nur {share:.1%} der nächtlichen Intervalle; eine Bewertung erfordert {least:.1%}",
)
SCALED = Phrase(
    "replay.scaled",
    en="wind for only {share:.1%} of the season's night slots; fatalities are scaled up by "
    "Z = {z:.2f}, or filled in if that gives more",
    de="Wind für nur {share:.1%} der nächtlichen Intervalle; die Schlagopfer sind mit Z = {z:.2f} "
    "hochgerechnet oder, wenn das mehr ergibt, in den Lücken geschätzt",
)
LONG_GAP = Phrase(
    "replay.long_gap",
    en="a gap of {nights} nights without wind begins on {first}. Fatalities are {scaled:.3f} "
    "scaled by Z and {filled:.3f} with the gaps filled; the greater counts. Add the missing data",
    de="eine Lücke von {nights} Nächten ohne Winddaten beginnt am {first}. Mit Z hochgerechnet "
    "ergeben sich {scaled:.3f} Schlagopfer, mit geschätzten Lücken {filled:.3f}; "
    "der größere Wert gilt",
)

# Wind that cannot be right.
TOO_WINDY = Phrase(
    "replay.too_windy",
    en="the nights' mean wind is {mean_mps:.1f} m/s, which no wind farm has, so no verdict; "
    "check the sensor, or give the unit with --wind-unit",
    de="der mittlere Wind der Nächte beträgt {mean_mps:.1f} m/s, was an keinem Standort vorkommt; "
    "keine Bewertung. Sensor und Einheit sind zu prüfen",
)
REFUTED_WIND = Phrase(
    "replay.refuted_wind",
    en="the measured power contradicts the wind in {share:.0%} of the night slots, so no verdict; "
    "check the sensor and --wind-unit, or leave a wrong power out with --column power=none",
    de="die gemessene Leistung widerspricht dem Wind in {share:.0%} der nächtlichen Intervalle; "
    "keine Bewertung. Sensor und Einheit sind zu prüfen",
)
ODD_WIND = Phrase(
    "replay.odd_wind",
    en="the measured power contradicts the wind in {share:.1%} of the night slots; if the wind is "
    "wrong there, fatalities are too low",
    de="die gemessene Leistung widerspricht dem Wind in {share:.1%} der nächtlichen Intervalle; "
    "ist dort der Wind falsch, fallen die Schlagopfer zu niedrig aus",
)
DEAD_WIND = Phrase(
    "replay.dead_wind",
    en="the wind is stuck on {days} whole days, the first on {first}, so no verdict; "
    "if the sensor was dead, remove those values",
    de="der Wind hängt an {days} ganzen Tagen fest, zuerst am {first}; keine Bewertung. "
    "Vermutlich war der Sensor ausgefallen",
)
FLAT_WIND = Phrase(
    "replay.flat_wind",
    en="the wind hardly changes on {days} whole days, the first on {first}; if the sensor was "
    "stuck, the result is wrong: remove those values",
    de="der Wind ändert sich an {days} ganzen Tagen kaum, zuerst am {first}; hing der Sensor fest, "
    "ist das Ergebnis falsch",
)

# Other weather.
SIGNALS = {
    "temperature_c": Phrase("signal.temperature", en="temperature", de="Temperatur"),
    "rain_mm_h": Phrase("signal.rain", en="rain", de="Niederschlag"),
    "rain_switch": Phrase("signal.rain_switch", en="rain_switch", de="Regenmelder"),
    "humidity_percent": Phrase("signal.humidity", en="humidity", de="Luftfeuchte"),
    "wind_direction_deg": Phrase("signal.wind_direction", en="wind_direction", de="Windrichtung"),
}
NO_SIGNAL = Phrase(
    "replay.no_signal",
    en="the data has no {signal}, so rule {rule} applies whatever the {signal}",
    de="die Daten enthalten keine Werte für {signal}; die Regel {rule} gilt daher unabhängig davon",
)
DOUBTED_SIGNAL = Phrase(
    "replay.doubted_signal",
    en="the {signal} is stuck or has jumped in {slots} protected slots, the first on {first}; "
    "it grants no exemption there",
    de="{signal}: Der Wert hängt fest oder springt in {slots} geschützten Intervallen, zuerst am "
    "{first}; dort begründet er keine Ausnahme",
)
KEPT_WITHOUT_SIGNAL = Phrase(
    "replay.kept_without_signal",
    en="{share:.0%} of the protected slots have no usable {signal}, and were stopped whatever the "
    "weather. With a working sensor the rules release more, so fatalities may be higher",
    de="{signal}: In {share:.0%} der geschützten Intervalle fehlt ein brauchbarer Wert, sie sind "
    "ohne Ausnahme gerechnet. Mit einem intakten Sensor können die Schlagopfer höher sein",
)

# What the figures leave out.
NO_ROTOR_TIMES = Phrase(
    "replay.no_rotor_times",
    en="rotor times are left out: the rotor counts as stopping and starting at once, so "
    "fatalities and lost energy are too low; set dynamics for the turbine",
    de="Brems- und Anlaufzeit des Rotors sind nicht berücksichtigt (dynamics); Schlagopfer und "
    "Ertragsverlust fallen daher zu niedrig aus",
)
UNRESOLVED = Phrase(
    "replay.unresolved",
    en="the data has one value every {step_s} s, and cannot resolve decisions every {every_s} s "
    "on a mean of {mean_s} s. The figures are for decisions every {used_every_s} s on a mean of "
    "{used_mean_s} s, and claim no gain from faster ones; give finer data",
    de="die Daten haben einen Wert je {step_s} s und können Entscheidungen alle {every_s} s nach "
    "dem Mittel über {mean_s} s nicht abbilden. Gerechnet ist mit Entscheidungen alle "
    "{used_every_s} s nach dem Mittel über {used_mean_s} s; ein Gewinn durch schnellere ist nicht "
    "angesetzt",
)
SHORT_MEAN = Phrase(
    "replay.short_mean",
    en="a mean of {mean_s} s releases the turbine on gusts that the data does not show, so the "
    "true fatalities and stops may be higher",
    de="ein Mittel über {mean_s} s gibt die Anlage bei Böen frei, die die Daten nicht zeigen; "
    "Schlagopfer und Abschaltungen können daher höher sein",
)
COARSE = Phrase(
    "replay.coarse",
    en="the data is coarser than 10 minutes, so the controller's lag is understated",
    de="die Daten sind gröber als 10 Minuten; die Verzögerung der Steuerung wird unterschätzt",
)
NO_TRIGGER_FIGURE = Phrase(
    "replay.no_trigger_figure",
    en="the 2013 risk model knows nothing of bat detectors, so it gives no fatality figure for "
    "rule {rules}",
    de="das Risikomodell von 2013 kennt keine Abschaltung per Detektor und liefert für die Regel "
    "{rules} keine Schlagopferzahl",
)
NO_DETECTIONS = Phrase(
    "replay.no_detections",
    en="has no recordings, so its detector never counts as sound, and rule {rules} applies all "
    "the time, at its fallback if it has one; give --detections",
    de="ohne Aufnahmen gilt der Detektor nie als betriebsbereit; die Regel {rules} gilt daher "
    "ständig, gegebenenfalls mit ihrem Ersatzwert",
)
NO_PASSES = Phrase(
    "replay.no_passes",
    en="no recorded pass lies in a slot with wind; check the dates and time zones of both",
    de="keine Aufnahme liegt in einem Intervall mit Winddaten; Daten und Zeitzonen sind zu prüfen",
)
PASSES_WITHOUT_WIND = Phrase(
    "replay.passes_without_wind",
    en="{count} of {total} passes lie outside the wind data or in its gaps, and are left out",
    de="{count} von {total} Aufnahmen liegen außerhalb der Winddaten oder in ihren Lücken und "
    "sind nicht gezählt",
)
PARTLY_RECORDED = Phrase(
    "replay.partly_recorded",
    en="the detector counts as sound in only {share:.0%} of the protected time. In the rest, rule "
    "{rules} applies without a bat, at its fallback if it has one, and the season's lost energy "
    "includes that",
    de="der Detektor gilt nur in {share:.0%} der Schutzzeit als funktionsfähig. Sonst gilt die "
    "Regel {rules} auch ohne Fledermaus, gegebenenfalls mit ihrem Ersatzwert; der Ertragsverlust "
    "der Saison enthält das",
)
NO_REQUESTS = Phrase(
    "replay.no_requests",
    en="the data has no stop_request, so outside requests and their lost energy are left out",
    de="die Daten enthalten kein Signal stop_request; externe Abschaltungen und ihr "
    "Ertragsverlust fehlen daher",
)
KEPT_BY_REQUESTS = Phrase(
    "replay.kept_by_requests",
    en="the budget is kept only because of outside stop requests; the rules alone leave "
    "{fatalities:.3f} fatalities",
    de="die Schwelle wird nur dank externer Stoppanforderungen eingehalten; die Regeln allein "
    "ergeben {fatalities:.3f} Schlagopfer",
)
NARROWLY_KEPT = Phrase(
    "replay.narrowly_kept",
    en="kept, but the interval reaches {high:.3f}, which is over the budget",
    de="eingehalten, doch der Unsicherheitsbereich reicht bis {high:.3f}, also über die Schwelle",
)
UNTRIED_RULE = Phrase(
    "replay.untried_rule",
    en="rule {rule} is not valid on any date of the data, so the result says nothing about it; "
    "to try it on this wind, give --rules-of DATE with a date on which it is valid",
    de="die Regel {rule} gilt an keinem Tag der Daten; das Ergebnis sagt nichts über sie aus",
)
RULES_OF = Phrase(
    "replay.rules_of",
    en="the rules that are valid on {day} are applied to all years",
    de="die am {day} geltenden Regeln sind auf alle Jahre angewendet",
)
NO_MODEL = Phrase(
    "replay.no_model",
    en="no verdict on the budget: the risk model needs a site factor, rotor_diameter_m and a site "
    "north of the equator",
    de="keine Bewertung der Schwelle: Das Risikomodell braucht einen Anlagenfaktor, den "
    "Rotordurchmesser und einen Standort auf der Nordhalbkugel",
)
UNUSABLE_FILES = Phrase(
    "replay.unusable_files",
    en="some files could not be used, so this report is not complete",
    de="einige Dateien waren nicht verwendbar; dieser Bericht ist daher unvollständig",
)
OTHER_GUARD = Phrase(
    "replay.other_guard",
    en="the guard was planned for other settings; `batcurtail check` names them. Plan again",
    de="die Nachführung wurde für andere Einstellungen geplant und sollte neu geplant werden",
)
