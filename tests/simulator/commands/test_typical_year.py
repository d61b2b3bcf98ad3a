import pytest

from simulator.readers import write_series
from tests.support.references import YEARS, climate
from tests.support.sites import write_site


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typical")
    write_series(folder / "reference.csv", climate()[0])
    (folder / "curve.csv").write_text("wind_speed_mps,power_kw\n3,0\n6,300\n9,1200\n12,2000\n")
    return folder / "reference.csv", folder / "curve.csv", write_site(folder)


@pytest.mark.parametrize(("criteria", "published"), [("wind,power", 6), ("power,direction", 11)])
def test_power_is_reported_beside_the_published_figure(sim, inputs, tmp_path, criteria, published):
    options = ("--out", tmp_path / "year.csv", "--power-curve", inputs[1], "--criteria", criteria)
    months = sim("typical-year", inputs[0], *options, "--json").json["months"]
    largest = max(abs(month["deviation_percent"]["power"]) for month in months)
    text = sim("typical-year", inputs[0], *options).out
    assert f"up to {largest:.1f}%; Mengelkamp & Geyer report {published}%" in text


def test_replay_takes_the_year_and_the_worst_case_is_worst(sim, inputs, tmp_path):
    reference, curve, site = inputs
    out, plot = tmp_path / "year.csv", tmp_path / "year.png"

    def season(*options):
        made = sim("typical-year", reference, "--out", out, "--config", site, "--json", *options)
        assert [month["month"] for month in made.json["months"]] == list(range(1, 13))
        assert {month["year"] for month in made.json["months"]} <= set(YEARS)
        (only,) = sim("replay", site, out, "--json").json["turbines"][0]["seasons"]
        assert (only["year"], only["coverage"]) == (2017, 1)
        return only

    real = sim("replay", site, reference, "--json").json["turbines"][0]["seasons"]
    risks = [year["fatalities_uncurtailed"] for year in real]
    typical = season("--criteria", "risk", "--power-curve", curve, "--plot", plot)
    assert typical["fatalities_uncurtailed"] == pytest.approx(sum(risks) / 5, rel=0.05)
    assert typical["energy_lost_mwh"] > 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert season("--worst-case")["fatalities"] > max(year["fatalities"] for year in real)
    assert season("--worst-by", "risk")["fatalities_uncurtailed"] > max(risks)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (("--criteria", "power"), "--power-curve"),
        (("--criteria", "risk"), "--config"),
        (("--worst-case",), "--config"),
        (("--criteria", "sun"), "wind, power, direction, risk"),
        (("--reference", "1990-1999"), "the reference period has no January"),
    ],
)
def test_refusals_name_the_remedy_and_write_nothing(sim, inputs, tmp_path, options, remedy):
    outcome = sim("typical-year", inputs[0], "--out", tmp_path / "year.csv", *options)
    assert (outcome.code, remedy in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())
