"""Specs drawn from all that the catalogue declares, out to the limits of every parameter."""

from hypothesis import strategies as st

from stablepop.core.stable import METHODS
from stablepop.models import catalogue, keys

AMOUNTS = {"grr": (0.01, 20), "tfr": (0.5, 12), "nrr": (0.01, 10), "r": (-0.3, 0.3), "birth_rate": (0.0001, 0.5)}
MEASURES = {"e0": (25, 75), "infant_mortality": (0.02, 0.25), "child_mortality": (0.03, 0.3)}


def number(low, high):
    return st.sampled_from([low, high]) | st.floats(low, high).map(lambda value: min(max(round(value, 4), low), high))


def value_of(parameter):
    return st.sampled_from(parameter.choices) if parameter.choices else number(*parameter.limits)


def one_of_these(ranges):
    return st.one_of(st.fixed_dictionaries({name: number(*ends)}) for name, ends in ranges.items())


def parameters(declared):
    needed = {each.name for each in declared if each.default is None and not each.optional}
    values = {each.name: value_of(each) for each in declared}
    return st.fixed_dictionaries({name: values.pop(name) for name in sorted(needed)}, optional=values)


@st.composite
def specs(draw, family, pattern):
    place = one_of_these({family.index.name: family.index.limits}) | one_of_these(MEASURES)
    finishes = {"graduation": st.just("smooth"), "extend_to": st.sampled_from([110, 130])}
    mortality = draw(st.fixed_dictionaries({"family": st.just(family.name)}, optional=finishes))
    own = keys.parameters_of(family)
    mortality |= draw(parameters([*(each for each in keys.BRASS if each.name not in own), *family.parameters]))
    mortality |= draw(place)
    fertility = {"pattern": pattern.name, **draw(parameters(pattern.parameters)), **draw(one_of_these(AMOUNTS))}
    time = st.fixed_dictionaries(
        {"years": st.just(10)}, optional={"grr_decline": number(-0.1, 0.5), "e0_gain": number(-0.3, 0.3)}
    )
    rates = st.dictionaries(st.sampled_from(["0-4", "15-29", "60+"]), number(-0.3, 0.3), min_size=1)
    schedule = {"schedule": st.sampled_from(list(catalogue.migration_schedules())), "scale": number(-2, 2)}
    migration = st.fixed_dictionaries({"rates": rates}) | st.fixed_dictionaries(schedule)
    method = st.fixed_dictionaries({"method": st.sampled_from(METHODS)})
    motion = st.fixed_dictionaries({}, optional={"time": time, "migration": migration})
    ages = st.sampled_from(["single", "five-year", [0], [0, 15, 60], [0, 2, 3, 99, 150]])
    rest = st.fixed_dictionaries({}, optional={"ages": ages, "sex_ratio_at_birth": number(0.5, 2)})
    return {"mortality": mortality, "fertility": fertility, **draw(method | motion), **draw(rest)}
