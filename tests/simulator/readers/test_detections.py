from datetime import date
from zoneinfo import ZoneInfo

import pytest

from controller.core.calendar.season import day_number
from controller.errors import InputError
from simulator.readers.detections.files import (
    DetectorOptions,
    Remarks,
    detections_of,
    read_detections,
)
from simulator.readers.detections.outages import NightSpan, read_outages
from simulator.readers.detections.species import Kind, kind_of
from tests.support.recordings import CLOCK
from tests.support.sites import seconds

BERLIN = ZoneInfo("Europe/Berlin")
NYC, PIP, OTHER, UNKNOWN = Kind.NYCTALOID, Kind.PIPISTRELLOID, Kind.OTHER, Kind.UNIDENTIFIED


@pytest.fixture
def read(tmp_path):
    def run(*texts, encoding="utf-8", **columns):
        files = [(tmp_path / f"bats{index}.csv", "") for index in range(len(texts))]
        for (path, _), text in zip(files, texts, strict=True):
            path.write_text(text, encoding=encoding)
        remarks = Remarks()
        rows = read_detections(files, DetectorOptions(BERLIN, columns=columns), remarks)
        return detections_of(rows), "\n".join(remarks.notices + remarks.warnings)

    return run


def test_table_2_counts_a_row_once_whatever_its_species(read):
    found, _ = read(
        "Datum/Uhrzeit der Aufnahme\tArt1\tArt2\tArt3\n22.5.10 22:11\tPtief\t\t\n"
        "22.5.10 22:11\tPtief\t\t\n\n22.5.10 23:11\tPipistrelloid\tNycmi\t\n"
    )
    assert found.time_s.tolist() == [seconds(f"2010-05-22T{h}:11+02:00") for h in (22, 22, 23)]
    assert found.count.tolist() == [1, 1, 1]
    assert found.kinds.tolist() == [PIP, PIP, PIP | NYC]


@pytest.mark.parametrize("auto", ["AUTO ID", "AUTO ID*"])
def test_kaleidoscope_lets_the_manual_identification_win(read, auto):
    pairs = ["NYCLEI,Noise", "Noise,PIPPIP", "Noise,", "NoID,", "PIPPIP,NYCNOC"]
    rows = [
        f"a.wav,{n},20/06/2017,21:26:4{n},19/06/2017,09:26:4{n},{pair}"
        for n, pair in enumerate(pairs)
    ]
    found, _ = read(
        "\n".join([f"IN FILE,OFFSET,DATE,TIME,DATE-12,TIME-12,{auto},MANUAL ID", *rows])
    )
    assert found.time_s[0] == seconds("2017-06-20T21:26:40+02:00")
    assert found.count.tolist() == [0, 1, 0, 1, 1]
    assert found.kinds.tolist() == [0, PIP, 0, UNKNOWN, NYC]


def test_batexplorer_counts_recordings_not_calls(read):
    found, _ = read(
        "Recording,Timestamp,Species Text,Calls [#]\n"
        "1,24/08/2017 20:23,Myotis myotis,12\n2,24/08/2017 20:23,Nyctalus noctula,30\n"
    )
    assert found.count.tolist() == [1, 1]
    assert found.kinds.tolist() == [OTHER, NYC]


def test_two_species_in_one_sound_file_are_one_recording(read):
    found, said = read(
        "File;Id;Night_Date;Date_Time;Date;Time\n"
        "a.wav;Sérotules;2018-05-31;2018-06-01 02:00;2018-06-01;02:00\n"
        "a.wav;Pipkuh/Pipnat;2018-05-31;2018-06-01 02:00;2018-06-01;02:00\n",
        encoding="latin-1",
    )
    assert found.time_s.tolist() == [seconds("2018-06-01T02:00+02:00")]
    assert found.kinds.tolist() == [NYC | PIP]
    assert "each file counts as one recording" in said


def test_overlapping_exports_count_once(read):
    twice = "time\n2024-07-01 23:00\n2024-07-01 23:00\n"
    found, said = read(twice, twice + "2024-07-01 23:05\n")
    assert found.count.sum() == 3
    assert "2 recordings in several files counted once" in said


def test_columns_can_be_named_or_left_out(read):
    text = "Wann;Anzahl\n2024-07-01 23:00;3\n2024-07-01 23:10;0\n"
    assert read(text, time="Wann")[0].count.tolist() == [3, 0]
    assert read(text, time="Wann", count="none")[0].count.tolist() == [1, 1]


def test_several_places_are_not_added_up_in_silence(read):
    _, said = read("time,Place\n2024-07-01 23:00,mast\n2024-07-01 23:01,hedge\n")
    assert "several places (hedge, mast)" in said


WIND = "time,wind\n" + "".join(f"2024-07-01 {n // 6:02}:{n % 6}0,5\n" for n in range(144))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,species\n", "no recording at all"),
        ("date,species\n2024-07-01,Ppip\n", "line 2: '2024-07-01' has no time of day"),
        ("time\n03/04/2024 22:00\n", "--detector-date-order dmy"),
        ("when,species\n2024-07-01 22:00,Ppip\n", "--detections-column time=HEADER"),
        ("time,count\n2024-07-01 22:00,1.5\n", "no whole number"),
        (WIND, "as wind data has"),
    ],
)
def test_refusals_name_the_remedy(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("No Calls", Kind.NOISE),
        ("Störung", Kind.NOISE),
        ("Spec.", UNKNOWN),
        ("?", UNKNOWN),
        ("Großer Abendsegler", NYC),
        ("Rauhautfledermaus", PIP),
        ("Mückenfledermaus", PIP),
        ("Common pipistrelle", PIP),
        ("PIPPIP-NYCNOC", PIP | NYC),
        ("Noise, Ppip", PIP),
        ("Barbar", OTHER),
    ],
)
def test_labels(label, kind):
    assert kind_of(label) == kind


def test_the_log_names_nights_by_their_evenings(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "start;end;turbine;microphone_db\n"
        "2024-06-01;2024-06-03;;\n"
        "2024-06-10 02:00;2024-06-12 11:00;A;\n"
        "2024-06-20 10:00;2024-06-20 12:00;;\n"
        "2024-06-25;;;-6,5\n"
        "2024-06-26;;;6\n"
    )
    log = read_outages(path, CLOCK, DetectorOptions(BERLIN), Remarks())
    june = day_number(date(2024, 5, 31))
    nights = [[day - june for day in range(span.first, span.last + 1)] for span in log.outages]
    assert nights == [[1, 2, 3], [9, 10, 11], []]
    assert log.outages[1].turbine == "A"
    assert log.microphone_faults == (NightSpan(june + 25, june + 25),)


def test_the_log_refuses_an_end_before_its_start(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("start,end\n2024-06-03,2024-06-02\n")
    with pytest.raises(InputError, match=r"line 2: .* before the start"):
        read_outages(path, CLOCK, DetectorOptions(BERLIN), Remarks())
