"""Any dialect reads back equal or is refused, and no damage gives a traceback."""

import contextlib
import io
from datetime import datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from simulator.readers import group_files, read_power_curve, read_series
from tests.support.dialects import (
    BERLIN,
    HEADERS,
    PARTS,
    STATED_CLOCKS,
    Dialect,
    as_rows,
    random_truth,
    write_dialect,
)

SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y-%m-%d %H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%y %H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %H:%M",
    "%d-%b-%Y %H:%M",
    "%Y%m%d%H%M",
    "%Y%m%d:%H%M",
    "%Y-%jT%H:%M",
]
# The clock changes, a new year, a leap day, and days on which day and month can be swapped.
STARTS = ["2023-03-25T20:00", "2023-10-28T20:00", "2022-12-31T18:00", "2024-02-29T09:00"]
STARTS += ["2023-05-06T02:00", "2023-07-08T20:00"]

dialects = st.builds(
    Dialect,
    language=st.sampled_from(list(HEADERS)),
    case=st.sampled_from(["as is", "upper", "lower"]),
    wind_unit=st.sampled_from(["m/s", "km/h", "mph", "knots"]),
    power_unit=st.sampled_from(["kW", "W", "MW"]),
    spelling=st.sampled_from(SPELLINGS),
    split_time=st.booleans(),
    stamp=st.sampled_from(["start", "end"]),
    missing=st.sampled_from(["", "NaN", "-", "#N/A", "-999999"]),
    order=st.sampled_from(["rising", "falling", "shuffled"]),
    wide=st.booleans(),
    titles=st.booleans(),
    total=st.booleans(),
    separator=st.sampled_from(",;\t|"),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    container=st.sampled_from(["plain", "plain", "gz", "zip", "xlsx", "xls"]),
    decimal=st.shared(st.sampled_from(".,"), key="decimal"),
    thousands=st.shared(st.sampled_from(".,"), key="decimal").flatmap(
        lambda mark: st.sampled_from(["", " ", "'", "," if mark == "." else "."])
    ),
)


@settings(max_examples=120)
@given(
    dialects, st.sampled_from(STARTS), st.integers(20, 70), st.integers(1, 2), st.integers(0, 99)
)
def test_random_dialects_read_back_equal(tmp_path_factory, dialect, start, slots, turbines, seed):
    truth = random_truth(seed, start, slots, ("WEA01", "WEA02")[:turbines])
    path = write_dialect(tmp_path_factory.getbasetemp() / "dialect", truth, dialect)
    try:
        reading = read_series(path, dialect.options)
    except InputError as error:
        # The one fair refusal: a single day whose date reads in more than one way.
        assert "--date-order" in str(error) and dialect.spelling[:2] in ("%d", "%m")
        ends_s = (truth.start_s + 600, truth.start_s + 600 * (slots - 1))
        assert len({datetime.fromtimestamp(end_s, BERLIN).date() for end_s in ends_s}) == 1
        return
    assert sorted(series.turbine for series in reading.series) == list(truth.values)
    for series in reading.series:
        found, expected = as_rows(series, truth), truth.values[series.turbine].copy()
        if any("order of the rows" in warning for warning in reading.warnings):
            assert dialect.order == "shuffled" and start.startswith("2023-10")
            first = 23 if dialect.stamp == "end" else 24
            expected[first : first + 12] = np.nan
        np.testing.assert_allclose(found, expected, atol=0.006)
        assert truth.start_s <= series.start_s < series.end_s <= truth.start_s + 600 * slots


kinds = st.builds(
    Dialect,
    language=st.sampled_from(list(HEADERS)),
    wind_unit=st.sampled_from(["m/s", "km/h", "mph", "knots"]),
    spelling=st.sampled_from([*SPELLINGS[:4], *SPELLINGS[-3:], "unix"]),
    stamp=st.sampled_from(["start", "end"]),
    missing=st.sampled_from(["", "-99.99", "-9999"]),
    wide=st.booleans(),
    titles=st.booleans(),
    separator=st.sampled_from(",;\t"),
    container=st.sampled_from(["plain", "plain", "plain", "xlsx"]),
    clock=st.sampled_from(["local", *STATED_CLOCKS, "false offsets"]),
    parts=st.sampled_from(["", "", *PARTS]),
    unit_place=st.sampled_from(["header", "title", "legend"]),
    tenths=st.booleans(),
    stamp_stated=st.booleans(),
    heights=st.booleans(),
    name_header=st.sampled_from(["", "Location"]),
    rain_words=st.sampled_from([(), ("nein", "ja"), ("dry", "wet")]),
)


@settings(max_examples=80)
@given(
    kinds, st.sampled_from([*STARTS[:4], "2077-07-08T20:00"]), st.sampled_from(["WEA", "AB", "K-"])
)
def test_files_that_describe_themselves_read_back_equal(tmp_path_factory, dialect, start, prefix):
    truth = random_truth(0, start, 40, (f"{prefix}01", f"{prefix}02"))
    path = write_dialect(tmp_path_factory.getbasetemp() / "kind", truth, dialect)
    reading = read_series(path, dialect.options)
    assert [series.turbine for series in reading.series] == list(truth.values)
    for series in reading.series:
        expected = truth.values[series.turbine]
        np.testing.assert_allclose(as_rows(series, truth), expected, atol=0.006)
        if dialect.rain_words:
            np.testing.assert_array_equal(series.rain_switch, expected[:, 2] > 8)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("sound"), random_truth(1, STARTS[1], 40, ("T1", "T2"))
    forms = [
        Dialect(),
        Dialect("german", separator=";", decimal=",", spelling=SPELLINGS[3], titles=True),
        Dialect("english", wide=True, quoted=True, spelling=SPELLINGS[6], split_time=True),
        Dialect(encoding="utf-16"),
        *(Dialect(container=kind) for kind in ("gz", "zip", "xlsx", "xls")),
    ]
    contents = [write_dialect(folder / "file", truth, form).read_bytes() for form in forms]
    parquet = io.BytesIO()
    pl.read_csv(contents[0], try_parse_dates=True).write_parquet(parquet)
    curves = [b"wind_speed_mps,power_kw\n3,0\n5,200\n12,2000\n", b"type,3,5,12\nA,0,2e5,2e6\n"]
    return [*contents, parquet.getvalue(), *curves]


damage = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 1, 1, 7, 300, 10**6]),
    st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b"\r", b",", b";", b"9" * 30, b"e999"]),
)


@settings(max_examples=120)
@given(st.data(), st.lists(damage, min_size=1, max_size=4))
def test_mangled_bytes_never_give_a_traceback(tmp_path_factory, sound_files, data, damages):
    content = data.draw(st.sampled_from(sound_files))
    for share, cut, inserted in damages:
        at = int(share * len(content))
        content = content[:at] + inserted + content[at + cut :]
    path = tmp_path_factory.getbasetemp() / "mangled"
    path.write_bytes(content)
    assert group_files([path, path.with_name("absent")])[0] == [path]
    with contextlib.suppress(InputError):
        assert read_power_curve(path).power_kw.max() > 0
    try:
        assert read_series(path).series
    except InputError as error:
        assert all("mangled" in problem for problem in error.problems)
