from math import inf

import pytest

from stablepop.inputs.text.age_labels import parse_age

SPELLINGS = {
    ("exact", 0, 1): "Under 1|<1|< 1 year|Y_LT1|less than one year|Moins de 1 an|[0,1)",
    ("range", 0, 4): "0 - 4|00-04|0 to 4 years|Y0-4|0_4|De 0 a 4 años|Age 0-4|Y0T4",
    ("range", 1, 4): "1-4|04-Jan|1-Apr|2024-01-04|4/1/2024|Jan-04|45295",
    (
        "range",
        5,
        9,
    ): "5–9|5 − 9|05-Sep|9-May|May-09|2024-09-05 00:00:00|5/9/24|05.09.2014|05. Sep|45421|2009-05-01",
    ("range", 10, 14): "Oct-14|14-Oct|2014-10-01|10/14/2024|01/10/2014|Okt 14|41913|Oct 14, 2024|1-Oct-14",
    ("exact", 85, inf): "85+|85 +|85 and over|85 years or older|Y_GE85|≥85|>84|85 y más|85plus|85-|85+*",
}


@pytest.mark.parametrize(("text", "meaning"), [(t, m) for m, ts in SPELLINGS.items() for t in ts.split("|")])
def test_spellings_of_a_group(text, meaning):
    assert parse_age(text) == meaning


@pytest.mark.parametrize(
    ("text", "kind"),
    [("All ages", "total"), ("TOTAL", "total"), ("Age not stated", "unstated"), ("UNK", "unstated")],
)
def test_rows_that_are_not_ages(text, kind):
    assert parse_age(text).kind == kind


@pytest.mark.parametrize("text", ["", "-5", "999", "9-5x", "20-15", "2024-03-17", "6 months", "1960"])
def test_other_text_is_no_age(text):
    assert parse_age(text) is None
