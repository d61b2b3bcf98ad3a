"""Containers, separators, title rows and numbers."""

import bz2
import gzip
import lzma
import os
import zipfile
from datetime import datetime, time

import numpy as np
import polars as pl
import pytest

from controller.errors import InputError
from simulator.readers import read_series
from simulator.readers.tables import containers
from simulator.readers.tables.any_file import read_tables
from tests.support.dialects import (
    read_lines,
    refusal,
    same,
    slot_lines,
    wind_file,
    write_xls,
    write_xlsx,
)
from tests.support.sites import seconds

TEXT = b"time,wind_speed_mps\n2024-06-01T00:00:00Z,5.1\n2024-06-01T00:10:00Z,6.2\n"
JUNE = seconds("2024-06-01T00:00Z")


def wind(path):
    (series,) = read_series(path).series
    assert series.start_s == JUNE
    return series.wind_speed_mps.tolist()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
def test_content_tells_the_container_whatever_the_name(tmp_path, pack):
    path = tmp_path / "wind[1]*.xlsx"
    path.write_bytes(pack(TEXT))
    assert wind(path) == [5.1, 6.2]


def test_a_pipe_is_read():
    out, into = os.pipe()
    os.write(into, TEXT)
    os.close(into)
    assert wind(f"/dev/fd/{out}") == [5.1, 6.2]
    os.close(out)


def test_other_members_of_an_archive_are_passed_over_with_a_notice(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("about.txt", "Stations_id;Hoehe\n1;300\n")
        archive.writestr("logo.png", b"\x89PNG\0\0\1")
        archive.writestr("__MACOSX/._wind.csv", b"\0\5")
        archive.writestr("data/wind.csv.gz", gzip.compress(TEXT))
    assert wind(path) == [5.1, 6.2]
    (notice,) = read_series(path).notices
    assert "about.txt" in notice and "logo.png" in notice


@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(containers, "_ALWAYS_UNPACKED_BYTES", 1000)
    content = TEXT + b"\n" * 2**21
    (path := tmp_path / "bomb").write_bytes(gzip.compress(content))
    if kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("wind.csv", content)
    with pytest.raises(InputError, match="200 times its own size"):
        read_series(path)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(4 * 2**30 + 1)
    with pytest.raises(InputError, match="limit of 4 GiB"):
        read_series(path)


def test_a_stray_cell_far_out_in_a_sheet_is_refused(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(path := tmp_path / "vast.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1000000", "x")
    with pytest.raises(InputError, match="stray cells"):
        read_series(path)
    rows = [["time", "wind"], [datetime(2024, 6, 1), 5]]
    assert wind(write_xlsx(path, {"S": rows})) == [5]  # the decoder that died is replaced


def test_each_bad_file_gets_its_own_message(tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(TEXT)[:-9])
    other = wind_file(tmp_path, "Report", "a;b;c", "1;2;3")
    paths = [
        tmp_path / "absent",
        tmp_path,
        tmp_path / "cut.gz",
        wind_file(tmp_path, name="e"),
        other,
    ]
    with pytest.raises(InputError) as caught:
        read_series(paths)
    causes = ["cannot be read", "is a folder", "cut short", "empty", "seem to be: a, b, c"]
    assert all(cause in text for cause, text in zip(causes, caught.value.problems, strict=True))


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_workbooks_with_true_dates_and_numbers(tmp_path, kind):
    rows = [[], [], ["", "Wind report"], ["", "Zeit", "Wind\n[m/s]", "Leistung"]]
    rows += [["", datetime(2024, 6, 1, 0, 10 * n), 5.125 + n, 1.234] for n in range(3)]
    rows += [["", "31.06.2024 00:30", 1, 1]]
    path = tmp_path / "book"
    reading = read_series(write_xls(path, rows) if kind == "xls" else write_xlsx(path, {"S": rows}))
    same(reading.series[0].wind_speed_mps, [5.125, 6.125, 7.125])
    same(reading.series[0].power_kw, [1.234] * 3)
    assert "row 8: '31.06.2024 00:30' cannot be read" in reading.warnings[0]


def test_a_sheet_for_each_turbine_with_separate_dates_and_times(tmp_path):
    def sheet(value):
        rows = [[datetime(2024, 6, 1), time(0, 10 * n), value + n] for n in range(2)]
        return [["Date", "Time", "Wind speed"], *rows]

    path = write_xlsx(tmp_path / "b.xlsx", {"Info": [["x"]], "WEA 1": sheet(3), "WEA 2": sheet(7)})
    found = {s.turbine: (s.start_s, s.wind_speed_mps.tolist()) for s in read_series(path).series}
    assert found == {"WEA 1": (JUNE, [3, 4]), "WEA 2": (JUNE, [7, 8])}


def test_parquet_keeps_its_zone_and_takes_no_generator_for_the_rotor(tmp_path):
    pl.DataFrame(
        {
            "WindSpeedSD": [1.0, 1.0],
            "WindSpeedMean": pl.Series([5.5, float("inf")], dtype=pl.Float32),
            "GenRpmMean": [14.0, 15.0],
            "nested": [[1], [2]],
            "TurbineName": [7, 7],
            "TimeStamp_StartFormat": pl.Series(
                [datetime(2024, 6, 1, 2, 0), datetime(2024, 6, 1, 2, 10)]
            ).dt.replace_time_zone("Europe/Berlin"),
        }
    ).write_parquet(path := tmp_path / "w.parquet")
    (series,) = read_series(path).series
    assert (series.turbine, series.start_s, series.rotor_speed_rpm) == ("7", JUNE, None)
    same(series.wind_speed_mps, [5.5, np.nan])


@pytest.mark.parametrize(
    "lines",
    [
        ["time wind_speed", "2024-06-01 00:00 5.1", "2024-06-01 00:10   6.2"],
        ["# date time wind", "2024-06-01 00:00 5.1", "2024-06-01 00:10 6.2"],
        ["Date and time     Wind speed", "2024-06-01 00:00  5.1", "2024-06-01 00:10  6.2"],
        [
            "sep=;",
            "Time;Wind, mean;",
            ";m/s;",
            "2024-06-01 00:00;5,1;",
            "",
            "2024-06-01 00:10;6,2;",
        ],
        ['"Time","Wind speed', '(m/s)"', "2024-06-01 00:00,5.1", "2024-06-01 00:10,6.2"],
        ['"time", "wind"', '"2024-06-01 00:00", "5.1"', '"2024-06-01 00:10", "6.2"'],
        ["time,wind", "2024-06-01 00:00,5.1", "# later, more", "time,wind", "2024-06-01 00:10,6.2"],
        [
            "Date;2024-06-01;Signal;Wind",
            "time;wind",
            "2024-06-01 00:00;5.1",
            "2024-06-01 00:10;6.2",
        ],
        ["time,wind,wind", ",Max,Avg", "2024-06-01 00:00,9,5.1", "2024-06-01 00:10,9,6.2"],
        ["time,wind,note", '2024-06-01 00:00,5.1,"two', 'lines"', "2024-06-01 00:10,6.2,"],
        ["time,wea,wind", "2024-06-01 00:00,A 1,5.1", "2024-06-01 00:10,A\u00a01,６.２"],
        [",wind", "2024-06-01 00:00,5.1", "2024-06-01 00:10,6.2", "Mean,5.65"],
    ],
)
def test_layouts(tmp_path, lines):
    assert wind(wind_file(tmp_path, *lines)) == [5.1, 6.2]


@pytest.mark.parametrize("date", ["13 Jun 2024", "Mai 24", "Thu, June 13th, 2024", "Do 13.06.24"])
def test_a_first_row_with_only_a_date_is_no_unit_row(tmp_path, date):
    path = wind_file(tmp_path, "start;height", "date;m", f"{date};", "2024-06-14;5")
    cells = next(read_tables(path, lambda row: row == ("start", "height"), "")).read([0])
    assert cells.text(0).to_list() == [date, "2024-06-14"]


def test_an_encoding_that_shows_only_far_down(tmp_path):
    lines = slot_lines([f"{n % 9},T,{'x' * 1000}" for n in range(1100)] + ["4,Süd,"])
    (path := tmp_path / "w").write_text("\n".join(["time,wind,turbine,note", *lines]), "cp1252")
    assert [series.turbine for series in read_series(path).series] == ["T", "Süd"]


def test_another_code_page_gets_a_warning(tmp_path):
    (path := tmp_path / "w").write_text("time,wind,turbine\n2024-06-01 00:00,5,Ветер\n", "cp1251")
    assert "save the file again as UTF-8" in read_series(path).warnings[0]


def test_decimal_commas_between_commas_are_refused(tmp_path):
    message = refusal(tmp_path, "time,wind", *slot_lines(["5,1", "6,2", "7,3"]))
    assert "line 2" in message and "semicolons" in message


def test_an_empty_cell_between_blanks_does_not_shift_the_others(tmp_path):
    reading = read_lines(tmp_path, "time wind power", *slot_lines(["5 9", "20", "6 9"], mark=" "))
    same(reading.series[0].wind_speed_mps, [5, np.nan, 6])


def test_a_row_cut_short_at_the_end_is_left_out(tmp_path):
    (path := tmp_path / "w").write_text("\n".join(["time,wind,power", *slot_lines(["5,9", "1"])]))
    assert wind(path) == [5]


def test_joined_exports_with_swapped_columns_are_refused(tmp_path):
    first, second = slot_lines(["5,20", "21,6"])
    assert "line 3" in refusal(tmp_path, "time,wind,temp", first, "time,temp,wind", second)


def test_an_open_quote_is_named_by_its_line(tmp_path):
    assert "line 3" in refusal(tmp_path, "time,wind,note", *slot_lines(["5,a", '6,5" b', "7,c"]))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["5,1;1.234", "6,2;987"], [1234, 987]),
        (["5.1;1.234", "6.2;987"], [1.234, 987]),
        (["5.1;1,234", "6.2;987"], [1234, 987]),
        (["5;1.234,5", "6;1.234"], [1234.5, 1234]),
        (["5;1\u202f234,5", "6;−3"], [1234.5, -3]),
        (["5;(2,5)", "6;3,5-"], [-2.5, -3.5]),
        (["5;1,5E+3", "6;1.2.3"], [1500, np.nan]),
    ],
)
def test_thousands_marks_are_told_from_decimal_marks(tmp_path, cells, expected):
    reading = read_lines(tmp_path, "time;wind;power", *slot_lines(cells, mark=";"))
    same(reading.series[0].power_kw, expected)


def test_a_mark_that_nothing_settles_is_refused_until_it_is_given(tmp_path):
    lines = ["time;wind;power", *slot_lines(["5;987", "6;1.234"], mark=";")]
    assert "line 3: '1.234'" in refusal(tmp_path, *lines)
    same(read_lines(tmp_path, *lines, decimal=",").series[0].power_kw, [987, 1234])
