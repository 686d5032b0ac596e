"""Two countries, each with two age groups, deaths and vaccination, in one model."""

import numpy as np
import pandas as pd
import pytest

from epibook import InputError, load_cases, load_vaccinations, population, seicur
from epibook.core import simulate
from epibook.core.groups import labelled
from epibook.seicur import SEICUR, age, migration, vaccination
from extension_equations import DAYS, NAMES, fitted, outbreak

PEOPLE = {"north": 1e6, "south": 5e5}
STARTS = {"north": outbreak(1e6, 500), "south": outbreak(5e5, 0)}
CONSTANTS = {"north": {"N": 1e6, "doses": 2000}, "south": {"N": 5e5, "doses": 500, "k_i": 0.5}}
every_vaccine = pytest.mark.parametrize(
    "vaccine", [vaccination.crude, vaccination.semi_crude, vaccination.mechanistic]
)


def run(vaccine, **changes):
    country = age.with_ages(age.with_deaths(vaccine(SEICUR)))
    model = migration.with_travel(dict.fromkeys(PEOPLE, country), 1000)
    initial, parameters = {}, {}
    for name in PEOPLE:
        initial[name], parameters[name] = age.split(STARTS[name], CONSTANTS[name], 0.6)
    states = simulate(model, labelled(initial), DAYS, labelled(parameters) | changes, 4)
    return states[list(model.compartments)]


@every_vaccine
def test_equal_ages_add_up_to_the_two_countries_without_ages(vaccine):
    model = migration.with_travel(dict.fromkeys(PEOPLE, vaccine(SEICUR)), 1000)
    plain = simulate(model, labelled(STARTS), DAYS, labelled(CONSTANTS) | {"bias": 3}, 4)
    states = run(vaccine, bias=3)
    for country in PEOPLE:
        for name in NAMES:
            total = states[f"{name}_young_{country}"] + states[f"{name}_old_{country}"]
            np.testing.assert_allclose(total, plain[f"{name}_{country}"], rtol=1e-9)


@every_vaccine
def test_everything_at_once_conserves_people_and_protects_the_old(vaccine):
    scenario = {"births_north": 30, "births_south": 20, "bias": 3}
    scenario |= {"fatality_old_north": 0.03, "fatality_old_south": 0.03}
    even = run(vaccine, **scenario)
    old_first = run(vaccine, **scenario, doses_young_south=0, doses_old_south=5e4)
    for states in (even, old_first):
        np.testing.assert_allclose(states.sum(axis=1), sum(PEOPLE.values()), rtol=1e-12)
        assert states.min(axis=None) >= 0
    assert 0 < old_first.D_old_south.iloc[-1] < even.D_old_south.iloc[-1] / 2
    assert run(vaccine, **scenario, traffic=0).D_old_south.max() == 0


def test_a_fit_with_vaccination_can_be_split_by_age_or_joined_to_a_plain_fit():
    doses = load_vaccinations("Italy")
    fit = seicur.fit(load_cases("Italy"), population("Italy"), vaccinations=doses)
    ages = age.simulate(fit, 0.6)
    np.testing.assert_allclose(ages["young"].S + ages["old"].S, fit.table.S, rtol=1e-9)
    joined = migration.Network({"Italy": fit, "Spain": fitted("Spain", "2021-04-30")}, 0).simulate()
    np.testing.assert_allclose(joined["Italy"].S, fit.table.S[joined.index], rtol=1e-9)


def test_a_schedule_takes_over_from_the_fit_on_its_date():
    fits = {name: fitted(name) for name in ("Italy", "Spain")}
    fit, network = fits["Italy"], migration.Network(fits, 1000)
    closed = {"2020-10-01": 0.1}
    daily = np.where(fit.table.index < "2020-10-01", fit.table.policy, 0.1)
    assert np.allclose(fit.simulate(9, u=closed), fit.simulate(9, u=daily))
    assert np.allclose(age.simulate(fit, 0.6, u=closed), age.simulate(fit, 0.6, u=daily))
    traffic = np.where(network.days < "2020-10-01", 1, 0.1)
    assert np.allclose(network.simulate(closed), network.simulate(traffic))

    by_date = pd.Series([0.1], pd.to_datetime(["2020-10-01"]))
    assert np.allclose(fit.simulate(9, u=by_date), fit.simulate(9, u=daily))
    assert np.allclose(age.simulate(fit, 0.6, u=by_date), age.simulate(fit, 0.6, u=daily))
    assert np.allclose(network.simulate(by_date), network.simulate(traffic))
    assert np.allclose(fit.simulate(u={}), fit.simulate())


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ({"2020-10-01": "low"}, "must be numbers"),
        ({"2020-10-01": 0.3, pd.Timestamp("2020-10-01"): 0.5}, "repeated time"),
        ([], "has no values"),
        ([[1, 1], [1, 1]], "one row of numbers"),
        ([[1, 1], [1]], "must be numbers"),
    ],
)
def test_a_fit_refuses_the_schedules_that_a_simulation_refuses(schedule, cause):
    with pytest.raises(InputError, match=cause):
        fitted("Italy").simulate(u=schedule)
    with pytest.raises(InputError, match=cause):
        age.simulate(fitted("Italy"), 0.6, u=schedule)


@pytest.mark.parametrize("days", [2.5, -5, "2022-01-01", 10**7])
def test_the_days_ahead_are_a_count(days):
    with pytest.raises(InputError, match="days_ahead must be a whole number"):
        fitted("Italy").simulate(days)
