"""Times in several columns or as plain numbers."""

from datetime import UTC, datetime

import pytest

from tests.support.dialects import read_lines, refusal, same
from tests.support.sites import seconds

# Each has rows for 2024-07-13 at 00:10 and 21:30.
SPLIT = [
    "Year,Month,Day,Hour,Minute,wind|2024,7,13,0,10,5|2024,7,13,21,30,6",
    "Jahr;Monat;Tag;Stunde;Minute;Sekunde;Wind|24;07;13;00;10;0;5|24;07;13;21;30;0;6",
    "#YY MM DD hh mm WSPD|#yr mo dy hr mn m/s|2024 07 13 00 10 5|2024 07 13 21 30 6",
    "year,doy,hour,minute,wind|2024,195,0,10,5|2024,195,21,30,6",
    "Year,Day,Hour_Minute,wind|2024,195,10,5|2024,195,2130,6",
    "Year,Julian day,Time,wind|2024,195,00:10,5|2024,195,21:30,6",
    "Day,Month,Year,Time,wind|13,7,2024,00:10,5|13,7,2024,21:30,6",
    "year,month,day,hour,wind|2024.0,7.0,13.0,0.1667,5|2024.0,7.0,13.0,21.5,6|2024,7,13,21.83,",
    "Date,Hour,Minute,wind|2024-07-13,0,10,5|2024-07-13,21,30,6",
    "Date,Time,wind|2024-07-13,10,5|2024-07-13,2130,6",
    "Date,Time,wind|2024-07-13,1000,5|2024-07-13,213000,6",
    "Datum;Zeit;Wind|13.07.2024;0.1;5|13.07.2024;21.3;6",
    "time,Year,Month,Day,Hour,wind|2024-07-13 00:10,2024,7,13,0,5|2024-07-13 21:30,2024,7,13,21,6",
    "time,wind|2024-195T00:10,5|2024-195T21:30,6",
    "time,wind|20240713:0010,5|20240713:2130,6",
    "time,wind|20240713-0010,5|20240713-2130,6|WS10m: 10-m total wind speed (m/s)",
    "Datum;Zeit;Wind|13.07.2024;00:10-00:20;5|13.07.2024;21:30-21:40;6",
    "Datum;von;bis;Wind|13.07.2024;00:10;00:20;5|13.07.2024;21:30;21:40;6",
    "Datum;bis;Wind|13.07.2024;00:20;5|13.07.2024;21:40;6",
    "time,wind|13.07.2024 00:10 - 13.07.2024 00:20,5|13.07.2024 21:30 - 13.07.2024 21:40,6",
    "time,wind|2024-07-12 19:10-05:00,5|2024-07-13 16:30-05:00,6",
    "Date,Time,AM/PM,wind|7/13/2024,12:10,AM,5|7/13/2024,9:30,PM,6",
    "Date;Hour;Wind;Min;Max|13.07.2024;0010;5;3;9|13.07.2024;2130;6;3;9",
    '"#","Date Time, GMT+02:00",wind|1,07/13/24 02:10:00 AM,5|2,07/13/24 11:30:00 PM,6',
    "POSTE;AAAAMMJJHHMN;FF;T|12345678;202407130010;5;18|12345678;202407132130;6;18",
    "Minute,wind,Day,Hour,Year,Month|10,5,13,0,2024,7|30,6,13,21,2024,7",
    "Time,Installed,wind|45486.00694444,2019-05-01,5|45486.89583333,2019-05-01,6",
    "Time,Year,Month,Day,wind|13 Jul 2024 00:10,2019,5,1,5|13 Jul 2024 21:30,2019,5,1,6",
    "when,T,wind|2024-07-13 00:10,180,5|2024-07-13 21:30,181,6",
]


@pytest.mark.parametrize("text", SPLIT)
def test_split_and_compact_times(tmp_path, text):
    reading = read_lines(tmp_path, *text.split("|"))
    (series,) = reading.series
    expected = [seconds("2024-07-13T00:10Z"), seconds("2024-07-13T21:30Z")]
    assert series.slots_s[series.wind_speed_mps > 0].tolist() == expected
    assert reading.warnings == ()


def test_a_range_of_times_is_no_offset(tmp_path):
    rows = ["13.07.2024;10:00-10:30;5", "13.07.2024;10:30-11:00;6"]
    (series,) = read_lines(tmp_path, "Datum;Zeit;Wind", *rows).series
    assert series.start_s == seconds("2024-07-13T10:00Z")


def test_a_date_in_parts_without_a_time_is_refused(tmp_path):
    assert "no time of day" in refusal(tmp_path, "Year,Month,Day,wind", "2024,7,13,5")


def test_naming_the_column_of_the_time_of_day_works(tmp_path):
    lines = ["Timestamp,Uur,wind", "2024-07-13,1,5", "2024-07-13,2,6"]
    assert "--column time=HEADER" in refusal(tmp_path, *lines)
    (series,) = read_lines(tmp_path, *lines, columns={"time": "Uur"}).series
    assert series.start_s == seconds("2024-07-13T01:00Z")


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("start", ["1990-01-01", "2030-03-18", "2034-01-04T03:20", "2100-12-31"])
def test_unix_time_up_to_2100(tmp_path, start, per_second):
    start_s = int(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp())
    lines = [f"{(start_s + 600 * n) * per_second},{n}" for n in range(3)]
    (series,) = read_lines(tmp_path, "timestamp,wind", *lines).series
    assert series.start_s == start_s
    same(series.wind_speed_mps, range(3))


def test_unix_time_that_looks_like_compact_hours_and_the_reverse(tmp_path):
    unix = read_lines(tmp_path, "time,wind", "2020011000,5", "2020011600,6").series[0]
    hours = read_lines(tmp_path, "time,wind", "2020011000,5", "2020011001,6").series[0]
    assert (unix.start_s, hours.start_s) == (2_020_011_000, seconds("2020-01-10T00:00Z"))


def test_a_workbook_count_of_days_up_to_2100(tmp_path):
    (series,) = read_lines(tmp_path, "time,wind", "73051.5,5").series
    assert series.start_s == seconds("2100-01-01T12:00Z")
