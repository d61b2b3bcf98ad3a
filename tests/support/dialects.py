"""Known wind data, and the many ways in which operators' programs would write it."""

import csv
import gzip
import io
import re
import shlex
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from simulator.readers import ReadOptions, read_series
from tests.support.text_files import write_lines

BERLIN = ZoneInfo("Europe/Berlin")
SIGNALS = ("wind_speed_mps", "power_kw", "temperature_c")
HEADERS = {
    "clean": ("time", "turbine", "wind_speed_mps", "power_kw", "temperature_c"),
    "english": ("Timestamp", "Turbine name", "Avg. wind speed ({})", "Power ({})", "Ambient temp."),
    "german": ("Zeit", "Anlage", "Wind Ø [{}]", "Leistung Ø [{}]", "Außentemperatur [°C]"),
    "french": ("Horodatage", "Éolienne", "Vitesse du vent ({})", "Puissance ({})", "Température"),
    "scada": ("Date/Time", "WTG", "Turbine Wind Speed Mean ({})", "LV ActivePower ({})", "T2m"),
    "logger": ("Time Stamp", "Asset", "Ch1_Anem_80.00m_N_Avg [{}]", "Turbine Power [{}]", "Temp"),
}
# The offset in hours, and the lines above the header that state it.
STATED_CLOCKS = {
    "title": (1, [["Time Zone:", "UTC+1:00"]]),
    "table": (2, [["latitude", "utc_offset_seconds", "timezone"], ["50", "7200", "CET"], []]),
    "prose": (0, [["All times are UTC"]]),
}
PARTS = {
    "date": {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"},
    "ordinal": {"Year": "%Y", "DOY": "%j", "HHMM": "%H%M"},
}
_PER_MPS = {"m/s": 1, "km/h": 3.6, "mph": 3600 / 1609.344, "knots": 3600 / 1852}
_PER_KW = {"kW": 1, "W": 1000, "MW": 0.001}
_PLACES = {"m/s": 2, "kW": 1, "W": 0}


@dataclass(frozen=True)
class Truth:
    """`values` has, for each turbine, a row of `SIGNALS` for each slot."""

    start_s: int
    values: dict


def random_truth(seed, start, slots, names=("T1",)):
    random = np.random.default_rng(seed)
    values = {}
    for name in names:
        wind = (random.weibull(2, slots) * 7).round(2)
        rows = np.column_stack(
            [wind, np.minimum(wind**3 * 2 - 5, 2050).round(1), random.normal(8, 9, slots).round(1)]
        )
        rows[1:-1][random.random((slots - 2, 3)) < 0.02] = np.nan
        values[name] = rows
    return Truth(int(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()), values)


@dataclass(frozen=True)
class Dialect:
    language: str = "clean"
    case: str = "as is"
    wind_unit: str = "m/s"
    power_unit: str = "kW"
    spelling: str = "%Y-%m-%dT%H:%M:%S%z"
    split_time: bool = False
    stamp: str = "start"
    decimal: str = "."
    thousands: str = ""
    missing: str = ""
    order: str = "rising"
    wide: bool = False
    titles: bool = False
    total: bool = False
    separator: str = ","
    quoted: bool = False
    encoding: str = "utf-8"
    line_end: str = "\n"
    container: str = "plain"
    clock: str = "local"  # or one of `STATED_CLOCKS`, or "false offsets"
    parts: str = ""  # the time in columns: one of `PARTS`
    unit_place: str = "header"  # or "title", "legend"
    tenths: bool = False
    stamp_stated: bool = False
    heights: bool = False  # a second wind column, told apart by a second header row
    name_header: str = ""  # one that the reader does not know
    rain_words: tuple = ()  # for dry and for wet

    @property
    def options(self):
        """What a user has to say, as the file does not."""
        columns = {"turbine": self.name_header} if self.name_header and not self.wide else {}
        is_false = self.clock == "false offsets"
        return ReadOptions(
            timezone=UTC if is_false else None,
            ignore_offsets=is_false,
            default_zone=BERLIN,
            stamp=None if self.stamp_stated else self.stamp,
            columns=columns | ({"wind_speed": "80"} if self.heights and not self.wide else {}),
            scale={"wind_speed": 0.1} if self.tenths and self.unit_place != "legend" else {},
        )


def _number(value, unit, dialect):
    if np.isnan(value):
        return dialect.missing
    text = f"{value:,.{_PLACES.get(unit, 5)}f}"
    return text.translate({ord(","): dialect.thousands, ord("."): dialect.decimal})


def _stamp(time_s, dialect):
    time_s += 600 if dialect.stamp == "end" else 0
    moment, spelling = datetime.fromtimestamp(time_s, BERLIN), dialect.spelling
    if dialect.clock in STATED_CLOCKS:
        moment = moment.astimezone(timezone(timedelta(hours=STATED_CLOCKS[dialect.clock][0])))
    elif dialect.clock == "false offsets":
        moment = moment.astimezone(UTC).replace(tzinfo=BERLIN)
    if dialect.parts:
        return [moment.strftime(code).lstrip("0") or "0" for code in PARTS[dialect.parts].values()]
    if spelling == "unix":
        return [str(time_s)]
    if dialect.stamp == "end" and f"{moment:%H%M}" == "0000" and spelling.endswith(" %H:%M"):
        moment, spelling = moment - timedelta(days=1), spelling.replace("%H", "24")
    text = moment.strftime(spelling)
    return text.split(" ", 1) if dialect.split_time and " " in spelling else [text]


def rows_of(truth, dialect):
    """The header and the rows, as text."""
    time, turbine, wind, power, temperature = HEADERS[dialect.language]
    units = (
        ("m/s", "kW") if dialect.language == "clean" else (dialect.wind_unit, dialect.power_unit)
    )
    wind, above = _wind_header(wind, units[0], dialect)
    signals = [
        wind,
        power.format(units[1]),
        temperature,
        *["Niederschlag"] * bool(dialect.rain_words),
    ]
    factors = (_PER_MPS[units[0]] * (10 if dialect.tenths else 1), _PER_KW[units[1]], 1)

    def cells(row):
        each = zip(row, factors, (*units, "kW"), strict=True)
        rain = [dialect.rain_words[int(row[2] > 8)]] if dialect.rain_words else []
        return [_number(value * factor, unit, dialect) for value, factor, unit in each] + rain

    count = len(next(iter(truth.values.values())))
    stamps = [_stamp(truth.start_s + 600 * slot, dialect) for slot in range(count)]
    header = list(PARTS.get(dialect.parts, ["Date", "Time"] if len(stamps[0]) == 2 else [time]))
    if dialect.case != "as is":
        header, signals = ([getattr(str, dialect.case)(h) for h in hs] for hs in (header, signals))
    if dialect.wide:
        header += [f"{name}_{signal}" for name in truth.values for signal in signals]
        rows = [
            stamp + [cell for own in truth.values.values() for cell in cells(own[slot])]
            for slot, stamp in enumerate(stamps)
        ]
    else:
        header += [dialect.name_header or turbine, *signals]
        rows = [
            [*stamp, name, *cells(own[slot])]
            for slot, stamp in enumerate(stamps)
            for name, own in truth.values.items()
        ]
    if dialect.order == "falling":
        rows.reverse()
    elif dialect.order == "shuffled":
        rows = [rows[index] for index in np.random.default_rng(0).permutation(len(rows))]
    titles = [["Export of 10-minute data"], ["# created", "01.02.2024"], []] * dialect.titles
    total = [[], ["Total", *[""] * (len(header) - 3), "123456", ""]] * dialect.total
    titles += STATED_CLOCKS.get(dialect.clock, (0, []))[1] + above
    titles += [[f"Time stamps mark the {dialect.stamp} of the interval"]] * dialect.stamp_stated
    if dialect.heights and not dialect.wide:
        at = header.index(signals[0])
        heights = ["height", *[""] * (at - 1), "80", *[""] * (len(signals) - 1), "10"]
        header, rows = [*header, signals[0]], [heights, *([*row, "1"] for row in rows)]
    return [*titles, header, *rows, *total]


def _wind_header(header, unit, dialect):
    """The header, and the lines above it that give its unit."""
    if dialect.unit_place == "header":
        return header.format(unit), []
    if dialect.unit_place == "title":
        return "Wind speed", [["Units", unit], []]
    return "WS80M", [[f"WS80M = mean (in {'0.1 ' * dialect.tenths}{unit})"]]


def text_of(rows, dialect):
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if dialect.quoted else csv.QUOTE_MINIMAL
    csv.writer(
        text, delimiter=dialect.separator, quoting=quoting, lineterminator=dialect.line_end
    ).writerows(rows)
    return text.getvalue().encode(dialect.encoding)


def write_xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def write_xls(path, rows):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    sheet = book.add_sheet("Data")
    for index, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(index, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(path)
    return path


def write_dialect(path, truth, dialect):
    rows = rows_of(truth, dialect)
    if dialect.container == "xlsx":
        return write_xlsx(path, {"Data": rows})
    if dialect.container == "xls":
        return write_xls(path, rows)
    content = text_of(rows, dialect)
    if dialect.container == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/data.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if dialect.container == "gz" else content)
    return path


def as_rows(series, truth):
    """A series in the shape of its truth."""
    count = len(truth.values[series.turbine])
    return np.column_stack([series.span(signal, truth.start_s, count) for signal in SIGNALS])


def wind_file(folder, *lines, name="wind.csv"):
    return write_lines(folder / name, *lines)


def slot_lines(cells, start="2024-06-01 00:00", minutes=10, spelling="%Y-%m-%d %H:%M", mark=","):
    """A line for each of `cells`, behind a stamp."""
    first = datetime.fromisoformat(start)
    return [
        f"{first + timedelta(minutes=minutes * index):{spelling}}{mark}{cell}"
        for index, cell in enumerate(cells)
    ]


def read_lines(folder, *lines, **options):
    return read_series(wind_file(folder, *lines), ReadOptions(**options))


def refusal(folder, *lines, **options):
    with pytest.raises(InputError) as caught:
        read_lines(folder, *lines, **options)
    return str(caught.value)


def remedy(message, number=0):
    """The options that a message spells out in full, as a shell would split them."""
    option = r"--[a-z-]+(?: (?!and\b|changes\b)(?:\"[^\"]*\"|'[^']*'|[^\s,;)-][^\s,;)]*))?"
    found = re.findall(rf"{option}(?: {option})*", message)
    return shlex.split(found[number].rstrip("."))


def same(values, expected):
    np.testing.assert_allclose(values, expected, atol=1e-6, strict=False)
    assert len(values) == len(expected)
