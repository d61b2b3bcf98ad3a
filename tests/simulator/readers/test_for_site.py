"""The site file's `data` section, fine data, and the signals that few files have."""

from datetime import UTC

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import load_site
from simulator.readers import ReadOptions, read_series, read_site_series, site_read_options
from tests.support.dialects import read_lines, same, slot_lines, wind_file
from tests.support.sites import PERMIT, seconds, write_site

JUNE = seconds("2024-06-01T00:00Z")
DATA = {
    "timezone": "UTC",
    "ignore_offsets": True,
    "stamp": "end",
    "columns": {"wind_speed": "b"},
    "units": {"wind_speed": "km/h", "temperature": "F"},
    "scale": {"wind_speed": 0.1},
}


@pytest.fixture
def odd_file(tmp_path):
    lines = slot_lines(["1,180,50", "2,360,59"], spelling="%Y-%m-%dT%H:%M:%S+02:00")
    return wind_file(tmp_path, "time,a,b,temperature", *lines)


def test_the_data_section_reads_a_file(tmp_path, odd_file):
    (series,) = read_site_series(load_site(write_site(tmp_path, data=DATA)), odd_file).series
    assert (series.turbine, series.start_s) == ("R80711", JUNE - 600)
    same([*series.wind_speed_mps, *series.temperature_c], [5, 10, 10, 15])


def test_options_override_the_data_section_key_by_key(tmp_path, odd_file):
    site = load_site(write_site(tmp_path, data=DATA))
    given = ReadOptions(ignore_offsets=False, stamp="start", wind_unit="m/s")
    options = site_read_options(site, given)
    assert site_read_options(site, options) == options
    (series,) = read_site_series(site, odd_file, options).series
    assert series.start_s == JUNE - 7200
    same([*series.wind_speed_mps, *series.temperature_c], [18, 36, 10, 15])


def test_a_wrong_data_key_is_named_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"site.yaml:\d+.*UTC\+1"):
        load_site(write_site(tmp_path, data={"timezone": "Mars"}))
    with pytest.raises(InputError, match=r"site.yaml:\d+.*use m/s, km/h"):
        site_read_options(load_site(write_site(tmp_path, data={"units": {"wind_speed": "bft"}})))


@pytest.mark.parametrize(
    ("sections", "kept"),
    [
        ({}, False),
        ({"decisions": {"every_s": 60}}, True),
        ({"rules": [PERMIT | {"only_with_bats": {"hold_min": 30}}]}, True),
    ],
)
def test_fine_data_is_kept_where_the_site_needs_it(tmp_path, sections, kept):
    path = wind_file(tmp_path, "time,wind", *slot_lines(range(20), minutes=1))
    (series,) = read_site_series(load_site(write_site(tmp_path, **sections)), path).series
    assert (series.fine is not None) == kept
    same(series.wind_speed_mps, [4.5, 14.5])


def test_fine_data_covers_whole_slots_and_joins_files_on_the_coarser_step(tmp_path):
    header, options = "time,wind,power", ReadOptions(UTC, stamp="end", keep_fine=True)
    first = slot_lines([f"{n},{n * 10}" for n in range(8)], "2024-06-01 00:03", minutes=1)
    second = slot_lines([f"{n},0" for n in range(5)], "2024-06-01 00:22", minutes=2)
    paths = [
        wind_file(tmp_path, header, *rows, name=f"{len(rows)}.csv") for rows in (first, second)
    ]
    fine = read_series(paths[0], options).series[0].fine
    assert (fine.start_s, fine.step_s, fine.rotor_speed_rpm) == (JUNE, 60, None)
    same(fine.power_kw, [np.nan, np.nan, *range(0, 80, 10)])
    fine = read_series(paths, options).series[0].fine
    assert fine.step_s == 120
    same(fine.wind_speed_mps, [np.nan, 0.5, 2.5, 4.5, 6.5, *[np.nan] * 5, *range(5)])


def test_fine_data_for_a_part_of_the_wind_is_not_used(tmp_path):
    fine = wind_file(tmp_path, "time,wind", *slot_lines(range(10), minutes=1), name="a")
    slots = wind_file(tmp_path, "time,wind", *slot_lines([5, 6], "2024-06-01 00:10"), name="b")
    reading = read_series([fine, slots], ReadOptions(keep_fine=True))
    assert reading.series[0].fine is None and "only a part" in reading.warnings[0]


def test_frozen_wind_is_missing_in_the_fine_data_too(tmp_path):
    cells = [*(np.arange(300) / 50), *[7.3] * 180]
    reading = read_lines(tmp_path, "time,wind", *slot_lines(cells, minutes=1), keep_fine=True)
    same(reading.series[0].fine.wind_speed_mps, [*cells[:300], *[np.nan] * 180])
    frozen = reading.series[0].was_frozen("wind_speed_mps", JUNE + 29 * 600, 20)
    assert frozen.tolist() == [False, *[True] * 18, False]


def test_humidity_and_switches(tmp_path):
    header = "time,wind,Rel. Luftfeuchte [%],Regenmelder,Stop request"
    lines = slot_lines(["5,80,nass,0", "6,90,trocken,TRUE", "5,-999,,1", "6,70,0,1"], minutes=5)
    (series,) = read_lines(tmp_path, header, *lines).series
    same([*series.humidity_percent, *series.rain_switch], [85, 70, 0.5, 0])
    same(series.stop_request, [0.5, 1])
