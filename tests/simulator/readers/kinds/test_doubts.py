"""Unused columns and unlikely values are named, with remedies that work, in both languages."""

import importlib
import pkgutil

import numpy as np
import polars as pl
import pytest

import simulator.readers
from controller.core.remarks import Phrase, Remark, in_language
from simulator.readers import ReadOptions, read_series, write_series
from tests.support.dialects import (
    read_lines,
    remedy,
    same,
    slot_lines,
    wind_file,
    write_xlsx,
)
from tests.support.sites import write_site

WAVE = (1.5 + np.sin(np.arange(1010) / 7)).round(3)  # from 0.5 to 2.5


def followed(sim, tmp_path, header, values, words, number=0):
    """The clean series after doing what the message with these words says."""
    cells = [f"{wind * 3:.2f},{value}" for wind, value in zip(WAVE, values, strict=False)]
    path, out = (
        wind_file(tmp_path, f"time,wind_speed_mps,{header}", *slot_lines(cells)),
        tmp_path / "o",
    )
    (message,) = (line for line in sim("inspect", path).err.splitlines() if words in line)
    outcome = sim("inspect", path, *remedy(message, number), "--out", out)
    assert outcome.code == 0 and words not in outcome.err
    return pl.read_csv(out)


@pytest.mark.parametrize(
    ("header", "signal"),
    [
        ("Potencia activa (kW)", "power_kw"),
        ("Gen. output $1 [kW]", "power_kw"),
        ("Temp sensor B", "temperature_c"),
        ("Low speed shaft RPM", "rotor_speed_rpm"),
        ("Neerslag", "rain_mm_h"),
    ],
)
def test_an_unused_column_that_may_be_a_signal_gets_a_hint(sim, tmp_path, header, signal):
    assert followed(sim, tmp_path, header, [7, 8], "may be in")[signal].to_list() == [7, 8]


def test_energy_gets_a_hint_that_makes_it_power(sim, tmp_path):
    assert followed(sim, tmp_path, "Energy (kWh)", [7, 8], "energy of")["power_kw"][0] == 42


def test_other_quantities_get_no_hint_but_a_site_names_them(tmp_path):
    lines = ["time_utc,wind_speed_mps,Reactive power,Gear oil temp,Power max,Status"]
    lines += slot_lines(["5,1,2,3,ok"])
    assert read_lines(tmp_path, *lines).notices == ()
    (notice,) = read_lines(tmp_path, *lines, turbine_ids=("T1",)).notices
    assert "not used: Reactive power, Gear oil temp, Status;" in notice


@pytest.mark.parametrize(
    ("header", "values", "words", "signal", "first"),
    [
        ("power", -190 * WAVE, "production is negative", "power_kw", 285),
        ("temperature", 44 + 4 * WAVE, "outside air", "temperature_c", 10),
        ("rotor speed", WAVE, "rad/s", "rotor_speed_rpm", 45 / np.pi),
        ("humidity", WAVE / 3, "0-1", "humidity_percent", 50),
        ("wind direction", WAVE, "in rad", "wind_direction_deg", 85.94),
        ("rain", [1, 0, 0, 1], "a switch", "rain_switch", 1),
    ],
)
def test_an_unlikely_signal_is_doubted(sim, tmp_path, header, values, words, signal, first):
    clean = followed(sim, tmp_path, header, values, words)
    assert clean[signal][0] == pytest.approx(first, abs=0.01)


def test_a_running_total_of_rain_is_doubted(sim, tmp_path):
    clean = followed(sim, tmp_path, "rain (mm)", np.arange(400) // 50, "running total")
    assert "rain_mm_h" not in clean.columns


def test_a_coded_header_does_not_hide_tenths(tmp_path):
    (warning,) = read_lines(tmp_path, "time,FF", *slot_lines([20, 30, 40, 30])).warnings
    assert "averages 30 m/s" in warning


@pytest.mark.parametrize("marker", [-99.99, -99.9, -88.8, -1, 999.9, -327.68])
def test_the_marker_of_the_wind_is_one_in_every_column(tmp_path, marker):
    cells = ["5,-2,1500", f"{marker},{marker},{marker}", "6,3,-1"]
    (series,) = read_lines(tmp_path, "time,wind,temp,power", *slot_lines(cells)).series
    same([*series.temperature_c, *series.power_kw], [-2, np.nan, 3, 1500, np.nan, -1])


def test_a_marker_that_its_unit_would_make_possible(tmp_path):
    cells = ["20,-999,180", "99.9,5000,-999", "30,6000,99"]
    lines = ["time,wind (km/h),power (0.1 kW),temp (0.1 °C)", *slot_lines(cells)]
    (series,) = read_lines(tmp_path, *lines).series
    same(series.wind_speed_mps * 3.6, [20, np.nan, 30])
    same([*series.power_kw, *series.temperature_c], [np.nan, 500, 600, 18, np.nan, 9.9])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("North_Wind speed,South_Wind speed", ["North", "South"]),
        ("Park.K7.WindSpeed,Park.K8.WindSpeed", ["Park.K7", "Park.K8"]),
        ("01 - Windgeschwindigkeit,02 - Windgeschwindigkeit", ["01", "02"]),
        ("Wind speed XY1 (m/s),Wind speed XY2 (m/s)", ["XY1", "XY2"]),
    ],
)
def test_a_prefix_or_suffix_names_turbines(tmp_path, header, names):
    series = read_lines(tmp_path, f"time,{header}", *slot_lines(["5,6"])).series
    assert {one.turbine: one.wind_speed_mps[0] for one in series} == dict(
        zip(names, (5, 6), strict=True)
    )


@pytest.mark.parametrize(
    "header",
    [
        "Sensor1_Wind speed,Sensor2_Wind speed",
        "raw_wind_speed,corrected_wind_speed",
        "Wind speed 1,Wind speed 2",
        "Wind speed 1,Wind speed 2,Wind direction 1,Wind chill 1",
        "Ch1_Anem_80.00m_N_Avg_m/s,Ch2_Anem_60.00m_N_Avg_m/s",
    ],
)
def test_two_sensors_are_no_turbines(sim, tmp_path, header):
    path = wind_file(tmp_path, f"time,{header}", *slot_lines(["5,6"]))
    (turbine,) = sim("inspect", path, *remedy(sim("inspect", path).err), "--json").json["turbines"]
    assert (turbine["id"], turbine["signals"][0]["mean"]) == ("", 5)


def test_one_prefix_on_all_headers_hides_no_signal(tmp_path):
    lines = ["time,AB01_Wind speed,AB01_Grid Production Power Avg. (3)", *slot_lines(["5,70"])]
    (series,) = read_lines(tmp_path, *lines, turbine_ids=("T1",)).series
    assert (series.turbine, series.power_kw[0]) == ("T1", 70)


def test_using_a_wide_file_for_a_turbine_of_another_name_works(sim, tmp_path):
    header = "time,WTG01_wind,WTG01_power,WTG02_wind,WTG02_power"
    given = ["inspect", wind_file(tmp_path, header, *slot_lines(["5,70,6,80"])), "--turbine", "A"]
    given += remedy(sim(*given).err, -1)[:2]
    given += remedy(sim(*given).err)
    (turbine,) = sim(*given, "--json").json["turbines"]
    assert (turbine["id"], [s["mean"] for s in turbine["signals"]]) == ("A", [5, 70])


def test_the_data_section_does_not_change_a_clean_series_in_silence(sim, tmp_path):
    data = {"timezone": "UTC+1", "ignore_offsets": True, "stamp": "end"}
    data |= {"columns": {"wind_speed": "v80"}, "units": {"wind_speed": "mph"}}
    site = write_site(tmp_path, data=data | {"scale": {"wind_speed": 0.1}})
    raw, clean, again = (
        wind_file(tmp_path, "time,v80", *slot_lines([100, 120])),
        *(tmp_path / n for n in "ab"),
    )
    assert sim("inspect", raw, "--config", site, "--out", clean).code == 0
    unmarked = clean.read_text().partition("\n")[2]
    clean.write_text(unmarked)
    assert unmarked.splitlines()[1] == "2024-05-31T22:50:00+00:00,4.4704"
    (line,) = (
        x
        for x in sim("inspect", clean, "--config", site).err.splitlines()
        if "clean" in x and "looks" in x
    )
    sim("inspect", clean, "--config", site, *remedy(line), "--out", again)
    assert again.read_text().partition("\n")[2] == unmarked


def test_a_site_file_as_data_is_named(sim, tmp_path):
    assert "CONFIG and DATA swapped" in sim("inspect", write_site(tmp_path)).err


def test_fine_data_is_written_and_reads_back_equal(tmp_path):
    cells = [f"{wind},{wind * 100:.1f},17" for wind in WAVE[:30]]
    lines = ["time,wind,power,temp", *slot_lines(cells, minutes=1)]
    (before,) = read_lines(tmp_path, *lines, keep_fine=True).series
    write_series(tmp_path / "fine.csv", before)
    (after,) = read_series(tmp_path / "fine.csv", ReadOptions(keep_fine=True)).series
    same(after.fine.wind_speed_mps, WAVE[:30])
    same([*after.power_kw, *after.temperature_c], [*before.power_kw, 17, 17, 17])


def english_words(text):
    return {"the", "is", "are", "row", "rows", "line", "sheet", "and", "more"} & set(text.split())


def test_every_remark_about_a_bad_workbook_is_german(tmp_path):
    rows = [
        line.split(",")
        for line in slot_lines(
            ["T1,5,x", "T1,-999,1", ",6,2", "T2,7,3"] * 9, spelling="%d.%m.%Y %H:%M"
        )
    ]
    rows += [["31.06.2024 00:00", "T1", "5"], ["01.01.1999 00:00", "T1", "5"]]
    head = [["Time zone: CST"], ["time", "turbine", "wind", "Potencia"]]
    path = write_xlsx(tmp_path / "a.xlsx", {"A": head + rows, "B": [["empty"]]})
    reading = read_series(path, ReadOptions(turbine_ids=("T1",)))
    remarks = (*reading.notices, *reading.warnings)
    assert len(remarks) >= 7 and all(isinstance(text, Remark) for text in remarks)
    assert [german for text in remarks if english_words(german := in_language(text, "de"))] == []


def test_each_phrase_has_its_own_code():
    modules = pkgutil.walk_packages(simulator.readers.__path__, "simulator.readers.")
    every = (vars(importlib.import_module(module.name)).values() for module in modules)
    phrases = {value for values in every for value in values if isinstance(value, Phrase)}
    assert len({phrase.code for phrase in phrases}) == len(phrases) > 60


@pytest.mark.parametrize(
    ("header", "cells", "power_kw"),
    [
        ("wind,power,Quality", ["5,100,Good", "0,200,Bad_CommFailure"], np.nan),
        ("wind,Quality,power,Quality", ["5,Good,100,Good", "0,Uncertain,200,Good"], 200),
        ("wind,power,Wind quality", ["5,100,gültig", "0,200,ungültig"], 200),
    ],
)
def test_values_that_the_file_calls_bad_are_dropped(tmp_path, header, cells, power_kw):
    reading = read_lines(tmp_path, f"time,{header}", *slot_lines([*cells, cells[0]]))
    (series,) = reading.series
    same([*series.wind_speed_mps, series.power_kw[1]], [5, np.nan, 5, power_kw])
    assert "quality is not good" in reading.warnings[0]


def test_a_vane_that_turns_with_the_nacelle_is_doubted(sim, tmp_path):
    clean = followed(sim, tmp_path, "Wind direction", (WAVE * 10 - 15).round(1), "close to 0°")
    assert "wind_direction_deg" not in clean.columns


@pytest.mark.parametrize(
    "header", ["Indoor temperature", "Possible power", "Daily rain", "Relative wind direction"]
)
def test_a_column_that_would_mislead_is_not_suggested(tmp_path, header):
    reading = read_lines(tmp_path, f"time,wind_speed_mps,{header}", *slot_lines(["5,1", "6,2"]))
    assert not any("may be in" in notice for notice in reading.notices)


def test_a_converted_file_is_not_changed_again_by_the_data_section(sim, tmp_path):
    site = write_site(tmp_path, data={"stamp": "end", "scale": {"wind_speed": 0.1}})
    path = wind_file(tmp_path, "time,wind", *slot_lines([50, 60]))
    once, twice = tmp_path / "once.csv", tmp_path / "twice.csv"
    sim("inspect", path, "--config", site, "--out", once)
    sim("inspect", once, "--config", site, "--out", twice)
    assert twice.read_text() == once.read_text()
    same(read_series(twice).series[0].wind_speed_mps, [5, 6])


def test_a_turbines_quality_is_not_anothers(tmp_path):
    header = "time,WTG1 Wind speed,WTG1 Quality,WTG10 Wind speed"
    one, ten = read_lines(tmp_path, header, *slot_lines(["5,Good,6", "0,Bad,7", "5,Good,8"])).series
    same([*one.wind_speed_mps, *ten.wind_speed_mps], [5, np.nan, 5, 6, 7, 8])
