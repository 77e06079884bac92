"""With chance, a net rate is two flows, and a rate that only slows down is one."""

import pytest
from chance_support import assert_follows
from scipy import stats

import lamprey
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.net_rates import one_way_flows


def with_flow(flow):
    return f"""
    time: {{stop: 10, step: 5}}
    parameters: {{k: 1, K: 100}}
    definitions: {{net: k * a - k * b, back: -k * b}}
    states:
      a: {{initial: 100, species: a}}
      b: {{initial: 0, species: b}}
    flows:
      moves: {{{flow}}}
    """


@pytest.mark.parametrize("rate", ["k * a - k * b", "-k * (b - a)", "net", "back + a", "net / k"])
def test_an_exchange_ends_binomial_however_it_is_written(model, rate):
    exchange = model(with_flow(f"from: a, to: b, rate: {rate}"))
    runs = lamprey.simulate(exchange, demographic=True, replicates=1000)
    assert_follows(runs["b"][:, -1], stats.binom(100, 0.5))


def test_arrivals_less_deaths_end_poisson(model):
    arrivals = model(with_flow("to: b, rate: 20 - 2 * b"))
    runs = lamprey.simulate(arrivals, demographic=True, replicates=1000)
    assert_follows(runs["b"][:, -1], stats.poisson(10))


@pytest.mark.parametrize(
    "flow",
    [
        "to: a, rate: k * a * (1 - a / K)",
        "from: a, to: {a: 2}, rate: k * a * (1 - a / K)",
        "to: b, rate: k * (K - b)",
        "to: a, rate: (k - 0.5) * a",
        "from: a, to: b, rate: k * a * (1 - (a + b) / K)",
        "from: a, to: b, rate: k * (a - 10)",
        "from: {a: 2}, to: b, rate: k * a^2 - k * a",
        "from: a, to: b, rate: 'max(a - b, 0)'",
    ],
)
def test_a_rate_that_only_slows_down_stays_one_flow(model, flow):
    loaded = model(with_flow(flow))
    written = equations_of(loaded, loaded.first_arm)
    assert one_way_flows(written) == list(written.flows.values())


@pytest.mark.parametrize("rate", ["tanh(a - b)", "k * (a - b)^3"])
def test_a_net_rate_without_two_parts_is_refused(model, rate):
    exchange = model(with_flow(f"from: a, to: b, rate: {rate}"))
    with pytest.raises(lamprey.InputError, match="'moves' goes both ways"):
        lamprey.simulate(exchange, demographic=True)
