import pytest

from controller.settings import load_site
from simulator.climate.long_term import ReferenceFiles, long_term_site
from simulator.climate.long_term.verdict import years_needed
from simulator.readers import write_series
from tests.support.haute_borne import between
from tests.support.references import climate
from tests.support.sites import MODEL, PERMIT, TURBINE, write_site


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long-term")
    reference, nacelle = climate()
    write_series(folder / "reference.csv", between(reference, "2014-01-01", "2017-06-01"))
    write_series(folder / "nacelle.csv", between(nacelle, "2014-03-01", "2014-11-15"))
    return folder / "nacelle.csv", "--reference", folder / "reference.csv"


def test_the_verdict_follows_from_years_that_replay_confirms(sim, inputs, tmp_path):
    site, out, plot = write_site(tmp_path), tmp_path / "wind.csv", tmp_path / "years.png"
    outcome = sim("long-term", site, *inputs, "--json", "--out", out, "--plot", plot)
    (turbine,) = outcome.json["turbines"]
    assert [year["year"] for year in turbine["years"]] == [2014, 2015, 2016]
    assert "incomplete seasons are left out: 2017" in outcome.err
    assert "controller's lag" not in outcome.err
    assert plot.read_bytes().startswith(b"\x89PNG")
    again = sim("replay", site, out, "--json")
    assert "not a measurement" in again.err
    replayed = again.json["turbines"][0]["seasons"]
    for name in ("fatalities", "energy_lost_mwh"):
        values = [year[name] for year in turbine["years"]]
        assert [year[name] for year in replayed] == pytest.approx(values)
        assert [turbine[f"{name}_p50"], turbine[f"{name}_p90"]] == sorted(values)[1:]

    between_worst_two = (turbine["fatalities_p50"] + turbine["fatalities_p90"]) / 2
    site = write_site(tmp_path, model=MODEL | {"budget": between_worst_two})
    strict = sim("long-term", site, *inputs)
    assert (strict.code, "does not hold; it is exceeded in 1 of 3" in strict.out) == (1, True)
    lenient = sim("long-term", site, *inputs, "--confidence", "2/3", "--json")
    assert (lenient.code, lenient.json["turbines"][0]["share_over_budget"]) == (0, 1 / 3)


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("time,a,b\n2014-07-01 00:00,4,5\n", (), "--reference-column wind_speed="),
        ("time,wind_speed\n03/04/2014 00:00,4\n", (), "--reference-date-order dmy"),
        ("time,a\n2014-07-01 00:00,4\n", ("--reference-timezone", "Mars"), "is no time zone"),
        (
            "time,a\n" + "".join(f"2014-07-01 {h:02}:00,{h}\n" for h in range(9)),
            ("--reference-column", "wind_speed=a"),
            "covers no season",
        ),
    ],
)
def test_a_bad_reference_is_refused_in_its_own_terms(sim, inputs, tmp_path, text, options, remedy):
    (path := tmp_path / "reference.csv").write_text(text)
    outcome = sim("long-term", write_site(tmp_path), inputs[0], "--reference", path, *options)
    assert outcome.code == 2
    assert remedy in outcome.err


def test_three_years_cannot_show_95_percent(sim, inputs, tmp_path):
    rules = [PERMIT | {"valid": {"from": "2015-01-01"}}]
    site = write_site(tmp_path, model=MODEL | {"budget": 20}, rules=rules)
    outcome = sim("long-term", site, *inputs, "--share-of-years", "95%")
    assert (outcome.code, "no verdict" in outcome.out, "P90" in outcome.out) == (1, True, False)
    assert "3 years cannot show that the budget holds in 95% of all years" in outcome.err
    assert "rule permit counts only in the years in which it is valid" in outcome.err
    assert "2 h before the reference's" in outcome.err
    assert [years_needed(share) for share in (0.95, 0.9, 2 / 3, 1)] == [20, 10, 3, 1]


def test_rotor_times_count_and_an_absent_turbine_has_no_verdict(inputs, tmp_path):
    def result(*turbines):
        site = load_site(write_site(tmp_path, model=MODEL | {"budget": 20}, turbines=turbines))
        return long_term_site(site, inputs[:1], ReferenceFiles(inputs[2:]))

    instant = result(TURBINE)
    slow = result(TURBINE | {"dynamics": {"stop_s": 60, "start_s": 120}}, TURBINE | {"id": "T2"})
    for before, after in zip(instant.turbines[0].years, slow.turbines[0].years, strict=True):
        assert 1.01 < after.fatalities / before.fatalities < 1.1
        assert 1.01 < after.energy_lost_mwh / before.energy_lost_mwh < 1.3
    assert (instant.within_budget, slow.within_budget, slow.absent) == (True, False, ("T2",))


def test_measured_wind_in_km_h_gives_no_verdict(sim, inputs, tmp_path):
    outcome = sim("long-term", write_site(tmp_path), *inputs, "--scale", "wind_speed=3.6", "--json")
    assert (outcome.code, outcome.json["turbines"][0]["within_budget"]) == (1, None)
