import numpy as np
import polars as pl
import pytest

from stablepop.analysis.decompose import decompose_intercohort
from stablepop.errors import StablepopError

# Keyfitz (1989). Table 2 by cohort, from its first age; table 3 as (cases, total, average).
TABLE_2 = {
    1925: [11, 10, 10, 10, 10, 9, 9, 9, 8, 7],
    1930: [9, 9, 9, 9, 8, 8, 9, 8, 8, 7, 7],
    1935: [8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 7, 6],
    1940: [2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4],
    1945: [2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4],
    1950: [22, 21, 21, 21, 20, 20, 20, 20, 20, 19, 19, 18, 17, 16, 14],
    1955: [26, 26, 25, 25, 25, 25, 24, 24, 24, 24, 23, 22, 21, 20],
    1960: [13, 13, 13, 13, 14, 14, 14, 14, 14, 14, 14, 14, 13],
    1965: [24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 23, 23],
    1970: [23, 24, 22, 22, 22, 22, 23, 23, 23, 23, 22],
}
TABLE_3 = {
    1925: (10, 93, 9),
    1930: (11, 90, 8),
    1935: (12, 92, 8),
    1940: (13, 40, 3),
    1945: (14, 47, 3),
    1950: (15, 289, 19),
    1955: (14, 334, 24),
    1960: (13, 177, 14),
    1965: (12, 286, 24),
    1970: (11, 250, 23),
}
TABLE_4 = [
    [114, 133, 157, 171, 194, 217, 220, 225],
    [100, 103, 122, 146, 160, 184, 206, 209],
    [94, 97, 100, 119, 143, 157, 181, 203],
    [84, 91, 94, 98, 117, 141, 154, 178],
    [72, 81, 88, 91, 95, 114, 138, 151],
    [60, 69, 78, 85, 88, 92, 111, 135],
]


def printed_difference(cohort, age):
    return TABLE_2[cohort][(age - max(1950 - cohort, 0)) // 5]


@pytest.fixture(scope="module")
def full_table(series_frame):
    """1950 to 2025 from table 2 and the cohort of 1945-50 in table 1. The other cohorts do not change."""
    cohorts = np.subtract.outer(np.arange(1950, 2025, 5), np.arange(0, 80, 5))
    changes = [
        [printed_difference(c, 5 * age) if c in TABLE_2 and age < 15 else 0 for age, c in enumerate(row)]
        for row in cohorts
    ]
    people = np.cumsum([np.zeros(16), *changes], axis=0)
    people += np.array([114, 103, 100, 98, 95, 92, *[90] * 10]) - people.diagonal()
    return decompose_intercohort(series_frame(people, range(1950, 2026, 5)))


def test_table_1_gives_table_2_with_no_warning(root, recwarn):
    result = decompose_intercohort(root / "specs/examples/indonesia-1950-1985.csv")
    printed = result.differences.filter(pl.col("cohort") <= 1970).select("cohort", "age_start", "difference")
    misses = [abs(value - printed_difference(cohort, age)) for cohort, age, value in printed.rows()]
    assert (len(misses), max(misses), result.onset) == (39, 1, 1950)
    assert not recwarn


def test_table_2_gives_table_3(full_table):
    for cohort, cases, low, mean, high in full_table.profile.filter(pl.col("cohort").is_in(list(TABLE_3))).rows():
        assert (cases, round(mean)) == TABLE_3[cohort][::2]
        assert (low, high) == (min(TABLE_2[cohort]), max(TABLE_2[cohort]))
    assert full_table.onset == 1950


def test_table_3_gives_table_4(full_table):
    window = full_table.reconstruction.filter(pl.col("year") <= 1985, pl.col("age_start") < 30)
    rebuilt = window["rebuilt"].to_numpy().reshape(8, 6).T
    born = np.subtract.outer(np.arange(1945, 1985, 5), np.arange(0, 30, 5)).T
    assert np.abs(rebuilt - TABLE_4)[born <= 1970].max() <= 1  # table 3 stops at 1970


def test_constant_differences_rebuild_a_short_series_exactly(series_frame):
    sizes = np.array([0, 1, 2, 3, 4, 5, 6, 20, 34, 48])
    people = [[100 - 3 * age + sizes[date - age + 7] for age in range(8)] for date in range(3)]
    result = decompose_intercohort(series_frame(people, [2000, 2005, 2010]))
    assert (result.mean_error, result.largest_error, result.onset) == (0, 0, 1995)


def test_the_errors_leave_out_the_copied_cells(series_frame):
    result = decompose_intercohort(series_frame([[10, 8, 1], [14, 9, 1], [14, 15, 1]], [2000, 2005, 2010]))
    # The cohort of 2000 is 4 and 6 larger, so each of three cells is off by 1.
    assert result.mean_error == pytest.approx(3 / (8 + 14 + 14 + 15))
    assert result.largest_error == pytest.approx(1 / 14)


def test_the_open_group_cannot_be_compared(series_frame):
    with pytest.raises(StablepopError, match="no closed age group"):
        decompose_intercohort(series_frame(np.ones((2, 4)), [2000, 2005]), age_range="15+")


def test_todays_estimates_give_indonesia_the_jump_of_table_3(wpp):
    result = decompose_intercohort(wpp("popM", "popF"), select={"country": "Indonesia"})
    means = dict(result.profile.select("cohort", "mean").rows())
    assert [means[1945] / 100, means[1950] / 100] == pytest.approx([47 / 14, 289 / 15], abs=1)
