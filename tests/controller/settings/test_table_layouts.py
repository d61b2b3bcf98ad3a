"""Tables by thirds of a month, in French, and with odd or missing headers."""

from pathlib import Path

import pytest

from controller.core import Weather, decide
from controller.errors import InputError
from controller.settings import load_site, read_table
from controller.settings.files.table_file import table_text
from tests.support.sites import seconds, write_site

TABLES = Path(__file__).with_name("tables")
HEADER = ";".join(map(str, range(11)))


def read(tmp_path, *lines):
    (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_table(tmp_path / "t.csv")


def row(label, cut_in, separator=";"):
    return separator.join([label, *[str(cut_in)] * 11])


def test_night_intervals_may_have_a_prefix():
    table = read_table(TABLES / "table-nz-headers.txt")
    assert table.months == [4, 5, 6, 7, 8, 9, 10]
    assert table.cut_in_mps[4].tolist() == [4.0, 5.9, 6.4, 5.5, 6.2, 4.7, 4.6, 5.1, 4.5, 5.0, 6.8]


def test_a_missing_header_is_asked_for_and_the_remedy_works(tmp_path):
    with pytest.raises(InputError, match=r":1: the cut-ins have no header") as refusal:
        read_table(TABLES / "table-no-header.txt")
    header = str(refusal.value).rpartition("as: ")[2]
    table = read(tmp_path, header, (TABLES / "table-no-header.txt").read_text())
    assert table_text(table) == table_text(read_table(TABLES / "table-nz-headers.txt"))


def test_a_row_of_whole_cut_ins_is_no_header(tmp_path):
    with pytest.raises(InputError, match="have no header"):
        read(tmp_path, "April;" + HEADER, row("Mai", 6))


def test_one_bad_header_cell_is_named(tmp_path):
    with pytest.raises(InputError, match=r":1: the header cell 'NZ1O'"):
        read(tmp_path, (TABLES / "table-nz-headers.txt").read_text().replace("NZ10", "NZ1O"))


def test_french_months(tmp_path):
    names = "janv. févr. mars avril mai juin juil. août sept. oct. nov. Décembre"
    table = read(tmp_path, f"Mois;{HEADER}", *(row(n, i) for i, n in enumerate(names.split(), 1)))
    assert table.cut_in_mps[1:, 3].tolist() == list(range(1, 13))
    with pytest.raises(InputError, match="'jui' is no month"):
        read(tmp_path, f"Mois;{HEADER}", row("mai", 5), row("jui", 5))


@pytest.mark.parametrize(
    ("corner", "labels"),
    [
        ("Month", ("May I", "May II", "May III")),
        ("Month", ("1-10 May", "11 - 20 May", "21-31 May")),
        ("Month", ("early May", "mid-May", "late May")),
        ("Monat", ("Anfang Mai", "Mitte Mai", "Ende Mai")),
        ("Monat", ("1. Dekade Mai", "2. Dekade Mai", "3. Dekade Mai")),
        ("Monatsdrittel", ("Mai (01.-10.)", "Mai (11.-20.)", "Mai (21.-31.)")),
        ("Monat", ("1. Maidekade", "2. Maidekade", "3. Maidekade")),
        ("Zeitraum", ("01.05.-10.05.", "11.5. bis 20.5.", "21.-31.05.")),
        ("Mois", ("début mai", "mi-mai", "fin mai")),
        ("Mois", ("mai D1", "mai D2", "mai D3")),
        ("month;third", ("5.0;1.0", "5.0;2.0", "5.0;3.0")),
        ("Monat;Dekade", ("Mai;1", ";2", ";3")),
        ("Monat;Monatsdrittel", ("5;I", "5;II", "5;III")),
    ],
)
def test_thirds_of_a_month(tmp_path, corner, labels):
    table = read(tmp_path, f"{corner};{HEADER}", *map(row, labels, (4, 5, 6)))
    assert table.by_third_mps[:, 5, 7].tolist() == [4, 5, 6]
    assert table_text(read(tmp_path, table_text(table))) == table_text(table)


def test_a_night_has_the_third_of_its_evening(tmp_path):
    rows = [row(label, c, " ") for label, c in (("May II", 5), ("May III", 6), ("June", 7))]
    read(tmp_path, row("month", 0, " ").replace(" 0" * 11, " " + HEADER.replace(";", " ")), *rows)
    rule = {"name": "p", "season": {"start": "05-11", "end": "06-30"}, "table": "t.csv"}
    rulebook = load_site(write_site(tmp_path, rules=[rule])).turbines[0].rulebook
    times = ("05-11T01", "05-20T23", "05-21T01", "05-21T23", "06-01T01", "06-25T23")
    slots_s = [seconds(f"2026-{time}:00+02:00") for time in times]
    assert [decide(rulebook, s, Weather(1)).cut_in_mps for s in slots_s] == [5, 5, 5, 6, 6, 7]

    rule["season"]["start"] = "05-10"
    with pytest.raises(InputError, match="no value for third 1 of May"):
        load_site(write_site(tmp_path, rules=[rule]))


def test_dates_across_two_months_and_french_knots_are_refused(tmp_path):
    with pytest.raises(InputError, match="is no month"):
        read(tmp_path, f"Zeitraum;{HEADER}", row("01.04.-10.05.", 5))
    with pytest.raises(InputError, match="convert the cut-ins"):
        read(tmp_path, "Seuils en nœuds", f"Mois;{HEADER}", row("mai", 11))
