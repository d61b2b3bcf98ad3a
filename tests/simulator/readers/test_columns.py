"""Headers by meaning, units, and the layouts of makers and services."""

from datetime import UTC

import numpy as np
import pytest

from simulator.readers import ReadOptions, read_series
from simulator.readers.columns.headers import signal_of
from tests.support.dialects import BERLIN, read_lines, refusal, same, slot_lines, wind_file
from tests.support.sites import seconds

JUNE = seconds("2024-06-01T00:00Z")
KNOWN = {
    "wind_speed": "Ws_avg|MitVwind|Wind Ø [m/s]|Windgeschwindigkeit|Vitesse moyenne du vent|FF_10"
    "|Spd80mN|Ambient WindSpeed Avg. (1)|wind_mean_ms|WMET_HorWdSpd|Wind speed 10 min|v_wind",
    "power": "P_avg|MitP|Wirkleistung (kW)|Puissance active|Grd_Prod_Pwr_Avg|ActivePowerMean",
    "temperature": "Ot_avg|TT_TU|T2m|Außentemperatur|Température extérieure|Ambient Temp. Avg. (2)"
    "|Nacelle ambient temperature (°C)",
    "rotor_speed": "MitNRotor|Drehzahl Ø [1/min]|Rotor RPM Avg.|Rs_avg|Vitesse du rotor (tr/min)"
    "|Rotordrehzahl [U/min]|wtc_MainSRpm_mean",
    "rain": "Niederschlag Ø [mm/min]|R1|PrcpTot|Pluie (mm/h)|rain_mm_h",
    "wind_direction": "Wa_avg|DD_10|Dir78mS|Windrichtung [°]|Direction du vent",
}
UNKNOWN = (
    "Wind max. [m/s]|Wind min. [m/s]|MaxVwind|MinVwind|Ws_std|WindSpeedSD|Spd80mNStd|Spd80mNMax"
    "|Wind speed, Standard deviation (m/s)|Wind speed, Minimum (m/s)|Wind speed gust"
    "|Vitesse du vent écart-type|Windgeschwindigkeit Böe|Cut-in wind speed|GenRpmMean"
    "|Generator speed (rpm)|Generatordrehzahl|wtc_GenRpm_mean|Ds_avg|Gear RPM|rpm_min"
    "|Reactive power (kvar)|Blindleistung|Power factor|power_avail_wind_mean_kw|Power (%)|MinP"
    "|Leistung [kWh]|Production|P2m|Nacelle temperature|Gearbox temp|Va_avg|Rain min"
)


def in_any_case(headers):
    return [
        change(header) for header in headers.split("|") for change in (str, str.upper, str.lower)
    ]


@pytest.mark.parametrize("meaning", KNOWN)
def test_headers_are_known_in_any_case(meaning):
    assert [h for h in in_any_case(KNOWN[meaning]) if (signal_of(h) or [None])[0] != meaning] == []


def test_no_other_statistic_or_quantity_passes_for_a_signal():
    assert [header for header in in_any_case(UNKNOWN) if signal_of(header)] == []


@pytest.mark.parametrize(
    ("header", "cell", "signal", "expected"),
    [
        ("WindSpeedKmh", 36, "wind_speed_mps", 10),
        ("Wind speed in knots", 10, "wind_speed_mps", 5.144444),
        ("wind_speed_mph", 10, "wind_speed_mps", 4.4704),
        ("Wind speed of sensor A [km/h]", 36, "wind_speed_mps", 10),
        ("wind,Power [W]", "5,1500", "power_kw", 1.5),
        ("wind,power_mw", "5,1.5", "power_kw", 1500),
        ("wind,Temperature (°F)", "5,50", "temperature_c", 10),
        ("wind,Temperature [K]", "5,283.15", "temperature_c", 10),
        ("wind,Rain [mm/min]", "5,0.01", "rain_mm_h", 0.6),
        ("wind,PrcpTot", "5,0.1", "rain_mm_h", 0.6),
        ("wind,Rain [mm]", "5,0.1", "rain_mm_h", 0.6),
    ],
)
def test_units_come_from_the_header(tmp_path, header, cell, signal, expected):
    (series,) = read_lines(tmp_path, f"time,{header}", *slot_lines([cell])).series
    same(getattr(series, signal), [expected])


def test_a_unit_row_counts_and_an_option_overrules_it_with_a_warning(tmp_path):
    lines = ["time,wind", "-,[km/h]", *slot_lines([36])]
    same(read_lines(tmp_path, *lines).series[0].wind_speed_mps, [10])
    reading = read_lines(tmp_path, *lines, wind_unit="m/s")
    same(reading.series[0].wind_speed_mps, [36])
    assert "states km/h" in reading.warnings[0]


def test_a_foreign_unit_is_refused(tmp_path):
    assert "is in Bft" in refusal(tmp_path, "time,Wind speed (Bft)", *slot_lines([4]))


def test_two_fitting_columns_ask_for_a_choice(tmp_path):
    lines = ["time,Spd80mN,Spd60mN,Dir78mS,Dir58mS", *slot_lines(["8,6,10,20"])]
    assert "--column wind_speed=Spd80mN" in refusal(tmp_path, *lines)
    (series,) = read_lines(tmp_path, *lines, columns={"wind_speed": "spd60mn"}).series
    assert (series.wind_speed_mps[0], series.wind_direction_deg) == (6, None)


def test_any_header_can_be_named_and_a_wrong_name_is_refused(tmp_path):
    lines = ["when,a,b,power", *slot_lines(["8,6,100"])]
    assert "seem to be: when, a, b, power" in refusal(tmp_path, *lines)
    columns = {"time": "when", "wind_speed": "b", "power": "none"}
    (series,) = read_lines(tmp_path, *lines, columns=columns).series
    assert (series.wind_speed_mps[0], series.power_kw) == (6, None)
    assert "no column 'rotor'" in refusal(tmp_path, *lines, columns=columns | {"rain": "rotor"})
    assert "no column 'pow'" in refusal(tmp_path, *lines, columns=columns | {"power": "pow"})


def test_enercon(tmp_path):
    lines = [
        "Anlage;Seriennr.;Alias;Zeit;Wind Ø [m/s];Wind max. [m/s];Drehzahl Ø [1/min];"
        "Leistung Ø [kW];Niederschlag Ø [mm/min]",
        "1;820001;Nord;01.06.2024 02:00;9,4;12,0;15,20;1.480;0,010",
        "2;820002;Süd;01.06.2024 02:00;2,1;3,0;0,00;0;0,000",
    ]
    (path := tmp_path / "e.csv").write_text("\r\n".join(lines), "latin-1")
    first, second = read_series(path, ReadOptions(default_zone=BERLIN)).series
    assert (first.turbine, second.turbine, first.start_s) == ("1", "2", JUNE)
    found = [first.wind_speed_mps, first.rotor_speed_rpm, first.power_kw, first.rain_mm_h]
    same(np.concatenate(found), [9.4, 15.2, 1480, 0.6])
    by_alias = read_series(path, ReadOptions(turbine_ids=("Süd",))).series
    assert [(series.turbine, series.wind_speed_mps[0]) for series in by_alias] == [("Süd", 2.1)]


def test_vestas(tmp_path):
    each = ["Ambient WindSpeed Avg.", "Ambient WindSpeed Max.", "Grid Production Power Avg."]
    header = [f"WTG0{n}_{name} ({3 * n + i})" for n in (1, 2) for i, name in enumerate(each)]
    lines = [",".join(["PCTimeStamp", *header, "Temperature"]), *slot_lines(["5,9,100,6,9,200,17"])]
    found = [
        (s.turbine, s.wind_speed_mps[0], s.power_kw[0], s.temperature_c[0])
        for s in read_lines(tmp_path, *lines).series
    ]
    assert found == [("WTG01", 5, 100, 17), ("WTG02", 6, 200, 17)]


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (["time,North wind,North power,South wind,South power"], ["North", "South"]),
        (["time,Wind WEA 1 [m/s],Power WEA 1,Wind WEA 2 [m/s],Power WEA 2"], ["WEA 1", "WEA 2"]),
        (["time,wind_speed_T1,power_T1,wind_speed_T2,power_T2"], ["T1", "T2"]),
        ([",Anna,,Berta,", "time,wind,power,wind,power"], ["Anna", "Berta"]),
    ],
)
def test_other_wide_layouts(tmp_path, top, names):
    series = read_lines(tmp_path, *top, *slot_lines(["5,100,6,200"])).series
    assert [one.turbine for one in series] == names
    assert [(one.wind_speed_mps[0], one.power_kw[0]) for one in series] == [(5, 100), (6, 200)]


def test_a_maximum_in_a_wide_layout_is_no_turbine(tmp_path):
    lines = ["time,Wind max T1,Wind T1,Max_T2_wind,T2_wind", *slot_lines(["9,5,9,6"])]
    found = [(one.turbine, one.wind_speed_mps[0]) for one in read_lines(tmp_path, *lines).series]
    assert found == [("T1", 5), ("T2", 6)]


def test_a_listed_signal_in_two_units_is_refused(tmp_path):
    lines = slot_lines(["Wind,18,km/h", "Wind,5,m/s"])
    assert "columns fit wind_speed" in refusal(tmp_path, "time,signal,value,unit", *lines)


def test_a_row_for_each_value(tmp_path):
    kinds = [
        "T1,Wind speed,18,km/h",
        "T1,Wind speed max,50,km/h",
        "T1,Power,99,kW",
        "T2,Wind speed,25.2,km/h",
    ]
    lines = [line for kind in kinds for line in slot_lines([kind] * 2)]
    first, second = read_lines(tmp_path, "time,turbine,signal,value,unit", *lines).series
    same([*first.wind_speed_mps, *first.power_kw, *second.wind_speed_mps], [5, 5, 99, 99, 7, 7])


def test_greenbyte(tmp_path):
    reading = read_lines(
        tmp_path,
        *["# Exported at 2024-07-01 10:00:00.", "#", "# Turbine: Hill 1", "# Time zone: UTC", "#"],
        '# Date and time,Wind speed (m/s),"Wind speed, Standard deviation (m/s)",'
        "Wind speed Sensor 1 (m/s),Power (kW),Rotor speed (RPM),Generator RPM (RPM)",
        *slot_lines(["5.5,1,9,NaN,9,1100", "6.5,1,9,300,10,1200"]),
        default_zone=BERLIN,
    )
    (series,) = reading.series
    assert (series.turbine, series.start_s, reading.notices) == ("Hill 1", JUNE, ())
    same([*series.wind_speed_mps, *series.power_kw], [5.5, 6.5, np.nan, 300])
    same(series.rotor_speed_rpm, [9, 10])


def test_siemens_stamps_the_end_and_its_files_overlap(tmp_path):
    header, lines = "TimeStamp,StationId,wtc_AcWindSp_mean", slot_lines(["23,5", "23,6", "23,7"])
    parts = [wind_file(tmp_path, header, *lines[n : n + 2], name=f"{n}.csv") for n in (1, 0)]
    (series,) = read_series(parts).series
    assert series.start_s == JUNE - 600
    same(series.wind_speed_mps, [5, 6, 7])


def test_weather_service_files_of_one_station_join(tmp_path):
    def file(name, header, cells):
        rows = [f"   2812;202406010{hour};{cell};eor" for hour, cell in enumerate(cells, 1)]
        return wind_file(tmp_path, f"STATIONS_ID;MESS_DATUM;{header};eor", *rows, name=name)

    paths = [
        file("ff", "   F;   D", ["  1.2;  30", " -999; 990"]),
        file("tu", "TT_TU;RF_TU", ["9.5;80", "8.5;80"]),
        file("rr", "  R1;RS_IND", ["0.0;0", "0.4;1"]),
    ]
    reading = read_series(paths, ReadOptions(default_zone=BERLIN, turbine_ids=("WEA 1",)))
    (series,) = reading.series
    assert (series.turbine, series.start_s, series.step_s) == ("WEA 1", JUNE, 3600)
    same(series.wind_speed_mps, [1.2] * 6 + [np.nan] * 6)
    same([*series.temperature_c[::6], *series.rain_mm_h[::6]], [9.5, 8.5, 0, 0.4])
    assert read_series(paths, ReadOptions(UTC, stamp="start")).series[0].start_s == JUNE + 3600
