"""One season, saved in each form, gives the verdict of the clean file."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest

from simulator.readers import read_series
from tests.support.dialects import (
    BERLIN,
    SIGNALS,
    Dialect,
    Truth,
    rows_of,
    text_of,
    write_dialect,
    write_xls,
    write_xlsx,
)
from tests.support.sites import HAUTE_BORNE, MODEL, seconds, write_site

START_S, SLOTS = seconds("2014-10-22T00:00Z"), 7 * 144  # a short season, with the clock change
GERMAN = {"language": "german", "separator": ";", "decimal": ",", "thousands": "."}
DIALECTS = {
    "german": Dialect(**GERMAN, spelling="%d.%m.%Y %H:%M", encoding="cp1252", titles=True),
    "french": Dialect("french", separator="\t", encoding="utf-16", total=True, line_end="\r\n"),
    "american": Dialect("english", wind_unit="mph", spelling="%m/%d/%Y %I:%M %p", order="falling"),
    "24:00": Dialect(spelling="%d/%m/%Y %H:%M", split_time=True, stamp="end", missing="-999"),
    "wide zip": Dialect("english", wide=True, wind_unit="km/h", power_unit="MW", container="zip"),
    "shuffled gz": Dialect(order="shuffled", container="gz"),
}


@pytest.fixture(scope="module")
def truth():
    series = next(one for one in read_series(HAUTE_BORNE).series if one.turbine == "R80711")
    rows = np.column_stack([series.span(signal, START_S, SLOTS) for signal in SIGNALS])
    return Truth(START_S, {"R80711": rows})


def save(form, folder, truth):
    path = folder / "data"
    if form in DIALECTS:
        return [write_dialect(path, truth, DIALECTS[form]), "--stamp", DIALECTS[form].stamp]
    header, *rows = rows_of(truth, Dialect())

    def part(name, lines):
        (folder / name).write_bytes(text_of(lines, Dialect()))
        return folder / name

    if form == "overlapping":
        return [part("late", [header, *rows[400:]]), part("early", [header, *rows[:500]])]
    if form == "other signals":
        picks = {"wind": (0, 1, 2), "power": (0, 3), "weather": (0, 4)}
        return [part(k, [[row[n] for n in v] for row in (header, *rows)]) for k, v in picks.items()]
    if form == "finer":
        later = [[row[0][:15] + "5" + row[0][16:], *row[1:]] for row in rows]
        return [part("five", [header, *rows, *later])]
    if form == "parquet":
        pl.read_csv(part("text", [header, *rows]), try_parse_dates=True).write_parquet(path)
        return [path]
    typed = [header] + [
        [datetime.fromisoformat(time).astimezone(BERLIN).replace(tzinfo=None), name]
        + [float(cell) if cell else "" for cell in cells]
        for time, name, *cells in rows
    ]
    return [write_xls(path, typed) if form == "xls" else write_xlsx(path, {"Data": typed})]


@pytest.mark.parametrize(
    "form", [*DIALECTS, "overlapping", "other signals", "finer", "parquet", "xlsx", "xls"]
)
def test_each_form_gives_the_verdict_of_the_clean_file(sim, tmp_path, truth, form):
    site = write_site(tmp_path, model=MODEL | {"season": {"start": "10-22", "end": "10-27"}})

    def season(*data):
        (turbine,) = sim("replay", site, *data, "--json").json["turbines"]
        keys = ("coverage", "fatalities", "fatalities_ideal", "energy_lost_mwh", "stops")
        return {key: turbine["seasons"][0][key] for key in keys}

    clean = season(write_dialect(tmp_path / "clean.csv", truth, Dialect()))
    assert min(clean.values()) > 0
    assert season(*save(form, tmp_path, truth)) == pytest.approx(clean, rel=1e-5)
