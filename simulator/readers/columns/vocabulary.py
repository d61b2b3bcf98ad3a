"""The words of headers and units, in the form of `header_key`, as regular expressions.

A header is recognised only if all of it is made of known words. So a maximum, a deviation, a
gearbox temperature or a generator speed can never pass for the signal: their words are not here.
"""

from dataclasses import dataclass

from controller.core.units import SPELLINGS

MEAN = "avg|ave|average|averaged|mean|mittelwert|mittel|mittlere[rs]?|mit|moyenne|moyen|moy|10min"
NOT_MEAN = (
    "max|(?<![0-9])min|std|sd$|dev|sigma|gust|peak|abw|spitze|boe|rafale|ecart|varia|turbul|count"
)
AMOUNT = "total|tot|summe|sum|menge|hohe|amount"
_COMMON = f"{MEAN}|10minutes?|measured|value|wert|wtc|de|du|la|der|turbine|ch\\d\\d?"
_HEIGHT = r"(?:at)?\d{1,5}m(?:eters?)?[nsew]{0,2}"
_OUTSIDE = (
    "ambient|ambiante|amb|outdoor|outside|external|ext|exterieure?|aussen|umgebungs?|air|luft"
)
_AT_HUB = f"nacelle|nac|gondel|hubheight|hub|nabenhohe|ambient|amb|wmet|{_HEIGHT}"


@dataclass(frozen=True)
class Signal:
    """How one signal is named. A `vague` name counts only where no column has a `plain` one.

    `coded` names belong to a layout that fixes the unit: the first of `units`, or mm for rain.
    """

    field: str
    plain: str
    vague: str
    coded: str
    qualifiers: str
    units: dict[str, str]

    @property
    def affixes(self) -> str:
        return f"{_COMMON}|{self.qualifiers}"


VOCABULARY = {
    "wind_speed": Signal(
        "wind_speed_mps",
        plain="wind(?:speed|spd|velocity|geschwindigkeit|geschw)?|vitesse(?:moyenne)?(?:du|de)?vent"
        "|vent|vwind|wspd|ws|spd|horwdspd|acwindsp|anem(?:o|ometer)?",
        vague="speed|geschwindigkeit|vitesse|v|wg",
        coded="wsavg|mitvwind|f|ff|ff10|wtcacwindspmean",
        qualifiers=_AT_HUB,
        units=SPELLINGS["wind_speed"],
    ),
    "power": Signal(
        "power_kw",
        plain="(?:active|act|real)?(?:power|pwr)|(?:wirk)?leistung|puissance|p(?=avg|mean|[km]w)",
        vague="(?:output|production)(?=[km]w)",
        coded="pavg|mitp|wtcactpowermean|wturw",
        qualifiers="grid|grd|production|prod|output|active|electrical|electrique|produite|wtur|lv|net|total",
        units=SPELLINGS["power"],
    ),
    "temperature": Signal(
        "temperature_c",
        plain=f"(?:nacelle|gondel)?(?:{_OUTSIDE})(?:temperature?|temp|tmp)"
        f"|(?:temperature?|temp|t)(?:{_OUTSIDE})|envtmp|ambietmp",
        vague=r"temperature?|temp|t(?=\d{1,3}m|degc)",
        coded="otavg|tttu|tt10",
        qualifiers=f"{_OUTSIDE}|wmet|{_HEIGHT}",
        units=SPELLINGS["temperature"],
    ),
    "rotor_speed": Signal(
        "rotor_speed_rpm",
        plain="(?:rotor|rtr|rot)(?:speed|spd|drehzahl|(?=rpm))|drehzahlrotor|nrotor|mainsrpm"
        "|vitesse(?:derotation)?(?:du)?rotor",
        vague="drehzahl|rpm|vitessederotation",
        coded="rsavg|mitnrotor",
        qualifiers="wrot",
        units=SPELLINGS["rotor_speed"],
    ),
    "rain": Signal(
        "rain_mm_h",
        plain="rain(?:fall)?|precipitations?|precip|prcp|niederschlags?|regen|pluie|pluviometrie",
        vague="",
        coded="r1|rws10",
        qualifiers=f"rate|intensity|intensitat|intensite|{AMOUNT}",
        units=SPELLINGS["rain"],
    ),
    "wind_direction": Signal(
        "wind_direction_deg",
        plain="wind(?:direction|dir|richtung)|direction(?:du|de)?vent|wdir|wd|horwddir",
        vague=r"direction|dir|richtung|vane(?=\d)",
        coded="waavg|d|dd|dd10",
        qualifiers=f"absolute|abs|{_AT_HUB}",
        units=SPELLINGS["wind_direction"],
    ),
    "humidity": Signal(
        "humidity_percent",
        plain="humidity|humidite|hum|rh|(?:luft)?feuchte|(?:luft)?feuchtigkeit|hygrometrie",
        vague="",
        coded="rftu|rf10",
        qualifiers=f"relative|rel|{_OUTSIDE}|wmet|{_HEIGHT}",
        units=SPELLINGS["humidity"],
    ),
    "rain_switch": Signal(
        "rain_switch",
        plain="(?:rain|precipitation|precip|regen|niederschlags?)"
        "(?:switch|detected|indicator|indikator|melder|yesno|janein)|(?:is)?raining|wetdry"
        "|detect(?:eur|ion)(?:de)?pluie",
        vague="",
        coded="rsind",
        qualifiers="status|state",
        units=SPELLINGS["rain_switch"],
    ),
    "stop_request": Signal(
        "stop_request",
        plain="stoprequest(?:ed)?|(?:stopp?|abschalt)anforderung|demanded?arret",
        vague="",
        coded="stoprequest",
        qualifiers="external|externe?|status|state",
        units=SPELLINGS["stop_request"],
    ),
}
MEANING_OF_FIELD = {signal.field: meaning for meaning, signal in VOCABULARY.items()}
SWITCHES = ("rain_switch", "stop_request")
ON = "yes|y|true|on|wet|rain|ja|j|wahr|an|ein|nass|regen|oui|vrai|active|aktiv"
OFF = "no|n|false|off|dry|nein|falsch|aus|trocken|non|faux|sec|inactive|inaktiv"
# Enough to tell the wind speed by, when no header is fully known.
LOOSE_WIND = "windspeed|windspd|windgeschw|vitesse(?:du|de)?vent"
# Enough to point a user to an unknown header, unless it has one of the words below.
HINTS = {
    "wind_speed": "wind|vent|viento|anemo|velocid",
    "power": "power|pwr|leistung|puissance|poten[cz]|vermogen|effekt|[km]wh?$",
    "temperature": "temp(?!s$)|^t$|^t\\d*(?:air|out)|(?:avg|deg)c$",
    "rotor_speed": "rotor|rpm|drehzahl|rotation",
    "rain": "rain|precip|regen|niederschlag|pluie|neerslag|lluvia",
    "humidity": "humid|feuchte",
    "wind_direction": "wind.*(?:dir|richt)",
}
NOT_HINTS = {
    "wind_speed": "dir|richtung|turbine(?:name|id)?$|farm|park",
    "power": "reacti|blind|factor|faktor|avail|theor|curve|setpoint|limit|apparent|schein|supply"
    "|possible|potential|moglich",
    "temperature": "gear|getriebe|bearing|lager|gen|oil|stator|winding|cabinet|transf|dew|soil"
    "|indoor|inside|innen|apparent",
    "rotor_speed": "gen|gear|getriebe|temp|diameter|position|setpoint|soll",
    "rain": "train|grain|drain|terrain|daily|24h|cumul|dauer|duration|probab|^no",
    "humidity": "indoor|inside|innen",
    "wind_direction": "relativ",
}
STATISTIC = "max|maximum|min|minimum|std|stde?v|stddev|sd|gust"
NOT_MEASURED = "estim|forecast|prognos|cutin|cutout|limit|threshold|setpoint|status|flag|quality"

STAMP = (
    "(?:pc|t)?timestamp|(?:yyyymmdd|aaaammjj|jjjjmmtt)hh(?:mm|mi|mn)?(?:ss)?|"
    "unix(?:time(?:stamp)?)?|epoch|date(?:and)?time|zeitstempel|zeitpunkt|datum(?:und)?(?:uhr)?zeit"
    "|horodatage|horodate|date(?:et)?heure|messdatum"
)
DATE = "date|datum|jour|tag|day|yyyymmdd|aaaammjj|jjjjmmtt"
CLOCK = "time|timeofday|zeit|uhrzeit|heure|temps"
TIME_PARTS = {
    "year": "year|yr|yy|yyyy|jahr|annee|an",
    "month": "month|mon|mo|mm|monat|mois",
    "day": "day|dy|dd|da|dayofmonth|tag|jour",
    "day of year": "doy|dayofyear|j(?:ulian)?day|yday|julian|tagdesjahres|jahrestag",
    "hour": "hours?|hr|hh|hourofday|hhmm|hrmn|hourmin(?:ute)?|stunde|heure",
    "minute": "minutes?|min|mn|mi|mm",
    "second": "seconds?|sec|ss|sekunde|seconde",
}
VAGUE_STAMP = "index|indexlevel0|unnamed0|ts|dt|t|period|interval|slot|von|from|"
START = "start|begin|beginning|beginn|anfang|debut"
END = "end|ende|ending|fin"
FROM, TO = "from|von|ab", "to|bis|until"  # only in a header do these name an end
STAMP_QUALIFIERS = (
    f"{START}|{END}|{FROM}|{TO}|"
    "utc|gmt|cet|cest|mez|mesz|lst|[ecmp]st|local|locale|lokale?|orts|format|iso|interval|period"
    "|slot|valid|measurement|mess|de|of"
)

# In the order of preference. The later ones often hold a maker's or a weather service's number.
TURBINE = (
    "(?:wind)?turbine|wtg|wea|wka|wec|wt|eolienne|machine|device|windenergieanlage|asset|alternativetitle",
    "anlagen?|plant|unit(?=id|name|no)",
    "serien|serial|numerodeserie",
    "alias",
    "^name$",
)
STATION = "stations?|logger|site|mast|standort"
NAME_QUALIFIERS = "id|name|nr|no|number|nummer|numero|nom|code|de|l|bezeichnung"
# A turbine's name within a header, as written: WTG01, WEA 3, HMR_T01, R80711.
TURBINE_TAG = (
    r"(?:[^\W\d_]{2,12}[ _-])?(?:wtg|wea|wka|wec|wt|t|e|turbine|anlage|[ée]olienne)[ _-]?\d+"
    r"|r\d{4,}"
)
NO_TURBINE = (
    r"sensor|anemo|sonic|cup|lidar|sodar|mast|logger|nacelle|gondel|primary|backup|raw|corr|adjust"
    r"|filter|norm|estim|forecast|ref|rel|free|equiv|scalar|vector|^ch(?:annel)?\d|^[uvw]$"
    r"|\d(?:m|ft|min|h|s)[nsew]{0,2}$|speed|geschw|dir|richt|vert"
)
SIGNAL_NAME = (
    "signal|signalname|variable|parameter|channel|kanal|tag|tagname|field|messgrosse|grandeur"
)
SIGNAL_VALUE = "value|wert|messwert|valeur"
SIGNAL_UNIT = "units?|einheit|unite"
