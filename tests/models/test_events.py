"""Chances of joint events: against a closed form, plain simulation, and their own order."""

import decimal
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxstable as ms
from maxstable.models import MODELS, events
from maxstable.models.events import Event, sampled
from plain import example


def logistic_chance(dim, theta, period, at_least):
    """By inclusion and exclusion, with digits to spare."""
    with decimal.localcontext(prec=120):
        log_below = (1 - 1 / decimal.Decimal(period)).ln()

        def all_below(count):
            return (log_below * decimal.Decimal(count) ** decimal.Decimal(theta)).exp()

        def exactly(above):
            terms = (
                (-1) ** more * math.comb(above, more) * all_below(dim - above + more)
                for more in range(above + 1)
            )
            return math.comb(dim, above) * sum(terms)

        return float(sum(exactly(above) for above in range(at_least, dim + 1)))


@pytest.mark.parametrize(
    ("dim", "theta", "period", "at_least"),
    [
        (3, 0.5, 100, 3),
        (12, 0.99, 100, 12),
        (20, 1.0, 2, 20),
        (30, 0.9, 10, 15),
        (50, 0.3, 1000, 50),
        (50, 0.98, 100, 50),
        (50, 0.7, 100, 3),
    ],
)
def test_the_logistic_s_closed_form(dim, theta, period, at_least):
    event = Event.at_period(list(range(dim)), period, at_least)
    chance = events.chance(ms.Logistic(dim, theta), event)
    assert chance.value == pytest.approx(logistic_chance(dim, theta, period, at_least), rel=0.05)


@pytest.mark.parametrize("name", [*MODELS, "nugget"])
def test_plain_simulation_with_a_level_for_each_site(name):
    model = example(name, 12)
    rates = np.linspace(0.1, 0.4, 12)
    years = 100_000
    passed = (model.simulate(years, rng=1) > 1 / rates).sum(axis=1)
    for at_least in (1, 6, 12):
        chance = model.chance(Event(list(range(12)), rates, at_least), effort=0.3)
        share = (passed >= at_least).mean()
        error = math.hypot(math.sqrt(share / years), 0.01 * share)  # the sampler stops at 0.9%
        assert chance == pytest.approx(share, abs=4 * error)
        assert error < 0.06 * share


@pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
def test_few_close_sites_are_exact_and_the_sampler_agrees(name):
    model = example(name, 4)
    event = Event.at_period([0, 1, 2, 3], 10_000, at_least=4)
    exact = events.chance(model, event)
    assert exact.error < 1e-3 * exact.value
    assert sampled.chance(model, event, 1.0, 1e-6).value == pytest.approx(exact.value, rel=0.02)


def test_weakly_dependent_sites_do_not_cancel():
    model = ms.BrownResnick(np.random.default_rng(0).random((12, 2)), range=0.05, smooth=1)
    four, seven, ten = (
        events.chance(model, Event.at_period(list(range(count)), 100, count)).value
        for count in (4, 7, 10)
    )
    assert four > seven > ten > 0.5 * seven > 1e-7


@settings(max_examples=12)
@given(
    name=st.sampled_from(["brown-resnick", "extremal-t"]),
    extent=st.sampled_from([0.05, 0.3, 3.0]),
    period=st.sampled_from([2, 100, 10_000]),
    count=st.integers(2, 11),
    seed=st.integers(0, 99),
)
def test_a_larger_group_is_never_likelier(name, extent, period, count, seed):
    model = example(name, 12, seed, range=extent)
    smaller, larger = (
        events.chance(model, Event.at_period(list(range(size)), period, size), effort=0.5)
        for size in (count, count + 1)
    )
    assert 0 < larger.value < max(1.05 * smaller.value, events.SMALLEST_ACCURATE)
