from datetime import date

import numpy as np
import pytest
import xlsxwriter

from controller.errors import InputError
from simulator.readers.yields.files import read_index, read_yields
from simulator.readers.yields.records import month_name
from tests.support.text_files import write_lines

HEADER = "turbine,region,month,energy_kwh"


@pytest.fixture
def read(tmp_path):
    def run(*lines, **options):
        warnings = []
        path = write_lines(tmp_path / "yields.csv", *lines, **options)
        return read_yields([path], [], None, warnings), warnings

    return run


@pytest.mark.parametrize(
    "months",
    [
        "2015-02|2015-03",
        "2015/2|2015/3",
        "201502|201503",
        "02.2015|03.2015",
        "Feb-15|Mar-15",
        "Februar 2015|März 2015",
        "2015-02-28|2015-03-31",
        "01.02.2015|01.03.2015",
        "01/02/2015|01/03/2015",
        "2/1/2015|3/1/2015",
        "2/28/15|3/31/15",
    ],
)
def test_months_as_people_and_spreadsheets_write_them(read, months):
    yields, _ = read("month;energy_kwh", *(f"{month};5" for month in months.split("|")))
    assert list(map(month_name, yields.months)) == ["2015-02", "2015-03"]


def test_a_german_export_with_year_and_month_apart(read):
    lines = ["Erträge", "WEA;Jahr;Monat;Ertrag [MWh];Ausfallzeit [h]", "Süd;2015;Mai;1.234,5;7,5"]
    yields, _ = read(*lines, encoding="cp1252")
    assert (yields.turbines, month_name(yields.months[0])) == (("Süd",), "2015-05")
    assert (yields.energy_kwh.item(), yields.downtime_h.item()) == (1_234_500, 7.5)


def test_long_ids_stay_text_and_what_is_left_out_is_told(read):
    rows = [f"57071470000000004{n},north,2015-0{n},{n}0,ok" for n in (3, 1, 1)]
    yields, warnings = read(f"{HEADER},status", *rows, "  ", "x,north,2015-01,,ok")
    assert yields.turbines == ("570714700000000041", "570714700000000043")
    np.testing.assert_array_equal(yields.energy_kwh, [[10, np.nan, np.nan], [np.nan, np.nan, 30]])
    for words in ("not used: status", "1 row without a yield", "1 row repeated"):
        assert any(words in warning for warning in warnings)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, "a,r,2015-13,5"], "line 2: '2015-13' in 'month' is no month"),
        ([HEADER, "a,r,2015.1,5"], "is no month"),
        ([HEADER, "a,r,2015-01-31T23:00:00Z,5"], "is no month"),
        ([HEADER, "a,r,2015-01,5", "a,r,2015-02,5o"], "line 3: '5o' in 'energy_kwh' is no number"),
        ([HEADER, "a,r,2015-01,5", "a,r,2015-01,6"], "line 3: 2015-01 differs from .*line 2"),
        ([HEADER, ",r,2015-01,5"], "line 2: '' in 'turbine' is empty"),
        ([f"{HEADER},downtime_h", "a,r,2015-01,5,2880"], "not within 0 to 745"),
        ([f"{HEADER},x,y", "a,r,2015-01,5,8.5,50.1"], "look like degrees"),
        ([HEADER], "a header but no rows"),
        ([HEADER, "a,r,2015-01,"], "holds no yield"),
        (["turbine,month,power", "a,2015-01,5"], "no header row with .*energy_kwh"),
    ],
)
def test_bad_yields_are_refused_with_their_place(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_a_bought_index_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "index.xlsx", {"default_date_format": "mmm yy"}) as book:
        sheet = book.add_worksheet()
        rows = [["Region", "Monat", "Index [%]"], [7, date(2015, 2, 1), "63,5 %"]]
        for number, row in enumerate([*rows, [7, date(2015, 1, 1), 140]]):
            sheet.write_row(number, 0, row)
    assert read_index(tmp_path / "index.xlsx", None, [])["7"].percent.tolist() == [140, 63.5]


def test_an_index_in_fractions_is_refused(tmp_path):
    path = write_lines(tmp_path / "index.csv", "month,index", "2015-01,0.63", "2015-02,1.4")
    with pytest.raises(InputError, match="write 63 for 63 %"):
        read_index(path, None, [])
