import shlex
from datetime import UTC, date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.season import day_number
from controller.errors import InputError
from controller.settings import load_site
from simulator.readers.detections import Recordings, read_passes
from simulator.readers.detections.files import detections_of, read_detections
from simulator.readers.detections.options import DetectorOptions, NightSpan
from simulator.readers.detections.outages import read_outages
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.species import Kind, is_known, kind_of
from tests.support.recordings import CLOCK
from tests.support.sites import TURBINE, seconds, write_site

BERLIN = ZoneInfo("Europe/Berlin")
NYC, PIP, OTHER, UNKNOWN = Kind.NYCTALOID, Kind.PIPISTRELLOID, Kind.OTHER, Kind.UNIDENTIFIED


@pytest.fixture
def read(tmp_path):
    def run(*texts, encoding="utf-8", not_bats=(), **columns):
        files = [(tmp_path / f"bats{index}.csv", "") for index in range(len(texts))]
        for (path, _), text in zip(files, texts, strict=True):
            path.write_text(text, encoding=encoding)
        remarks = Remarks()
        rows = read_detections(files, DetectorOptions(BERLIN, None, columns, not_bats), remarks)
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


def hours(header, *cells):
    rows = [f"2024-07-13 {18 + n}:00,{cell}" for n, cell in enumerate(cells)]
    return "\n".join([header, *rows]) + "\n"


def singles(header, *cells):
    return "\n".join([header, *(f"2024-07-13 22:31:{n:02},{c}" for n, c in enumerate(cells))])


def follow(said, meaning):
    """The header that a message suggests for a meaning, as a shell would pass it."""
    options = shlex.split(said[said.index("--detections-column") :].split("\n")[0].split(". ")[0])
    return {meaning: options[1].removeprefix(f"{meaning}=")}


@pytest.mark.parametrize("header", ["Bat_Occurrence", "Passes", "nb_contacts", "Total bat passes"])
def test_a_count_for_each_hour_is_added_up(read, header):
    found, said = read(hours(f"Date_Time,{header}", 0, 20, 0, 1500, 5))
    assert found.count.tolist() == [0, 20, 0, 1500, 5]
    assert set(found.span_s) == {3600}
    assert f"{header!r} is taken as the number of recordings" in said


def test_an_unknown_count_column_is_refused_with_a_remedy_that_works(read):
    text = hours("time,my tally", 0, 20, 0, 7, 5)
    with pytest.raises(InputError, match="intervals of 60 minutes") as refusal:
        read(text)
    assert read(text, **follow(str(refusal.value), "count"))[0].count.sum() == 32
    assert read(text, count="none")[0].count.sum() == 5
    assert "as in a table of counts" in read(hours("time,species", *["Ppip"] * 5))[1]


def test_numbers_beside_single_recordings_are_named(read):
    text = singles("time,species,Tiere gesamt", "Ppip,3", "Nnoc,4")
    found, said = read(text)
    assert found.count.sum() == 2
    assert read(text, **follow(said, "count"))[0].count.sum() == 7


def test_each_species_may_have_its_own_column_of_counts(read):
    found, said = read(
        hours("time,Pippip,Nycnoc,Noise", "1,2,50", "0,,9", "3,0,0", "0,0,0", "0,4,1")
    )
    assert [found.count[found.kinds == kind].sum() for kind in (PIP, NYC)] == [4, 6]
    assert "'Pippip' + 'Nycnoc'" in said


def test_a_column_of_an_unknown_species_is_named_and_can_be_added(read):
    text = hours("time,Ppip,Xyz,Noise,Total", "1,20,7,28", "2,30,7,39")
    found, said = read(text)
    assert (found.count.sum(), said.count("are not used")) == (3, 1)
    assert read(text, **follow(said[said.index("are not used") :], "count"))[0].count.sum() == 53
    with pytest.raises(InputError, match="no column"):
        read(text, count="Ppip+Xzy")


def test_a_date_with_an_hour_and_a_column_of_zones(read):
    found, _ = read("Date,Hour,tz,count\n2024-07-13,21,UTC,4\n2024-07-14,0,UTC,1\n")
    assert found.time_s.tolist() == [seconds("2024-07-13T21:00Z"), seconds("2024-07-14T00:00Z")]
    assert "not give one known zone" in read(singles("time,tz", "UTC", "UTC+1"))[1]


def test_counts_by_species_are_no_twins_of_each_other(read):
    found, _ = read(*(hours("time,species,count", *[f"{name},2"] * 5) for name in ("Ppip", "Nnoc")))
    assert found.count.sum() == 20


def test_an_empty_count_is_named_and_a_stated_end_of_period_is_used(read):
    found, said = read(hours("End time,count", 1, "NA", 2, 3, 4), time="End time")
    assert found.time_s[0] == seconds("2024-07-13T17:00+02:00")
    assert found.count.tolist() == [1, 2, 3, 4]
    assert "rows without a count are left out (1)" in said


@pytest.mark.parametrize("header", ["tadarida_taxon", "Class", "whatever"])
def test_a_species_column_is_found_by_what_it_holds(read, header):
    found, _ = read(singles(f"time,{header}", "Pippip", "noise", "noise", "Tetvir"))
    assert found.count.tolist() == [1, 0, 0, 0]


def test_without_a_species_column_the_unused_ones_are_listed(read):
    found, said = read(singles("time,code", "x1", "x2"))
    assert found.count.sum() == 2
    assert "has no species column" in said
    assert "not used: 'code'" in said


def test_a_second_column_of_species_is_named(read):
    text = singles("time,species,checked by Eva", "Noise,Ppip", "Noise,Nnoc", "Noise,")
    found, said = read(text)
    assert found.count.sum() == 0
    assert read(text, **follow(said, "manual"))[0].count.tolist() == [1, 1, 0]


def test_unknown_labels_count_as_bats_and_are_listed(read):
    insects = ["Tetvir", "Phogri", "Orthoptera", "Sauterelle", "Great Green Bush-cricket"]
    text = singles("time,species", "Pippip", "Xyzabc", "Xyzabc", "Frog", *insects)
    found, said = read(text)
    assert found.count.sum() == 4
    assert "count as bats: Xyzabc (2), Frog (1);" in said
    found, said = read(text, not_bats=["xyzabc", "Frog"])
    assert found.count.sum() == 1
    assert "count as bats" not in said


@pytest.mark.parametrize(
    "label",
    [
        *("Barbar", "Plesp", "Pleaur", "Rhifer", "Myomyo/Myobly", "Sérotules", "ChiroSp", "LASNOC"),
        *("Mkm", "Hoary bat", "Wasserfledermaus", "Murin de Daubenton", "Tetvir/Pippip"),
    ],
)
def test_no_bat_is_taken_for_noise(label):
    assert is_known(label)
    assert kind_of(label) != Kind.NOISE


@pytest.mark.parametrize(
    "text",
    [
        "nom du fichier;temps_debut;tadarida_taxon;validateur_taxon\n"
        "Car000000-2024-Pass1-Z1-X_20240713_223107_000;0.0;noise;Pippip\n",
        "file,start_time,class\n20240713_223107.WAV,0.5,Nycnoc\n20240713_223107.WAV,0.7,Nycnoc\n",
        "Filename,Date,Species\nA_2024-07-13_22-31-07.wav,2024-07-13,Ppip\n",
    ],
)
def test_the_time_may_be_in_the_name_of_the_recording(read, text):
    found, said = read(text)
    assert (found.time_s.tolist(), found.count.sum()) == ([seconds("2024-07-13T22:31:07+02:00")], 1)
    assert "taken from the recording's name" in said


def test_a_name_without_a_time_is_not_dropped_in_silence(read):
    found, said = read("file,species\nA_20240713_223107.wav,Ppip\nrenamed.wav,Ppip\n")
    assert found.count.sum() == 1
    assert "line 3: the name holds no time" in said


@pytest.mark.parametrize("head", ["Time (UTC)", "Time zone: UTC\ntime"])
def test_a_zone_that_the_file_states_is_used(read, head):
    found, said = read(singles(f"{head},species", "Ppip"))
    assert found.time_s.tolist() == [seconds("2024-07-13T22:31:00Z")]
    assert "as the file states" in said


def test_the_date_of_a_night_is_that_of_its_evening(read):
    found, _ = read("Night,Time\n2024-07-13,23:00\n2024-07-13,01:00\n", date="Night")
    assert np.diff(found.time_s).tolist() == [7200]


def test_passes_and_the_times_in_which_the_detector_was_sound(tmp_path):
    bats, log = tmp_path / "bats.csv", tmp_path / "log.csv"
    bats.write_text(
        "time,species,turbine\n2024-07-20T23:00Z,Ppip,R80711\n2024-07-01T22:00Z,Noise,R80711\n"
        "2024-07-02T22:00Z,Nnoc,R80711\n"
    )
    log.write_text("start,end\n2024-07-02T23:00Z,2024-07-03T01:30Z\n")
    site = load_site(write_site(tmp_path, turbines=[TURBINE, TURBINE | {"id": "B"}]))
    period = NightSpan(*(day_number(date(2024, 7, day)) for day in (1, 20)))
    found = read_passes(site, ["R80711", "B"], Recordings([bats], log_file=log, periods=[period]))
    (passes,) = found.by_turbine.values()
    assert passes.time_s.tolist() == [seconds("2024-07-02T22:00Z"), seconds("2024-07-20T23:00Z")]
    edges = ["07-01T11:30", "07-02T23:00", "07-03T01:30", "07-21T11:30"]  # solar noon, in slots
    edges_s = np.array([seconds(f"2024-{edge}Z") for edge in edges])
    assert passes.sound_s.ravel().tolist() == edges_s.tolist()
    assert passes.is_sound(edges_s).tolist() == [True, False, True, False]
    assert passes.is_sound(edges_s - 1).tolist() == [False, True, False, True]
    silence, absent = found.warnings
    assert "--outage 2024-07-03..2024-07-19" in silence
    assert absent.startswith("B: has no recordings")

    # Unless the period is declared, 17 nights without any row prove nothing.
    found = read_passes(site, ["R80711"], Recordings([bats]))
    (passes,) = found.by_turbine.values()
    nights_s = np.array([seconds(f"2024-07-{day:02}T22:00Z") for day in (2, 3, 19, 20, 21)])
    assert passes.is_sound(nights_s).tolist() == [True, False, False, True, False]
    assert passes.is_unproven(nights_s).tolist() == [False, True, True, False, False]
    assert ["in 17 nights in a row, so the detector does not" in w for w in found.warnings] == [
        True
    ]


def test_an_hourly_count_becomes_passes_spread_over_its_hour(tmp_path):
    (tmp_path / "bats.csv").write_text(hours("time,count", 0, 2, 0, 0, 0))
    site = load_site(write_site(tmp_path))
    found = read_passes(site, ["R80711"], Recordings([tmp_path / "bats.csv"], zone=UTC))
    times_s = [seconds(f"2024-07-13T19:{minute}Z") for minute in (15, 45)]
    assert found.by_turbine["R80711"].time_s.tolist() == times_s
    assert "the time of each pass is a guess" in found.warnings[-1]


@pytest.mark.parametrize(
    ("header", "dates"),
    [
        ("Night", "2024/07/13"),
        ("DATE-12", "2024-07-13"),
        ("SURVEY DATE,ACTUAL DATE", "13/07/2024,14/07/2024"),
    ],
)
def test_a_time_of_day_finds_its_date(read, header, dates):
    found, _ = read(f"{header},Time,Label\n{dates},01:30,Ppip\n")
    assert found.time_s.tolist() == [seconds("2024-07-14T01:30+02:00")]


def test_an_unknown_date_column_is_offered(read):
    text = "Data,Time,Label\n2024-07-14,01:30,Ppip\n"
    with pytest.raises(InputError, match=r"--detections-column date= one of Data$"):
        read(text)
    assert read(text, date="Data")[0].time_s.tolist() == [seconds("2024-07-14T01:30+02:00")]


def test_scores_for_each_species_are_no_counts(read):
    found, _ = read("time,species,Bbar,Ppip\n2024-07-14 01:31:07,Ppip,0,0.93\n")
    assert (found.count.tolist(), found.kinds.tolist()) == ([1], [PIP])


def test_a_manual_identification_of_na_is_none(read):
    found, _ = read("time,Auto ID,Manual ID\n2024-07-14 01:31,Noise,NA\n2024-07-14 01:32,Ppip,-\n")
    assert found.kinds.tolist() == [0, PIP]


@pytest.mark.parametrize("head", ["Interval end,Passes", "Timestamp: end of interval\ntime,Passes"])
def test_counts_end_at_their_stamps_where_the_file_says_so(read, head):
    found, _ = read("\n".join([head, *(f"2024-07-14 0{hour}:00,3" for hour in range(1, 7))]))
    assert found.time_s[0] == seconds("2024-07-14T00:00+02:00")


def test_remedies_name_the_options_of_the_detector(read):
    with pytest.raises(InputError, match="give --detector-date-order dmy"):
        read("time\n03/04/2024 22:11\n")
    _, said = read("time\n2024-03-31 02:30\n2024-03-31 22:11\n")
    assert "try --detector-timezone UTC" in said


def test_false_offsets_of_a_detector_can_be_ignored(tmp_path):
    (path := tmp_path / "bats.csv").write_text("time\n2024-07-14T01:31:07Z\n")
    site = load_site(write_site(tmp_path))
    passes = read_passes(site, ["T"], Recordings([path], ignore_offsets=True)).by_turbine["T"]
    assert passes.time_s.tolist() == [seconds("2024-07-14T01:31:07+02:00")]
