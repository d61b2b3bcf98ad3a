import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from controller.settings import load_site
from controller.settings.advice import site_warnings
from tests.support.sites import MODEL, PERMIT, PLACE, TURBINE, write_site

SITE = """\
site: {name: Höhe, latitude: 48.4569, longitude: 5.5847, timezone: Europe/Paris}
rules:
  - name: permit
    season: {start: 04-01, end: 10-31}
    window: {start: 22:30, end: sunrise}
    cut_in_mps: 6.5
turbines:
  - id: 0100
"""
WINDOW = {"name": "w", "season": PERMIT["season"], "cut_in_mps": 6}


def load(folder, content):
    path = write_site(folder)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_site(path)


def problems(folder, content=None, **sections):
    with pytest.raises(InputError) as refusal:
        load_site(write_site(folder, **sections)) if content is None else load(folder, content)
    return [problem.replace(f"{folder}/", "") for problem in refusal.value.problems]


@pytest.mark.parametrize(
    "content",
    [
        SITE,
        *(SITE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        SITE.replace("\n", "\r\n"),
        SITE.replace("6.5", "6,5"),
        SITE.replace("04-01", "1.4."),
        SITE.replace("latitude", "Latitude").replace("Europe/Paris", "europe/paris"),
        SITE.replace(": 6.5", ":\u00a06.5"),
        f"---\n{SITE}...\n",
    ],
)
def test_values_mean_what_their_key_says_in_any_spelling(tmp_path, content):
    site = load(tmp_path, content)
    (rule,) = site.turbines[0].rulebook.rules
    assert (site.name, site.zone.key, site.turbines[0].id) == ("Höhe", "Europe/Paris", "0100")
    assert (str(rule.window), rule.cut_in_mps, rule.season.start) == (
        "22:30 to sunrise",
        6.5,
        (4, 1),
    )


def test_all_problems_come_together_with_line_and_key(tmp_path):
    found = problems(
        tmp_path,
        """\
site:
  latitude: 154
  longitude: .nan
  timezone: Europe/Berlinn
rules:
  - name: permit
    season: {start: 03-15, end: 10-31}
    table: cut-in.csv
    min_temperatur_c: 10
turbines:
  - id: A
    id: B
    modbus: {host: 127.0.0.1}
    signals:
      wind_speed: {register: input, address: 0, scale: 0}
    command: {register: holding, address: 0, stop: 1, release: 1}
""",
    )
    assert [problem.split(": ")[:2] for problem in found] == [
        ["site.yaml:2", "site.latitude"],
        ["site.yaml:3", "site.longitude"],
        ["site.yaml:4", "site.timezone"],
        ["site.yaml:8", "rules[0].table"],
        ["site.yaml:9", "rules[0].min_temperatur_c"],
        ["site.yaml:12", "turbines[0].id"],
        ["site.yaml:15", "turbines[0].signals.wind_speed.scale"],
        ["site.yaml:16", "turbines[0].command.release"],
    ]
    assert "such as Europe/Berlin" in found[2]
    assert "no value for March" in found[3]
    assert "did you mean min_temperature_c?" in found[4]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"turbines": []}, "turbines: is empty"),
        ({"turbines": [TURBINE, TURBINE]}, "'R80711' is taken in line"),
        ({"turbines": {"id": "A"}}, "turbines: must be a list"),
        ({"turbines": [{"id": "a\nb"}]}, "control character"),
        ({"site": None}, "site: is missing"),
        ({"format_version": 2}, "upgrade batcurtail"),
        ({"model": MODEL | {"budget": "1,000"}}, "decimals or thousands"),
        ({"model": MODEL | {"season": {"start": "02-01", "end": "10-31"}}}, "March to November"),
        ({"rules": [PERMIT | {"season": {"start": "01.10", "end": "10-31"}}]}, "write month-day"),
        ({"rules": [PERMIT | {"season": {"start": "04-31", "end": "10-31"}}]}, "is no date"),
        ({"rules": [PERMIT | {"cut_in_mps": 6}]}, "either table, or both"),
        ({"rules": [PERMIT | {"table": "gone.csv"}]}, "gone.csv: cannot be read"),
        ({"rules": [PERMIT | {"guard": "cut-in.csv"}]}, "write it again with `plan`"),
        ({"rules": [PERMIT | {"guard": "g.json"}], "model": None}, "the guard needs model"),
        ({"rules": [WINDOW | {"window": {"start": "dawn", "end": "25:00"}}]}, "'dawn' is no time"),
        ({"rules": [WINDOW | {"window": {"start": "06:00", "end": "06:00"}}]}, "00:00 to 24:00"),
        ({"rules": [WINDOW | {"window": {"start": "sunset+2h", "end": "sunset"}}]}, "every day"),
    ],
)
def test_impossible_settings_are_refused(tmp_path, sections, words):
    assert words in problems(tmp_path, **sections)[0]


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "site.yaml:1: holds no site"),
        (SITE.replace("48.4569", "48,4569"), "use a decimal point"),
        (SITE.replace("    cut_in", "\tcut_in"), "site.yaml:6: not valid YAML"),
        (SITE + "---\n" + SITE, "site.yaml:9: a second YAML document"),
        ("site: !!python/name:os.getcwd ''", "has no meaning here"),
        ("site: &a [*a]", "*a is unknown"),
        ("site: " + "[" * 900, "nested deeper than the limit"),
        (SITE.replace("Höhe", "Ветер").encode("cp1251"), "site.yaml:1: neither UTF-8 nor Western"),
        (SITE.encode() + b"# \xe9", "site.yaml:9: neither UTF-8"),
        (BOMB, "more than the limit"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_yaml_is_refused(tmp_path, content, words):
    assert words in problems(tmp_path, content)[0]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, len(SITE)), st.integers(0, 30), st.text("{}[]:,-&*!|>'\"%?# \n\\x0<", max_size=5)
)
def test_a_mangled_site_loads_or_is_refused_by_name(tmp_path, start, length, inserted):
    try:
        assert load(tmp_path, SITE[:start] + inserted + SITE[start + length :]).turbines
    except InputError as refusal:
        assert all("site.yaml:" in problem for problem in refusal.problems)


def test_a_turbine_replaces_the_sites_rules_and_factor(tmp_path):
    own = {"id": "B", "rotor_diameter_m": 70, "rules": [], "site_factor": 0}
    first, second = load_site(write_site(tmp_path, turbines=[TURBINE, own])).turbines
    assert (len(first.rulebook.rules), first.budget.model.site_factor) == (1, 3.2516)
    assert (len(second.rulebook.rules), second.budget.model.site_factor) == (0, 0)


def test_the_digest_covers_the_table(tmp_path):
    before = load_site(write_site(tmp_path)).digest
    table = tmp_path / "cut-in.csv"
    table.write_text(table.read_text().replace("4,0,4.3", "4,0,4.4"))
    assert load_site(tmp_path / "site.yaml").digest != before


def test_swapped_coordinates_get_a_warning(tmp_path):
    def warnings(place):
        return "".join(site_warnings(load_site(write_site(tmp_path, site=place))))

    assert "swapped" in warnings(PLACE | {"latitude": 5.5847, "longitude": 48.4569})
    assert "swapped" not in warnings(PLACE)
