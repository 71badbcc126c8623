import pytest

from stablepop.errors import StablepopError, StablepopWarning
from stablepop.inputs.measures.fertility import read_fertility

WHOLE = ["15-19,0.06", "20-24,0.18", "25-29,0.2", "30-34,0.15", "35-39,0.1", "40-44,0.04", "45-49,0.01"]


@pytest.mark.parametrize(
    "text",
    [
        "age,asfr / 15-19,0.1 / 20-24,0.25 / 25-29,0.05 / TFR,2",
        "Age of mother;rate / 25;0,05 / 15;0,1 / 20;0,25",
        'age,"Births per 1,000 women" / 15-19,100 / 20-24,250 / 25-29,50',
        "Fertility rates per 1000 women / age,asfr / under 20,100 / 20-24,250 / 25+,50",
        "age,population,fx / 10,9, / 15,8,.1 / 20,7,.25 / 25,6,.05 / 30,5,",
    ],
)
@pytest.mark.filterwarnings("ignore:.*(five years|left out)")
@pytest.mark.filterwarnings("ignore:.*although fertility is high", "ignore:.*unit of the title")
def test_layouts_of_one_schedule(table, text):
    (record,) = read_fertility(table(text))
    assert (record.edges.tolist(), record.rates.tolist()) == ([15, 20, 25, 30], [0.1, 0.25, 0.05])
    assert not record.is_distribution


@pytest.mark.parametrize("heading", ["per cent", "share", "ASFR (%)"])
def test_distributions_keep_their_figures(table, heading):
    (record,) = read_fertility(table(f"age,{heading} / 15-24,40 / 25-49,60"))
    assert (record.is_distribution, record.rates.tolist()) == (True, [40, 60])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("15,100 / 20,250", "row 2.*per 1000"),
        ("15,.1 / 20,-.2", "row 3.*negative"),
        ("15,.1 / 20, / 25,.1", "row 3.*blank"),
        ("15-19,.1 / 25-29,.1", "20–24 are missing"),
        ("15,0 / 20,0", "above zero"),
    ],
)
def test_mistakes(table, rows, message):
    with pytest.raises(StablepopError, match=message):
        read_fertility(table(f"age,asfr / {rows}"))


@pytest.mark.filterwarnings("ignore:.*although fertility is high")
def test_a_blank_childbearing_age_is_reported(table):
    with pytest.warns(match='"15" is blank'):
        assert read_fertility(table("age,asfr / 15, / 20,.2 / 25,.1"))[0].edges.tolist() == [20, 25, 30]


@pytest.mark.parametrize(
    ("kept", "missing"),
    [(slice(3), "30–49"), (slice(5), "40–49"), (slice(2, 7), "15–24"), (slice(1, 4), "15–19 and 35–49")],
)
@pytest.mark.parametrize("heading", ["asfr", "share"])
@pytest.mark.filterwarnings("ignore:.*read as shares of all fertility")
def test_a_schedule_that_is_cut_off_names_the_missing_ages(table, heading, kept, missing):
    with pytest.warns(StablepopWarning, match=f"the ages {missing} are missing"):
        read_fertility(table(" / ".join([f"age,{heading}", *WHOLE[kept]])))


@pytest.mark.parametrize("lines", [WHOLE, WHOLE[:6], [*WHOLE[:5], "40-44,0"]])
def test_a_schedule_that_fades_at_both_ends_draws_no_word(table, lines):
    assert read_fertility(table(" / ".join(["age,asfr", *lines])))[0].edges[0] == 15
