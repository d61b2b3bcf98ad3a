"""What the daemon charges, slot by slot."""

import asyncio
from copy import deepcopy

import pytest

from controller.runtime.account.book import Book, meter_of
from controller.settings import load_site
from tests.support.accounts import guarded, spent
from tests.support.edge.rig import RULE, Rig, at, fast, turbine
from tests.support.sites import PLACE


def slot_risk(rig, night_interval, wind_mps=3.0):
    """Of a slot of the night of 1 July, which has 55."""
    return rig.load_site().turbines[0].budget.model.fatalities(wind_mps, 7, night_interval, 55)


@fast
async def test_only_a_confirmed_stop_is_free(tmp_path):
    async with guarded(tmp_path, "23:00") as rig:
        await rig.until("23:20:30")
        rig.plant.ignores_commands = True
        await rig.until("23:35")
        assert rig.status["budget"]["spent"] == spent(rig)[-1]
    assert spent(rig)[0] == spent(rig)[1] == spent(rig)[2] < spent(rig)[3]


@fast
async def test_a_stop_that_began_late_in_its_slot_is_charged(tmp_path):
    async with guarded(tmp_path, "23:05") as rig:
        await rig.until("23:25")
    assert spent(rig)[0] < spent(rig)[1] == spent(rig)[2]


@fast
async def test_the_time_that_the_rotor_takes_to_stop_is_charged(tmp_path):
    turbines = [turbine() | {"dynamics": {"stop_s": 60, "start_s": 120}}]
    async with Rig(tmp_path, "23:00", turbines=turbines) as rig:
        await rig.until("23:25")
    assert spent(rig) == pytest.approx([0, slot_risk(rig, 5) / 10, slot_risk(rig, 5) / 10])


@fast
async def test_an_earlier_confirmed_stop_does_not_count_for_a_later_slot(tmp_path):
    rig = guarded(tmp_path, "23:00")
    async with rig:
        await rig.until("23:09")
        assert rig.status["state"] == "stopped"
    await rig.until("23:20")  # nobody saw the slot of 23:10, the only one that has ended since
    async with rig:
        await rig.until("23:21")
        assert rig.status["budget"]["unobserved"] >= slot_risk(rig, 5)


@fast
async def test_the_total_survives_a_restart_and_the_gap_is_charged(tmp_path):
    rig = guarded(tmp_path, "23:00")
    for start, end in (("23:00", "23:15"), ("23:16", "23:17"), ("00:00", "00:01")):
        await rig.until(start)
        async with rig:
            await rig.until(end)
    assert len(set(spent(rig)[:3])) == 1
    assert spent(rig)[3] > spent(rig)[2]


@fast
async def test_a_turbine_without_a_guard_shows_its_spending_and_has_no_level(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.wind_mps = 6.5
        await rig.until("23:25")
        budget = rig.status["budget"]
    assert budget["spent"] == pytest.approx(2 * slot_risk(rig, 5, 6.5))
    assert (budget["guarded"], budget["expected"], budget["assumed"]) == (False, None, 0)
    assert {entry.guard_level for entry in rig.decisions} == {None}


@pytest.mark.parametrize(
    ("sections", "note"),
    [
        ({"site": PLACE | {"latitude": -48, "timezone": "UTC"}}, "northern year"),
        ({"rules": [RULE | {"only_with_bats": {}}]}, "knows nothing of rules that wait for bats"),
        ({"turbines": [turbine() | {"rotor_diameter_m": None}]}, "rotor_diameter_m"),
    ],
)
@fast
async def test_there_is_no_figure_that_the_model_cannot_support(tmp_path, sections, note):
    async with Rig(tmp_path, "23:00", **sections) as rig:
        await rig.until("23:15")
        assert (rig.status["state"], rig.status["budget"]) == ("stopped", None)
        assert note in rig.status["budget_note"]
    assert set(spent(rig)) == {None}


@fast
async def test_a_clock_before_2010_does_not_touch_the_ledger(tmp_path):
    async with guarded(tmp_path, "23:00") as rig:
        await rig.until("23:01")
        book = rig.daemon._accounts.of("T1").book
        before = deepcopy(book)
        rig.clock.set(at("2009-07-01T23:00Z"))
        await asyncio.sleep(1300)
        assert (book, rig.status["budget"]) == (before, None)


@fast
async def test_a_spent_budget_raises_an_alarm_until_the_season_is_over(tmp_path):
    rig = guarded(tmp_path, "23:00")
    async with rig:
        await rig.until("23:01")
    rig.clock.set(at("2026-08-20T23:00Z"))  # seven weeks unobserved
    async with rig:
        await asyncio.sleep(10)
        assert rig.alarms == {"budget_spent", "budget_unobserved"}
        assert (rig.status["cut_in_mps"], rig.status["budget"]["guard_level"]) == (9, 1)
        rig.clock.set(at("2026-11-01T23:00Z"))
        await asyncio.sleep(10)
        assert rig.alarms == set()


@pytest.mark.parametrize("wrong", ["2026-09-20T23:00Z", "2027-07-01T23:00Z", "2015-07-01T23:00Z"])
@fast
async def test_a_clock_that_was_wrong_for_a_while_leaves_the_ledger_as_it_was(tmp_path, wrong):
    (turbine,) = load_site(guarded(tmp_path, "23:00").config).turbines

    def advance(book, time):
        return book.advance(turbine, meter_of(turbine), at(time), 5.0, 0.0)

    sound, upset = Book(), Book()
    for book in (sound, upset):
        advance(book, "23:00")
    advance(upset, wrong)
    upset = Book.from_text(upset.text())
    for time in ("23:10", "2027-04-01T23:00Z"):
        assert advance(upset, time) == advance(sound, time)


def test_a_book_that_cannot_be_understood_is_a_fresh_one():
    assert Book.from_text('{"ledgers": 3}') == Book.from_text(None) == Book()
