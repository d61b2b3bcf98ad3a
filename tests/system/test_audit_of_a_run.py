"""The real daemon runs a night against the virtual turbine on loopback; its journal is audited."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date
from itertools import pairwise

import pytest

from controller.runtime.process.state_folder import StateFolder
from controller.settings import load_site
from simulator.demo.night import run_night
from simulator.virtual_turbine import Behaviour
from tests.support.browser import parse
from tests.support.edge.modbus import wiring
from tests.support.edge.operation import BLANKET, season
from tests.support.sites import TURBINE, write_site

EVENING = date(2014, 6, 19)  # the wind crosses the cut-in several times
HOUR = {"start": "23:00", "end": "24:00"}


def run(folder, behaviour=None, *, rotor=True, **sections):
    wired = wiring({"host": "127.0.0.1"})
    if not rotor:
        del wired["signals"]["rotor_speed"]
    sections |= {"turbines": [TURBINE | wired], "daemon": {"state_dir": "state"}}
    site = load_site(write_site(folder, **sections))
    state = StateFolder.of(site, rehearse=True)
    decisions = run_night(site, season(), EVENING, list, folder=state.path, behaviour=behaviour)
    return site.path, state.journal, decisions


@pytest.fixture(scope="module")
def obedient(tmp_path_factory):
    return run(tmp_path_factory.mktemp("obedient"), hysteresis={"release_margin_mps": 0.5})


def test_an_obedient_turbine_audits_clean(sim, obedient, tmp_path):
    site, _, decisions = obedient
    outcome = sim(
        "audit", site, "--journal", "--rehearse", "--json", "--report", tmp_path / "a.html"
    )
    (found,) = outcome.json["turbines"][0]["seasons"]
    assert {"calm", "windy", "margin"} <= {decision.cause for decision in decisions}
    assert (outcome.code, found["compliant"], found["evidence"]) == (0, True, "rotor_speed")
    assert found["protected_slots"] == sum(d.cause != "unprotected" for d in decisions)
    assert found["held_slots"] > 0
    assert not any(found[f"{kind}_slots"] for kind in ("missed", "early", "unjustified", "no_data"))
    assert "no evidence about a real one" in parse((tmp_path / "a.html").read_text()).text


def test_a_turbine_that_ignores_the_command_does_not(sim, tmp_path):
    site, _, decisions = run(tmp_path, Behaviour(ignores_commands=True))
    outcome = sim("audit", site, "--journal", "--rehearse", "--json")
    (found,) = outcome.json["turbines"]
    assert (outcome.code, found["compliant"]) == (1, False)
    # A slot's own wind is recorded with the decision that follows it.
    owed = [d.command == "stop" and n.wind_speed_mps < d.cut_in_mps for d, n in pairwise(decisions)]
    # A failed stop is missed even where the wind then rose above the cut-in.
    assert found["missed_slots"] == sum(d.command == "stop" for d in decisions) > sum(owed) > 5
    assert found["early_slots"] == 0


def test_without_a_rotor_signal_only_the_register_speaks(sim, tmp_path):
    site, _, _ = run(tmp_path, rotor=False, rules=[BLANKET | {"window": HOUR}])
    outcome = sim("audit", site, "--journal", "--rehearse")
    assert outcome.code == 0
    assert "not that the rotor was stopped" in outcome.out


def test_an_altered_journal_proves_nothing(sim, obedient, tmp_path):
    site, journal, _ = obedient
    copy = shutil.copy(journal, tmp_path)
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE entries SET rotor_speed_rpm = 0 WHERE number = 40")
        database.execute("UPDATE entries SET reason = 'none' WHERE number = 41")
    outcome = sim("audit", site, "--journal-file", copy, "--json")
    assert (outcome.code, outcome.json["journal_intact"]) == (1, False)
    assert outcome.json["turbines"][0]["compliant"] is None
    assert "entry 41 was altered" in outcome.err


def test_a_period_is_cut_from_the_journal(sim, obedient):
    arguments = ("audit", obedient[0], "--journal", "--rehearse", "--json")
    hour = sim(*arguments, "--from", "2014-06-19T23:00", "--to", "2014-06-20T00:00")
    (found,) = hour.json["turbines"]
    assert (hour.code, found["protected_slots"], found["no_data_slots"]) == (0, 6, 0)
    assert "holds no decision for R80711" in sim(*arguments, "--from", "2015-01-01").err
