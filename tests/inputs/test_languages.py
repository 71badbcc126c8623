"""The words for age and sex in other languages."""

# ruff: noqa: RUF001

import math
import tomllib
from importlib.resources import files

import pytest

import stablepop
from stablepop.inputs.text.age_labels import parse_age
from stablepop.inputs.text.languages import fold
from stablepop.inputs.text.words import sex_in_title


@pytest.mark.parametrize(
    ("headings", "first", "middle", "last"),
    [
        ("Altersgruppe,männlich,weiblich", "unter 5 Jahre", "5 bis unter 15 Jahre", "15 Jahre und älter"),
        ("Età,Maschi,Femmine", "fino a 4 anni", "5-14 anni", "15 anni e più"),
        ("Leeftijd,Mannen,Vrouwen", "jonger dan 5 jaar", "5 tot 15 jaar", "15 jaar of ouder"),
        ("ålder,män,kvinnor", "0-4 år", "5-14 år", "15+ år"),
        ("Wiek,Mężczyźni,Kobiety", "0-4 lata", "5-14 lat", "15 lat i więcej"),
        ("Возраст,Мужчины,Женщины", "до 5 лет", "5-14 лет", "15 лет и старше"),
        ("Yaş grubu,Erkek,Kadın", "0-4", "5-14", "15 ve üzeri"),
        ("Kelompok Umur,Laki-Laki,Perempuan", "0-4", "5-14", "15 tahun ke atas"),
        ("العمر,ذكور,إناث", "أقل من 5", "5-14", "15 فأكثر"),
        ("年龄,男,女", "0-4岁", "5-14岁", "15岁及以上"),
        ("年齢,男性人口,女性人口", "5歳未満", "5〜14歳", "15歳以上"),
        ("연령,남자인구수,여자인구수", "5세 미만", "5~14세", "15세 이상"),
    ],
)
def test_a_census(table, headings, first, middle, last):
    frame = stablepop.read_census(table(f"{headings} / {first},6,5 / {middle},4,3 / {last},2,1"))
    assert frame["age_start"].to_list() == [0, 5, 15] * 2
    assert frame.filter(sex="female")["population"].to_list() == [5, 3, 1]


@pytest.mark.filterwarnings("ignore:.*the unit of the title")
@pytest.mark.parametrize(
    ("top", "unit"),
    [
        ("単位：千人 / 年齢,女", 1e3),
        ("年齢,女（千人）", 1e3),
        ("（単位 千人） / 年齢,女", 1e3),
        ("w tys. / Wiek,Kobiety", 1e3),
        ("年龄,女（万人）", 1e4),
        ("单位：万人 / 年龄,女", 1e4),
        ("(단위: 천명) / 연령,여자", 1e3),
        ("Bevölkerung in Tausend / Alter,Frauen", 1e3),
        ("Wiek,Kobiety (w tys.)", 1e3),
        ("тыс. человек / Возраст,Женщины", 1e3),
    ],
)
def test_the_unit_is_read_with_the_other_words(table, top, unit):
    frame = stablepop.read_census(table(f"{top} / 0-4,5 / 5+,3"))
    assert frame.select("sex", "population").rows() == [("female", 5 * unit), ("female", 3 * unit)]


def test_a_sign_for_a_sex_inside_a_name_is_none():
    assert [sex_in_title(title) for title in ("女川町の人口", "경남 인구", "女性人口")] == [None, None, "female"]
    assert [sex_in_title(title) for title in ("Ce tableau donne", "Mann County", "Donne")] == [None, None, "female"]


def test_months_and_figures_are_no_ages():
    assert [parse_age(text) for text in ("6 Monate", "4.1%", "±1.4")] == [None] * 3
    assert parse_age("1e+02").start == 100
    assert parse_age("100-Jährige und älter")[1:] == (100, math.inf)


def test_no_word_has_two_meanings():
    languages = tomllib.loads(files("stablepop.inputs.text").joinpath("languages.toml").read_text(encoding="utf-8"))
    meanings = {}
    for language in languages.values():
        for part, entries in language.items():
            for meaning, words in entries.items():
                for word in fold(words).split(", "):
                    assert meanings.setdefault((part, word), meaning) == meaning, word


@pytest.mark.parametrize(
    ("headings", "encoding"),
    [
        ("年齢,男性,女性", "cp932"),
        ("年龄,男性,女性", "gb18030"),
        ("연령,남자,여자", "cp949"),
        ("Возраст,Мужчины,Женщины", "cp1251"),
    ],
)
def test_known_words_show_the_code_page(table, headings, encoding):
    with pytest.warns(stablepop.StablepopWarning, match=f"read as {encoding}"):
        frame = stablepop.read_census(table(f"{headings} / 0-4,6,5 / 5+,4,3", encoding=encoding))
    assert frame.filter(sex="female")["population"].to_list() == [5, 3]
