"""Demographic runs against distributions that are known in closed form."""

import numpy as np
import pytest
from chance_support import assert_follows
from scipy import integrate, special, stats
from support import write

import lamprey
from lamprey.config.study.conditions import Conditions
from lamprey.engine.kinds.demographic import Demographic, burst, driver
from lamprey.engine.runs import batch_of
from lamprey.engine.simulation import Simulator

DEATH = """
    time: {stop: 4, step: 1}
    parameters: {death: 0.3}
    states:
      fish: {initial: 50, species: fish}
    flows:
      dies: {from: fish, rate: death * fish}
"""
SEASONS = """
    time: {stop: 6, step: 0.5}
    parameters: {birth: 1, death: 0.6, attack: 0.004}
    states:
      prey: {initial: 120, species: prey}
      hunters: {initial: 80, species: hunters}
    flows:
      born: {to: prey, rate: birth * (1 + sin(3 * t)) * prey * (1 - prey / 200)}
      eaten: {from: prey, to: hunters, rate: attack * prey * hunters}
      dies: {from: hunters, rate: death * hunters}
      arrives: {to: hunters, rate: 3}
      pairs: {from: {prey: 2}, rate: 0.5}
    events:
      cull: {when: prey > 135, set: {prey: 0.7 * prey}}
      stock: {every: 0.7, set: {hunters: hunters + 5}}
"""
LAGGED = SEASONS.replace("death * hunters", "'death * lag(hunters, 0.4)'")


def run(model, runs=4000, values=None, seed=0, threads=1, **conditions):
    simulator = Simulator(model, Conditions(demographic=True, **conditions), threads)
    return simulator.run([model.first_arm], values or {}, seed + np.arange(runs))[model.first_arm]


def arrivals(rate, stop=4, more=""):
    return f"""
    time: {{stop: {stop}, step: {stop / 4}}}
    states:
      fish: {{initial: 0, species: fish}}
    flows:
      arrives: {{to: fish, rate: "{rate}"}}
    {more}
    """


def test_pure_death_leaves_a_binomial_count(model):
    runs = lamprey.simulate(model(DEATH), demographic=True, replicates=20_000)
    for time in (1, 4):
        assert_follows(runs["fish"][:, time], stats.binom(50, np.exp(-0.3 * time)))
    assert abs(np.corrcoef(runs["fish"][1:, 1], runs["fish"][:-1, 1])[0, 1]) < 0.025


def test_immigration_and_death_give_a_poisson_count(model):
    runs = run(model(arrivals(30, more="  dies: {from: fish, rate: 0.5 * fish}")), 20_000)
    assert_follows(runs["fish"][:, -1], stats.poisson(60 * (1 - np.exp(-2))))


def test_a_birth_death_process_dies_out_with_kendalls_chance(model):
    text = DEATH.replace("initial: 50", "initial: 2") + "      born: {to: fish, rate: 0.5 * fish}"
    growth = np.exp(0.2 * 4)
    chance = (0.3 * (growth - 1) / (0.5 * growth - 0.3)) ** 2
    assert_follows(run(model(text), 50_000)["fish"][:, -1] == 0, stats.bernoulli(chance))


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("5 * t^2", 320 / 3),
        ("2000 * (1 + sin(5 * t))", 8000 + 400 * (1 - np.cos(20))),
        ("0.1 * (1 + cos(200 * t))", 0.4 + np.sin(800) / 2000),
        ("20 * max(t - 3, 0)", 10),
        ("1e7 * (t > 1.3 and t < 1.300001)", 10),
        ("1e5 * exp(-((t - 2.7) / 1e-4)^2)", 10 * np.sqrt(np.pi)),
        ("50 * (mod(t, 0.3) < 0.1)", 70),
        ("ratio(1, sqrt(abs(t - 2)))", 4 * np.sqrt(2)),
        ("where(t > 3, -log(t - 3), 0)", 1),
        (
            "5 * abs(lgamma(t + 0.5))",
            integrate.quad(lambda t: 5 * abs(special.gammaln(t + 0.5)), 0, 4)[0],
        ),
    ],
)
def test_arrivals_at_a_changing_rate_are_poisson_with_its_integral(model, rate, integral):
    runs = run(model(arrivals(rate)), 500 if integral > 1000 else 4000)
    assert_follows(runs["fish"][:, -1], stats.poisson(integral))


@pytest.mark.parametrize(
    ("between", "integral"), [("linear", 7.5 + 16 + 7.25 + 15.75), ("step", 30 + 1 + 27)]
)
def test_a_forcing_drives_a_rate(model, tmp_path, between, integral):
    write(tmp_path / "food.csv", "time,food\n0,0\n1,0\n1.5,30\n2.5,2\n3,27\n4,4.5\n")
    forcing = f"forcings: {{food: {{table: food.csv, column: food, between_rows: {between}}}}}"
    assert_follows(
        run(model(arrivals("food", more=forcing)))["fish"][:, -1], stats.poisson(integral)
    )


def test_a_death_rate_in_time_and_state_leaves_a_binomial_count(model):
    runs = run(model(DEATH.replace("death * fish", "death * fish * t * (1 + cos(2 * pi * t))")))
    assert_follows(runs["fish"][:, 2], stats.binom(50, np.exp(-0.3 * 2)))


def test_a_negative_rate_runs_backwards_and_only_a_population_stops_at_zero(model):
    runs = run(
        model("""
        time: {stop: 4}
        states:
          pond: {initial: 0, species: fish}
          lake: {initial: 7, species: fish}
          tide: {initial: 0}
        flows:
          swims: {from: pond, to: {lake: 2}, rate: -100}
          turns: {to: tide, rate: 4 * (1 - t)}
        """)
    )
    assert (runs["lake"][:, -1] == 1).all()
    assert (runs["pond"][:, -1] == 3).all()
    assert_follows(runs["tide"][:, -1], stats.skellam(2, 18))


def test_every_direction_of_several_net_rates_happens(model):
    states = ", ".join(
        f"{name}: {{initial: {int(name == 'a')}, species: fish}}" for name in "abcde"
    )
    flows = [
        f"{x}{y}: {{from: {x}, to: {y}, rate: {x} - {y}}}" for x, y in ["ab", "bc", "cd", "de"]
    ]
    text = f"time: {{stop: 40, step: 0.1}}\nstates: {{{states}}}\nflows: {{{', '.join(flows)}}}"
    runs = run(model(text), 1000)
    places = sum(place * runs[name][:, -1] for place, name in enumerate("abcde"))
    assert_follows(places, stats.randint(0, 5))


def test_hundreds_of_flows_move_animals_along_a_chain(model):
    runs = run(
        model("""
        time: {stop: 2, step: 1}
        indices: {stage: 200}
        states:
          n: {over: stage, initial: 500 * (stage == 1), species: fish}
        flows:
          grows: {over: stage, from: "n[stage]", to: "n[stage + 1]", rate: "40 * n[stage]"}
          dies: {over: stage, from: "n[stage]", rate: "0.2 * t * n[stage]"}
        """),
        20,
    )
    counts = [int(runs[f"n[{stage + 1}]"][:, -1].sum()) for stage in range(200)]
    assert_follows(np.repeat(np.arange(200), counts), stats.poisson(80))
    assert stats.binomtest(sum(counts), 10_000, np.exp(-0.4)).pvalue > 1e-4


def test_events_fire_at_their_counts_and_times_and_leave_whole_animals(model):
    runs = run(
        model("""
        time: {stop: 4, step: 1}
        states:
          fish: {initial: 0, species: fish}
          hauls: {initial: 0}
          marks: {initial: 0}
          clock: {initial: 0}
        flows:
          arrives: {to: fish, rate: 20}
        events:
          haul: {when: fish >= 7, set: {fish: 0, hauls: hauls + 1}}
          mark: {at: [0, 2, 4], set: {marks: marks + 3}}
          ring: {when: sin(t) > 0.99999, set: {clock: 1e9 * t}}
          never: {when: t >= 0, set: {clock: -1}}
        """)
    )
    assert runs["fish"].max() == 6
    assert_follows(7 * runs["hauls"][:, -1] + runs["fish"][:, -1], stats.poisson(80))
    assert (runs["marks"] == [3, 3, 6, 6, 9]).all()
    assert (np.abs(runs["clock"][:, -1] - 1e9 * np.arcsin(0.99999)) < 1).all()


def test_a_pulse_takes_each_animal_by_chance_and_a_press_changes_the_rate(model):
    pulse = {"species": "fish", "share": 0.4, "at": 1.5}
    press = {"set": {"death": 0.05}, "during": [2, 3]}
    runs = run(model(DEATH), 20_000, pulse=[pulse, pulse], press=press)
    assert_follows(runs["fish"][:, -1], stats.binom(50, 0.36 * np.exp(-0.95)))
    assert (runs["fish"][:, :2] == run(model(DEATH), 20_000)["fish"][:, :2]).all()


def test_noise_is_that_of_the_deterministic_run(model):
    fish = model(DEATH.replace("50", "100000"))
    smooth = Simulator(fish, Conditions(noise={"death": 0.5})).run_arm(
        fish.first_arm, {}, np.arange(20)
    )
    assert run(fish, 20, noise={"death": 0.5})["fish"] == pytest.approx(smooth["fish"], abs=700)


def test_a_species_below_the_threshold_is_gone_for_good(model):
    text = DEATH + "      arrives: {to: fish, rate: 100 * (t > 3)}\n    extinction_threshold: 19.5"
    fish = run(model(text))["fish"]
    assert fish[fish > 0].min() == 20
    assert_follows(fish[:, 3] == 0, stats.bernoulli(stats.binom(50, np.exp(-0.9)).cdf(19)))
    assert (fish[fish[:, 3] == 0, 4] == 0).all()


def test_a_lag_is_the_count_as_it_was_and_drives_a_flow(model):
    text = DEATH.replace("{death: 0.3}", "{death: 0.3, delay: 1}") + (
        "    definitions: {earlier: 'lag(fish, delay)', risk: 'lag(death, delay)'}"
    )
    delays = np.arange(30) % 3
    press = {"set": {"death": 0.5}, "during": [0.5, 1.5]}
    runs = run(model(text), 30, {"delay": delays}, press=press)
    then = np.maximum(np.arange(5) - delays[:, None], 0)
    assert (runs["earlier"] == np.take_along_axis(runs["fish"], then, axis=1)).all()
    assert (runs["risk"] == np.where(then == 1, 0.5, 0.3)).all()

    # One parent lives for an exponential time, and its eggs are laid 1.5 later.
    runs = run(
        model("""
        time: {stop: 40}
        states:
          parent: {initial: 1, species: fish}
          eggs: {initial: 0}
        flows:
          dies: {from: parent, rate: parent}
          lays: {to: eggs, rate: "3 * lag(parent, 1.5) * (t > 1.5)"}
        """)
    )
    assert_follows(runs["eggs"][:, -1], stats.geom(1 / 4, loc=-1))


def test_several_lags_each_give_the_count_as_it_was(model):
    text = (
        SEASONS + "    definitions: {a: 'lag(prey, 0.5)', b: 'lag(prey, 2)', c: 'lag(hunters, 1)'}"
    )
    runs = run(model(text), 20, noise={"birth": 0.2})
    for name, source, rows in [("a", "prey", 1), ("b", "prey", 4), ("c", "hunters", 2)]:
        assert (runs[name][:, rows:] == runs[source][:, :-rows]).all()


@pytest.mark.parametrize("text", [SEASONS, LAGGED, SEASONS + "    extinction_threshold: 60"])
def test_a_run_depends_on_its_seed_alone(model, text):
    def counts(text=text, runs=40, **options):
        found = run(model(text), runs, noise={"birth": 0.2}, **options)
        assert (found.status == "ok").all()
        return np.stack([found["prey"], found["hunters"]], axis=1)

    usual, lines = counts(), text.split("\n")
    assert (counts(threads=3) == usual).all()
    assert (counts(runs=1, seed=17) == usual[17]).all()
    assert (counts(step=2**-8)[:, :, ::128] == usual).all()
    assert (counts(stop=4) == usual[:, :, :9]).all()
    reordered = [*lines[:4], *lines[5:3:-1], lines[6], *lines[11:6:-1], *lines[12:]]
    assert (counts("\n".join(reordered)) == usual).all()


@pytest.mark.parametrize("seed", range(8))
def test_bursts_change_no_run_of_a_random_network(model, monkeypatch, seed):
    random, flows = np.random.default_rng(seed), []
    for number in range(1 + 2 * seed):
        a, b, c = random.choice(list("xyz"), 3)
        usual = [f"{a}", f"{a} * {c} / 50", "9", f"{a} * (1.5 + sin(t))", f"60 - {c}"]
        rarer = [f"log(1 + {c})^1.5", f"min({a}, sqrt({c}))", f"{a} * (mod({c}, 3) > 0)"]
        rate = random.choice([*usual, *rarer])
        flows.append(f"f{number}: {{from: {a}, to: {b}, rate: '{rate}'}}")
    states = ", ".join(f"{name}: {{initial: {8 + 20 * seed}, species: {name}}}" for name in "xyz")
    text = f"time: {{stop: 3, step: 1}}\nstates: {{{states}}}\nflows: {{{', '.join(flows)}}}"
    text += f"\nextinction_threshold: {5 * (seed % 2)}"
    fast = run(model(text), 100)
    monkeypatch.setattr(burst, "MOST_NODES", 0)
    slow = run(model(text), 100)
    assert batch_of(fast).kind._network.burst
    assert all((fast[name] == slow[name]).all() for name in "xyz")


def test_initial_values_that_are_drawn_are_rounded(model):
    runs = run(model(DEATH), 4, {"fish": np.array([2.4, 2.5, 0.2, -0.2])})
    assert runs["fish"][:3, 0].tolist() == [2, 3, 0]
    assert runs.status[3] == "undefined"


@pytest.mark.parametrize(
    ("rate", "more", "status", "words"),
    [
        ("sqrt(2.5 - t)", "", "undefined", "t = 2.5: 'sqrt(2.5 - t)' in flows.arrives.rate"),
        ("100 / (3 - fish)", "", "undefined", "was infinite, with fish = 3"),
        ("1", "events: {e: {at: 1, set: {fish: log(-t)}}}", "undefined", "events.e.set.fish"),
        ("10 * (1 + fish)", "", "step_limit", "ran away"),
        (
            "10",
            "events: {a: {when: fish == 1, set: {fish: 2}}, b: {when: fish == 2, set: {fish: 1}}}",
            "endless_events",
            "without end",
        ),
    ],
)
def test_a_failed_run_says_why(model, rate, more, status, words):
    runs = run(model(arrivals(rate, more=more)), 1)
    assert runs.status[0] == status
    assert words in runs.why_failed(0)
    assert (np.isnan(runs["fish"][0]) == (runs.time > runs.failed_at[0])).all()


def test_the_limits_end_a_run_with_words(model, monkeypatch):
    """The flows' limit takes ten seconds to reach, so this run starts just below it."""
    begin = Demographic._begin

    def begin_late(kind, leg):
        begin(kind, leg)
        kind._tallies["flows"][0] = driver.MAX_FLOWS - 500
        kind._tallies["windows"][1] = driver.MAX_WINDOWS - 5

    monkeypatch.setattr(Demographic, "_begin", begin_late)
    runs = run(model(SEASONS), 3)
    assert runs.status.tolist() == ["step_limit", "step_limit", "ok"]
    assert "more often than the limit of 1,000,000,000" in runs.why_failed(0)
    assert "steps in time" in runs.why_failed(1)


def test_an_arm_holds_a_definition_at_the_mean_of_the_paired_run(model):
    text = DEATH.replace("death * fish", "risk * fish") + (
        "    definitions: {risk: death * fish / 50}\n    arms: {free: {}, held: {hold: [risk]}}"
    )
    coarse, fine = (
        Simulator(model(text), Conditions(demographic=True, step=step)).run(
            ["free", "held"], {}, np.arange(9)
        )
        for step in (4, 1e-4)
    )
    means = fine["free"]["risk"].mean(axis=1)
    assert coarse["held"]["risk"][:, 0] == pytest.approx(means, rel=1e-4)


def test_an_event_that_moves_fractions_of_animals_keeps_the_total_and_the_mean(model):
    loaded = model("""
        time: {stop: 10, step: 1}
        states: {open: {initial: 101, species: herd}, safe: {initial: 0, species: herd}}
        flows: {never: {from: open, rate: 0}}
        events: {shots: {every: 1, set: {open: 0.6 * open, safe: safe + 0.4 * open}}}
    """)
    runs = lamprey.simulate(loaded, demographic=True, replicates=4000)
    assert (runs["herd"] == 101).all()
    assert (runs["open"] % 1 == 0).all()
    assert runs["open"].mean(axis=0) == pytest.approx(101 * 0.6**runs.time, abs=0.04)


def test_a_lag_that_lands_on_an_event_sees_its_result(model):
    loaded = model("""
        time: {stop: 1, step: 0.1}
        states: {pairs: {initial: 1}}
        flows: {never: {from: pairs, rate: 0}}
        events: {breed: {every: 0.1, set: {pairs: "pairs + lag(pairs, 0.2)"}}}
    """)
    fibonacci = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144]
    assert lamprey.simulate(loaded, demographic=True)["pairs"][0].tolist() == fibonacci


def test_only_animals_are_rounded(model):
    text = """
        time: {stop: 3, step: 1}
        parameters: {half: 0.5}
        states:
          fish: {initial: 101, species: fish}
          landed: {initial: 0}
          effort: {initial: half}
          price: {initial: 0}
          last: {initial: 0}
        flows: {dies: {from: fish, rate: 1e-30 * effort * price * fish}}
        events:
          catch:
            at: [0.25, 1.75]
            set:
              fish: 0.7 * fish
              landed: landed + 0.3 * fish
              effort: 0.5 * effort
              price: price + 0.125
              last: t
    """
    runs = lamprey.simulate(model(text), demographic=True, replicates=20)
    assert (runs["fish"] + runs["landed"] == 101).all()
    assert (runs["landed"] % 1 == 0).all()
    assert (runs["effort"] == [0.5, 0.25, 0.125, 0.125]).all()
    assert (runs["price"] == [0, 0.125, 0.25, 0.25]).all()
    assert (runs["last"] == [0, 0.25, 1.75, 1.75]).all()
