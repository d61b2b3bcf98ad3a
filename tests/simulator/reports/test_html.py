import base64
import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest

from controller.settings import load_site
from simulator.audit.criteria import Criteria
from simulator.audit.site import SiteAudit
from simulator.readers import write_series
from simulator.replay import replay_turbine
from simulator.reports.html import audit_report, page, replay_report
from simulator.series import Dataset
from tests.support import browser
from tests.support.edge.operation import (
    BLANKET,
    audit,
    blanket_site,
    commanded,
    excerpt,
    faulty,
    operated,
    season,
)
from tests.support.recordings import draw_times_s, write_detections
from tests.support.sites import MODEL, PERMIT, PLACE, TURBINE, write_site

SCRIPT = "<script>document.title=1</script>"
NOTHING = Dataset(())


def hostile_site(folder, series):
    """Every name that a user chooses tries to be markup."""
    data = folder / "<img src=x>.csv"
    write_series(data, replace(series, turbine=SCRIPT))
    sections = {
        "site": PLACE | {"name": f"</title>{SCRIPT}"},
        "turbines": [TURBINE | {"id": SCRIPT}],
    }
    return write_site(folder, rules=[BLANKET | {"name": "<i>$x^2$ {{7*7}}"}], **sections), data


def pictures(shown):
    return {
        image["alt"]: base64.b64decode(image["src"].removeprefix("data:image/svg+xml;base64,"))
        for image in shown.all("img")
    }


def assert_inert(shown, html):
    assert shown.all("script") == shown.all("link") == shown.all("a") == []
    assert all(image["src"].startswith("data:") for image in shown.all("img"))
    assert not re.search(r"url\(|@import|https?:", html)
    for text in (SCRIPT, "<img src=x>.csv", "<i>$x^2$ {{7*7}}"):
        assert text in shown.text


def replayed(site, series, language="en", **options):
    replays = [replay_turbine(site, turbine, series, **options) for turbine in site.turbines]
    return browser.parse(replay_report(site, NOTHING, replays, language))


def audited(site, series):
    return browser.parse(audit_report(site, NOTHING, SiteAudit((audit(site, series),), Criteria())))


def test_an_audit_loads_and_prints_and_names_stay_text(sim, tmp_path):
    site, data = hostile_site(tmp_path, faulty()[0])
    report, pdf = tmp_path / "audit.html", tmp_path / "audit.pdf"
    assert sim("audit", site, data, "--report", report, "--language", "de").code == 1
    shown = browser.load(report.as_uri(), f"--print-to-pdf={pdf}")
    assert_inert(shown, report.read_text())
    assert shown.all("html") == [{"lang": "de"}]
    assert shown.text.index("Nicht regelkonform") < shown.text.index("Nacht für Nacht")
    for text in ("Versäumte Abschaltungen (5)", "10.06.2014 20:00 11.06.2014 06:00 60", "99,5 %"):
        assert text in shown.text
    assert "eine aus dem freien Betrieb ermittelte Leistungskurve" in shown.text
    assert hashlib.sha256(data.read_bytes()).hexdigest() in shown.text
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) <= 4


def test_a_plan_loads_with_its_trade_off_and_plausibility(sim, tmp_path):
    site, data = hostile_site(tmp_path, season())
    bats = write_detections(tmp_path / "bats.csv", draw_times_s(2014, 4.0))
    report = tmp_path / "plan.html"
    options = ("--out", tmp_path / "plan", "--detections", bats, "--price", "80", "--json")
    (planned,) = sim("plan", site, data, "--report", report, *options).json["turbines"]
    shown = browser.load(report.as_uri())
    assert_inert(shown, report.read_text())
    assert {"Fatalities against lost energy"} < pictures(shown).keys()
    assert "Plausibility: recorded activity against the model" in pictures(shown)
    (score,) = planned["comparison"]["closed-loop"]
    assert (
        f"2014 ✓ kept {min(score['fatalities'], 1.999):.3f} {score['fatalities_ideal']:.3f}"
        in shown.text
    )
    assert f"{score['stops']} {score['cost']:,.0f}" in shown.text
    assert f"as published 82 {planned['site_factor']:.4f}" in shown.text


def test_a_replay_loads_with_the_verdict_first(sim, tmp_path):
    site, data, report = write_site(tmp_path), tmp_path / "wind.csv", tmp_path / "replay.html"
    write_series(data, season())
    (verdict,) = sim("replay", site, data, "--report", report, "--json").json["turbines"][0][
        "seasons"
    ]
    shown = browser.load(report.as_uri())
    parts = ["The budget is kept", f"R80711 2014 ✓ kept {verdict['fatalities']:.3f}"]
    parts += [
        "Night by night",
        "Apr 4.3 5.6 6.0 5.8",
        "Data quality",
        "Settings",
        "SHA-256",
        "ProBat",
    ]
    places = [shown.text.index(part) for part in parts]
    assert places == sorted(places)
    carpet, risk, energy = pictures(shown).values()
    assert b'id="sunset"' in carpet
    assert b'id="sunrise"' in carpet
    assert b">Budget<" in risk
    assert b">MWh<" in energy
    assert sum("background" in cell.get("style", "") for cell in shown.all("td")) == 77


def test_the_same_input_gives_the_same_file(tmp_path):
    site = blanket_site(tmp_path)
    assert replayed(site, season()) == replayed(site, season())


def test_one_bad_season_spoils_the_verdict_and_is_the_one_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_DRAWN", 1)
    turbines = [TURBINE | {"id": "good"}, TURBINE | {"id": "bare", "rules": []}]
    shown = replayed(load_site(write_site(tmp_path, turbines=turbines)), season())
    for text in (
        "The budget is exceeded",
        "1 of 2 seasons are drawn",
        "bare, 2014",
        "No rule applies",
    ):
        assert text in shown.text
    assert "good, 2014" not in shown.text


@pytest.mark.parametrize("end", ["2014-03-05T00:00Z", "2014-04-15T00:00Z"])
def test_too_little_wind_is_no_verdict(tmp_path, end):
    series = replace(excerpt(season(), "2014-03-01T00:00Z", end), power_kw=None)
    shown = replayed(blanket_site(tmp_path), series)
    assert "Too little data" in shown.text
    assert "Energy lost by month" not in shown.text


def test_rules_are_put_in_german_words(tmp_path):
    window = {"start": "sunset-1h", "end": "sunrise"}
    rules = [PERMIT | {"max_rain_mm_h": 0.2}, BLANKET | {"window": window, "min_temperature_c": 10}]
    sections = {"rules": rules, "hysteresis": {"release_margin_mps": 0.5}}
    site = load_site(write_site(tmp_path, model=MODEL | {"budget": 1.5}, **sections))
    text = replayed(site, season(), "de", keep_slots=False).text
    for words in (
        "01.04. bis 31.10., von 60 min vor Sonnenuntergang bis Sonnenaufgang",
        "nicht unter 10 °C",
        "als 0,2 mm/h",
        "erst 0,5 m/s über",
        "weniger als 1,5 Schlagopfer",
        "gemessene Leistung",
    ):
        assert words in text


def test_one_night_without_a_model_says_nothing_of_fatalities(tmp_path):
    night = excerpt(operated(commanded()), "2014-06-19T12:00Z", "2014-06-20T12:00Z")
    shown = audited(blanket_site(tmp_path, model=None), night)
    assert "✓ Compliant" in shown.text
    assert "does not span the whole protected period" in shown.text
    assert "atalities" not in shown.text


def test_an_audit_without_protected_slots_has_no_verdict(tmp_path):
    march = excerpt(season(), "2014-03-01T00:00Z", "2014-03-02T00:00Z")
    shown = audited(blanket_site(tmp_path), replace(march, rotor_speed_rpm=np.ones(144)))
    assert ("? No verdict" in shown.text, shown.all("img")) == (True, [])
