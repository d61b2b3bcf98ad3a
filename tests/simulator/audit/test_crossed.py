"""No breach is compliant, whatever its data; no obedient turbine fails on sound data."""

from dataclasses import replace

import numpy as np
import pytest

from simulator.audit import audit_site
from simulator.readers import write_series
from tests.support.controllers import NIGHTS, Controller, is_night
from tests.support.edge.operation import blanket_site

OBEDIENT = {
    "slot-wise": Controller(),
    "exact minute": Controller(exact=True),
    "exact minute, no rotor times": Controller(exact=True, stop_min=0, start_min=0),
    "hysteresis": Controller(margin_mps=0.7),
    "slow rotor": Controller(stop_min=5, start_min=5),
    "slow rotor, exact minute": Controller(exact=True, stop_min=5, start_min=4),
    "foresight": Controller(lag_slots=0, stop_min=0),
    "stopped all night": Controller(cut_in_mps=99, min_temperature_c=-99),
}
BREACHES = {
    "never stops": Controller(cut_in_mps=0),
    "cut-in too low": Controller(cut_in_mps=5),
    "clock an hour late": Controller(clock_late_min=60),
    "ends early": Controller(exact=True, ends_early_min=40),
    "too warm a limit": Controller(min_temperature_c=13),
    "off for ten days": Controller(off_on_days=tuple(range(14, 24))),
}


def changed(name, how):
    return lambda series, _: replace(series, **{name: how(getattr(series, name))})


def hidden(name, value):
    """On each day with a breach."""

    def hide(series, breach):
        days = np.repeat(breach.reshape(-1, 144).any(axis=1), 144)
        return replace(series, **{name: np.where(days, value, getattr(series, name))})

    return hide


def both(one, other):
    return lambda series, breach: one(other(series, breach), breach)


def with_dropouts(series, _):
    random, names = np.random.default_rng(3), ("wind_speed_mps", "rotor_speed_rpm", "power_kw")
    gaps = {name: random.random(len(series.slots_s)) < 0.02 for name in names}
    return replace(series, **{n: np.where(gaps[n], np.nan, getattr(series, n)) for n in names})


def jumping(series, _):
    dark = is_night(series.slots_s + 7200) | is_night(series.slots_s)
    return replace(series, temperature_c=np.where(dark, 0.0, series.temperature_c))


NO_POWER = changed("power_kw", lambda _: None)
IN_RAD_S = changed("rotor_speed_rpm", lambda rpm: rpm * np.pi / 30)
# With these, the data still shows that an obedient turbine obeyed.
HARMLESS = {
    "none": lambda series, _: series,
    "no power": NO_POWER,
    "rotor negative": changed("rotor_speed_rpm", np.negative),
}
FAULTS = HARMLESS | {
    "no rotor speed": changed("rotor_speed_rpm", lambda _: None),
    "rotor at 0": changed("rotor_speed_rpm", np.zeros_like),
    "rotor a tenth": changed("rotor_speed_rpm", lambda rpm: rpm / 10),
    "rotor in rad/s": IN_RAD_S,
    "rotor in rad/s, no power": both(IN_RAD_S, NO_POWER),
    "rotor at 0 on those days": hidden("rotor_speed_rpm", 0),
    "rotor missing on those days": hidden("rotor_speed_rpm", np.nan),
    "rotor and power at 0": both(
        changed("rotor_speed_rpm", np.zeros_like), changed("power_kw", np.zeros_like)
    ),
    "wind missing in those slots": lambda series, breach: replace(
        series, wind_speed_mps=np.where(breach, np.nan, series.wind_speed_mps)
    ),
    "wind stuck on those days": hidden("wind_speed_mps", 8.3),
    "wind flickers on those days": lambda series, breach: hidden(
        "wind_speed_mps", 8 + 0.01 * (np.arange(len(breach)) % 3)
    )(series, breach),
    "wind 4 m/s high on those days": lambda series, breach: hidden(
        "wind_speed_mps", series.wind_speed_mps + 4
    )(series, breach),
    "wind in km/h": changed("wind_speed_mps", lambda mps: 3.6 * mps),
    "rain stuck": changed("rain_mm_h", lambda rain: np.full_like(rain, 0.5)),
    "rain flickers": changed("rain_mm_h", lambda rain: 0.5 + 0.1 * (np.arange(len(rain)) % 2)),
    "temperature a tenth": changed("temperature_c", lambda c: c / 10),
    "temperature jumps to 0": jumping,
    "dropouts": with_dropouts,
}


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossed")
    site = blanket_site(folder, rules=[NIGHTS], model=None)

    def audit(controller, fault):
        series, due = controller.operated(), OBEDIENT["slot-wise"].operated()
        breach = (series.rotor_speed_rpm > 2) & (due.rotor_speed_rpm < 2)
        write_series(folder / "scada.csv", FAULTS[fault](series, breach))
        return audit_site(site, folder / "scada.csv").turbines[0]

    return audit


@pytest.mark.parametrize("name", OBEDIENT)
def test_an_obedient_turbine_with_sound_data_is_compliant(audited, name):
    for fault in HARMLESS:
        (season,) = audited(OBEDIENT[name], fault).seasons
        assert (season.compliant, season.totals.missed_slots) == (True, 0), fault


@pytest.mark.parametrize("name", OBEDIENT)
def test_a_false_rotor_signal_or_a_gap_blames_no_obedient_turbine(audited, name):
    for fault in ("rotor at 0", "dropouts"):
        assert audited(OBEDIENT[name], fault).total("missed_slots") == 0, fault


@pytest.mark.parametrize("name", BREACHES)
def test_no_breach_is_ever_compliant(audited, name):
    verdicts = {fault: audited(BREACHES[name], fault).compliant for fault in FAULTS}
    assert [fault for fault, verdict in verdicts.items() if verdict] == []
    assert [verdicts[fault] for fault in HARMLESS] == [False] * len(HARMLESS)
