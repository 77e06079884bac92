"""A species that the extinction threshold keeps out from the start is pointed out."""

import pytest
from support import Project, command, write

import lamprey

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

INVASION = """
    time: {stop: 10, step: 5}
    extinction_threshold: 0.5
    parameters: {arrivals: 1}
    states:
      natives: {initial: 4, species: native, rate: 0}
      young: {initial: 0, species: invader, rate: -young}
      adults: {initial: 0, species: invader, rate: "%s"}
    arms:
      open: {}
      closed: {set: {arrivals: 0}}
"""
LATE = "where(t > 7, arrivals, 0)"


@pytest.mark.parametrize(
    ("rate", "time"),
    [(LATE, 7), ("where(3 <= t < 3.001, 1e4, 0)", 3), ("0.1 * natives - adults", 0)],
)
def test_a_species_that_would_flow_in(model, rate, time):
    with pytest.warns(UserWarning, match=f"'invader' starts at 0 .* t = {time}, .* never") as seen:
        runs = lamprey.simulate(model(INVASION % rate))
    assert [warning.filename for warning in seen] == [__file__]
    assert not runs["invader"].any()


def test_a_map_whose_inflow_falls_between_outputs(model):
    text = "    kind: map" + (INVASION % "9 * (t == 3)").replace("rate:", "next:")
    with pytest.warns(UserWarning, match="'invader' starts at 0 .* t = 3, "):
        lamprey.simulate(model(text))


def test_a_start_below_the_threshold_in_one_run_of_a_batch(model):
    with pytest.warns(UserWarning, match="'native' starts at 0.25, below .* of 0.5"):
        lamprey.simulate(model(INVASION % 0), {"natives": [4, 0, 0.25]})


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        ("adults * (1 - adults) + young", {}),
        ("-arrivals", {}),
        ("natives", {"values": {"natives": 0}}),
        (LATE, {"arm": "closed"}),
        (LATE, {"stop": 6}),
        (LATE, {"values": {"arrivals": [0, 1], "adults": [0, 1]}}),
        (LATE, {"values": {"young": 0.3, "adults": 0.3}}),
    ],
)
def test_no_warning_where_nothing_is_kept_out(model, rate, options):
    assert set(lamprey.simulate(model(INVASION % rate), **options).status) == {"ok"}


def test_the_commands_warn_and_succeed(tmp_path):
    path = write(tmp_path / "invasion.yaml", INVASION % LATE)
    for name in ("check", "simulate"):
        done = command(name, path)
        assert done.returncode == 0
        (warning,) = (line for line in done.stderr.splitlines() if "Compiling" not in line)
        assert warning.startswith(f"Warning: {path}")
        assert "arm 'open', the species 'invader'" in warning


@pytest.mark.snakemake
def test_a_study_warns_of_its_scenarios_and_logs_why_runs_failed(tmp_path):
    study = """
        arms: open
        defaults: {set: {arrivals: 0}}
        scenarios:
          baseline:
          flood: {press: {set: {arrivals: 1}, during: [1, 2]}}
          broken: {set: {arrivals: -1, adults: 1}}
    """
    project = Project(tmp_path, {"lake": INVASION % "sqrt(arrivals)"}, {"lake": study})
    (warning,) = command("check", "config/studies/lake.yaml", cwd=tmp_path).stderr.splitlines()
    assert "line 6, scenarios.flood: in the arm 'open', the species 'invader'" in warning
    project.run(*(f"results/lake/trajectories/{name}.parquet" for name in ("flood", "broken")))
    logs = "".join(path.read_text() for path in tmp_path.glob("results/logs/**/*.log"))
    assert "would flow in by t = 1," in logs
    assert "'sqrt(arrivals)' in states.adults.rate was not a number, with arrivals = -1" in logs
