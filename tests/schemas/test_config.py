import pytest
from workspaces import SOURCES

from fleetlife.reading.configuration import read_config_text
from fleetlife.schemas.errors import ConfigError
from fleetlife.tasks.run import checked_config

PART = '[components.pump]\nlife = { distribution = "exponential", rate = 1 }\n'
SYSTEM = PART + '[systems.s]\nseries = ["pump"]\nmfop = 1\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[fleet]\nconfidense = 0.9", 'line 2, fleet.confidense: unknown key. Did you mean "confidence"?'),
        (
            SYSTEM + "goal = { mfops = 0.9, minimize = 'cost' }",
            'line 6, systems.s.goal.minimize: unknown key. Did you mean "minimise"?',
        ),
        (SYSTEM + "policies.p.evry = 1", 'Did you mean "every"?'),
        ("[fleet]\nconfidence = 95", "line 2, fleet.confidence: it should be less than or equal to 0.999"),
        ("[fleet]\nname = \u201cx\u201d", "curly quotes"),
        ("", "empty"),
        ('[sources.a]\nkind = "usage"', "sources.a: give either files"),
        ('[sources.a]\nkind = "usage"\nfiles = "../*"', "inside the workspace"),
        (SOURCES["usage"] + 'columns.ammount = "x"', 'Did you mean "amount"?'),
        (SOURCES["logbook"] + 'values.action = { failure = ["x"], remove = ["X"] }', "two values"),
        ('[components.a]\nlife = { distribution = "weibull", scale = 1 }', "takes scale and shape"),
        ('[components.a]\nrepair_time = { distribution = "exponential", rat = 1 }', 'Did you mean "rate"?'),
        ("[components.a]\nrepair_time = -1", "greater than or equal to 0"),
        ('[components.a]\nmodels = ["weibul"]', 'Did you mean "weibull"?'),
        ("[scenarios.war]\nbins = { b9 = 1 }", 'line 2, scenarios.war.bins: "b9" is not a bin'),
        (SYSTEM.replace('["pump"]', '["pumps"]'), 'the part "pumps" has no life and no records. Did you mean "pump"?'),
        (SYSTEM + "policies.p.every = { valve = 2 }", '"valve" is not a part of this system'),
        (
            PART + '[systems.s]\nphases = [{ name = "a", duration = 1, fails_when = "pump |" }]',
            "line 4, systems.s.phases[1].fails_when: expected",
        ),
        ('[schedule]\ncron = "daily"', "not a cron schedule"),
        ('[schedule]\ntime_zone = "Mars/Olympus"', "not a time zone"),
        ('[products.a]\npredecessor = "a"', "circle"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_remedy(text, words):
    with pytest.raises(ConfigError) as error:
        checked_config(text)
    assert words in str(error.value)


def test_all_mistakes_are_listed_at_once():
    with pytest.raises(ConfigError) as error:
        checked_config("[fleet]\nseed = -1\nnmae = 'x'\n[backtest]\ndates = 'four'")
    assert len(str(error.value).splitlines()) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_file_may_be_saved_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "fleet.toml").write_bytes('[fleet]\r\nname = "Été"\r\n'.encode(encoding))
    assert checked_config(read_config_text(tmp_path / "fleet.toml")).fleet.name == "Été"
