import asyncio
import json
import re
import socket
import time
import urllib.error
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from ruamel.yaml import YAML

from controller.runtime.status.web import serve
from controller.runtime.status.web.metrics import render_metrics
from controller.runtime.status.web.page import render_page
from tests.support import browser

NAMES = ["<script>document.title='x'</script>", "=1+1", 'a"b\\c} 1']
NOW = "2026-08-20T23:42:10+02:00"
ALARM = {"code": "link_down", "turbine": NAMES[0], "message": "<img src=x> no reply", "since": NOW}
PERIODS = [
    {"start": "2026-08-20T19:10:00+02:00", "end": "2026-08-20T20:50:00+02:00", "cut_in_mps": 4.4},
    {"start": "2026-08-20T20:50:00+02:00", "end": "2026-08-21T03:40:00+02:00", "cut_in_mps": 6.2},
    {"start": "2026-08-21T03:40:00+02:00", "end": "2026-08-21T06:40:00+02:00", "cut_in_mps": 5.1},
]
STOPPED = {
    "id": "R80711",
    "state": "stopped",
    "command": "stop",
    "confirmation": "rotor",
    "reason": "wind 4.31 m/s is below the cut-in of 6.2 m/s (rule permit)",
    "slot": "2026-08-20T23:40:00+02:00",
    "decided_at": "2026-08-20T23:40:05+02:00",
    "protected": True,
    "rule": "permit",
    "cut_in_mps": 6.2,
    "wind_speed_mps": 4.31,
    "temperature_c": 17.2,
    "rain_mm_h": None,
    "rotor_speed_rpm": 0.0,
    "link_up": True,
    "override": None,
    "budget": {"year": 2026, "limit": 2.0, "spent": 1.27, "guard_level": 0},
    "tonight": {"sunset": "2026-08-20T20:44:00+02:00", "sunrise": None, "periods": PERIODS},
    "alarms": [],
}
UNDECIDED = dict.fromkeys(STOPPED) | {
    "state": "unknown",
    "reason": "nothing decided yet",
    "protected": False,
    "link_up": False,
    "alarms": [ALARM],
}
HOLD = {"kind": "hold", "reason": "<b>carcass</b> search", "by": "root", "since": NOW, "until": NOW}
STATUS = {
    "format_version": 1,
    "site": "Haute <Borne> & Söhne",
    "version": "1.0.0",
    "mode": "service",
    "running": True,
    "healthy": False,
    "time": NOW,
    "started_at": NOW,
    "settings_hash": "0" * 64,
    "alarms": [ALARM],
    "turbines": [
        STOPPED,
        UNDECIDED | {"id": NAMES[0]},
        STOPPED | {"id": NAMES[1], "override": HOLD, "budget": None},
        STOPPED | {"id": NAMES[2], "state": "released", "command": "release"},
    ],
}


def with_server(client, get_status=lambda: STATUS):
    async def main():
        server = await serve("127.0.0.1", 0, get_status)
        try:
            return await asyncio.to_thread(client, server.port)
        finally:
            server.close()

    return asyncio.run(main())


def fetch(port, path, **options):
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", **options)
    try:
        response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, None, 60
        )
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def samples_of(text):
    families = text_string_to_metric_families(text)
    found = [(s.name, *s.labels.values(), s.value) for each in families for s in each.samples]
    assert len(found) == len(set(found))
    return found


def test_the_page_in_chromium_shows_the_state_and_keeps_names_as_text():
    page = with_server(lambda port: browser.load(f"http://127.0.0.1:{port}/"))
    for expected in (
        *NAMES,
        STATUS["site"],
        ALARM["message"],
        HOLD["reason"],
        f"R80711 stopped Stop: {STOPPED['reason']}",
        "Wind 4.31 m/s cut-in 6.2 m/s",
        "20:50–03:40 6.2 m/s",
        "1.27 of 2 modelled fatalities",
        "1 alarm",
    ):
        assert expected in page.text
    assert not page.all("script") + page.all("img") + page.all("form")


def test_the_page_fetches_nothing_and_says_when_it_only_watches():
    html = render_page(STATUS | {"mode": "shadow"})
    assert not re.search(r"https?:|url\(|@import", html)
    assert "nothing is written" in html


def test_json_health_and_refusals():
    def client(port):
        assert json.loads(fetch(port, "/status.json?now=1")[1]) == STATUS
        assert fetch(port, "/healthz") == (503, "unhealthy: link_down\n")
        assert fetch(port, "/metrics", method="HEAD") == (200, "")
        assert fetch(port, "/../page.css")[0] == 404
        assert fetch(port, "/", data=b"stop=0")[0] == 405

    with_server(client)
    healthy = STATUS | {"healthy": True, "alarms": []}
    assert with_server(lambda port: fetch(port, "/healthz"), lambda: healthy) == (200, "ok\n")


def test_prometheus_reads_the_metrics():
    samples = samples_of(render_metrics(STATUS | {"alarms": [ALARM, ALARM]}))
    for expected in [
        ("batcurtail_healthy", 0),
        ("batcurtail_alarm", "link_down", NAMES[0], 1),
        ("batcurtail_state", NAMES[2], "released", 1),
        ("batcurtail_state", NAMES[2], "stopped", 0),
        ("batcurtail_held", NAMES[1], 1),
        ("batcurtail_wind_speed_mps", "R80711", 4.31),
        ("batcurtail_budget_spent", "R80711", 1.27),
        ("batcurtail_last_decision_timestamp_seconds", "R80711", 1787262005),
    ]:
        assert expected in samples
    assert not [each for each in samples if each[:2] == ("batcurtail_wind_speed_mps", NAMES[0])]


def test_page_and_metrics_show_rolling_decisions_bats_requests_and_devices():
    bats = {"last_heard": NOW, "hold_until": "2026-08-21T00:12:10+02:00"}
    turbine = STOPPED | {
        "decisions": {"every_s": 60, "wind_mean_s": 300},
        "bats": bats | {"detector_sound": False, "detector_trusted": False},
        "stop_request": "on",
        "rotor_times": {"stop_s": {"median_s": 42, "count": 7, "set_s": None}},
        "budget": STOPPED["budget"] | {"guarded": False, "unobserved": 0.2},
    }
    alarms = [ALARM | {"turbine": None, "device": name} for name in ("mast", "relay")]
    status = STATUS | {"turbines": [turbine], "alarms": alarms}
    for expected in (
        "Decides every 1 min on the mean wind of 5 min",
        "Last bat at 23:42, hold until 00:12; detector not known to be sound",
        "An outside system requests a stop",
        "stop_s 42 (median of 7; the site file has none)",
        "no guard",
        "0.20 of it unobserved",
        "device relay: ",
    ):
        assert expected in render_page(status)
    samples = samples_of(render_metrics(status))
    figures = {"decision_period_seconds": 60, "bat_hold": 1, "detector_sound": 0}
    figures |= {"stop_requested": 1, "rotor_stop_seconds": 42, "budget_unobserved": 0.2}
    assert {(f"batcurtail_{k}", "R80711", v) for k, v in figures.items()} <= set(samples)
    assert {("batcurtail_alarm", "link_down", "", d, 1) for d in ("mast", "relay")} <= set(samples)
    assert not [each for each in samples if each[0] == "batcurtail_guard_level"]


def test_the_alert_rules_and_the_manual_name_real_metrics():
    root = Path(__file__).parents[4]
    served = set(re.findall(r"# TYPE (\w+)", render_metrics(STATUS)))
    rules = YAML(typ="safe").load(root / "config/alerts.yml")["groups"][0]["rules"]
    used = set(re.findall(r"batcurtail_\w+", " ".join(rule["expr"] for rule in rules)))
    assert set() < used <= served
    assert set(re.findall(r"batcurtail_\w+", (root / "docs/monitoring.md").read_text())) == served


def test_idle_slow_and_garbled_clients_neither_pile_up_nor_lock_others_out():
    def client(port):
        with ExitStack() as stack:
            idlers = []
            for sent in [b"", b"GET / HT", b"GET / HTTP/1.1\r\n\r\n", b"\xff\x00\n\n"] * 12:
                idlers.append(
                    stack.enter_context(socket.create_connection(("127.0.0.1", port), 60))
                )
                idlers[-1].sendall(sent)
            assert fetch(port, "/status.json")[0] == 200
            assert idlers[0].recv(1) == b""
            assert idlers[-1].recv(12) == b"HTTP/1.1 400"

    with_server(client)


def test_an_endless_request_is_cut_off():
    def client(port):
        with (
            socket.create_connection(("127.0.0.1", port), 60) as line,
            pytest.raises(ConnectionError),
        ):
            for _ in range(100_000):
                line.sendall(b"x" * 4096)

    with_server(client)


def test_a_flood_is_paced_and_builds_the_status_once_a_second():
    built_s = []

    def get_status():
        built_s.append(asyncio.get_running_loop().time())
        return STATUS

    def flood(port):
        started_s = time.monotonic()
        for _ in range(30):
            with socket.create_connection(("127.0.0.1", port), 60) as line:
                line.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
                assert line.recv(12) == b"HTTP/1.1 503"
        return time.monotonic() - started_s

    assert with_server(flood, get_status) >= 0.29
    assert len(built_s) <= 1.1 + built_s[-1] - built_s[0]
