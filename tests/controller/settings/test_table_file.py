import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import load_site, read_table
from controller.settings.files.table_file import table_text
from tests.support.published import TABLE_10_AS_PRINTED
from tests.support.sites import TABLE_10, write_site

CLEAN = TABLE_10.read_text()
CELLS = {(int(m), int(i)): v for m, i, v in (line.split(",") for line in CLEAN.split()[1:])}
MONTHS = dict(
    zip(range(4, 11), ["April", "Mai", "Juni", "Juli", "Aug.", "Sep", "Okt"], strict=True)
)
RANGES = ["-0,15-0", *(f"{n / 10:g}-{(n + 1) / 10:g}".replace(".", ",") for n in range(10))]


def lines(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def german(cell):
    return CELLS[cell].replace(".", ",").removesuffix(",0")


BY_MONTH = [["", *range(11)], *([m, *(CELLS[m, i] for i in range(11))] for m in MONTHS)]
BY_INTERVAL = [
    ["Nachtzeit", *MONTHS.values()],
    *([RANGES[i], *(german((m, i)) for m in MONTHS)] for i in range(11)),
]
FORMS = {
    "as printed": TABLE_10_AS_PRINTED.read_text(),
    "matrix": lines(BY_MONTH, ","),
    "matrix turned": lines(zip(*BY_MONTH, strict=True), ";"),
    "matrix without a corner": lines(BY_MONTH, " "),
    "German matrix with a title": "Anlaufwind für WEA 1;;\n\n" + lines(BY_INTERVAL, ";"),
    "no header": CLEAN.partition("\n")[2],
    "other order": lines([line.split(",")[::-1] for line in CLEAN.split()], "|"),
    "notes and units": CLEAN.replace("\n", ",ok\n").replace("ok\n", "note\n-,-,m/s\n", 1),
    "Excel hint": "sep=,\r\n" + CLEAN.replace("\n", ",,\r\n"),
}


def read(folder, text, encoding="utf-8"):
    (folder / "t.csv").write_bytes(text.encode(encoding))
    return read_table(folder / "t.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(tmp_path, form, encoding):
    table = read(tmp_path, FORMS[form], encoding)
    assert table.cut_in_mps[7, 2] == 6.3
    assert np.count_nonzero(~np.isnan(table.cut_in_mps)) == 77
    assert table_text(table) == CLEAN


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("4,1,5.6", "4,1,5,6"), "t.csv:3: 4 fields under a header of 3"),
        (
            CLEAN.replace("4,1,5.6", "4,1,56"),
            "t.csv:3: month 4, night interval 1: '56' is no cut-in",
        ),
        (CLEAN.replace("4,1,5.6", "4,1,nan"), "'nan' is no cut-in"),
        (CLEAN.replace("4,1,5.6", "13,1,5.6"), "t.csv:3: '13' is no month"),
        (CLEAN.replace("4,1,5.6", "4,11,5.6"), "t.csv:3: '11' is no night interval"),
        (CLEAN + "4,1,5.7\n", "t.csv:79: month 4, night interval 1 is given twice"),
        (CLEAN.replace("cut_in_mps", "cut-in (km/h)"), "convert the cut-ins to m/s"),
        (",4,5\n6,5.5,5.5\n7,5.5,5.5\n", "could both be months"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("hello\n", "no cut-in table found"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_doubtful_table_is_refused(tmp_path, text, words):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    assert words in str(refusal.value)


def test_a_missing_cell_is_named(tmp_path):
    site = write_site(tmp_path)
    (tmp_path / "cut-in.csv").write_text(CLEAN.replace("8,3,6.1\n", ""))
    with pytest.raises(InputError, match=r"August \(month 8\), night interval 3"):
        load_site(site)
