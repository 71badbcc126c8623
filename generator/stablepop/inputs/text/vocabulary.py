"""The words of headings in English, French, Spanish and Portuguese, in lower case and without accents.

Other languages are put into English first, by `languages.toml`.
"""

import re

# Patterns for a whole heading, with its words run together.
ROLES = {
    "age": r"(exact|single|mothers?|fiveyear|5year)?(ages?|edad|idade)(groups?|grp|gp|class|band"
    r"|range|interval|label|cat|category|atdeath|ofmother|ofwoman|lastbirthday)?(in|by)?(completed)?"
    r"(years?|yrs|x|xtoxn)?|x|agerev|aged100|agep",
    "age_start": r"age(grp|group)?(start|from|lower|low|min)|(start|starting|from|lower|min)age",
    "age_end": r"age(grp|group)?(end|to|upper|high|max)|(end|to|upper|max)age",
    "sex": r"(sex|sexes|sexe|sexo|gender|genre|genero)(name|labels?)?",
    "time": r"(census|reference|ref|calendar)?(years?|date|period|time)(period|label|asof1july|ofcensus)?\d?"
    r"|yr|(annee|ano|anio|periode|periodo|fecha)(dereferenc(e|ia)|censal|durecensement)?|annees",
    "measure": r"indicator(name)?|measure(name)?|variable|quantity|indicateur|indicador",
    "ignored": r"(value)?(foot)?notes?|comments?|remarks?|(obs)?(flags?|status)|index(level\d)?|unnamed\d*|sortorder"
    r"|lastobserved|lastupdate|midperiod|age(grp)?(span|int|width)|(age)?intervaln|width|openinterval|sexid"
    r"|yearofbirth|birthyear|anneedenaissance|anodenacimiento|anodenascimento|notas?|observaciones|amplitude?",
}
# A column that holds nothing but what the figures are to be multiplied by, as SDMX and Statistics Canada have.
MULTIPLIER = r"scalarfactor|powercode(code)?|(unitmult(iplier)?){1,2}"
KEYS = {
    "country": r"country(name|orarea)?|location(name)?|geo(labels)?|ref(erence)?area|entity|pays|pais"
    r"|regionsubregion.*",
    "country_code": r"(country|location|loc|m49)(code|id)|code|cod|iso3?(code)?",
    "family": r"family|type",
    "label": r"label",
    "level": r"level",
    "unit": r"units?(ofmeasure|measure)?|unite|unidad|unidade|" + MULTIPLIER,
}
# A heading with one of these words, and no measure or sex, is of a column of ages.
AGE_WORDS = re.compile(r"\b(?:ages?|edad(?:es)?|idades?|etari[oa]s?|etareos?|agegroups?)\b")
NOT_AGES = re.compile(r"\b(?:median[ae]?|mean|average|moyen|medi[ao]|ratio|specific|def|definition|unit|\d\d+)\b")

_N = r"(?:[n15] ?)?"
_END = r"(?: ?n)?"
_OF = r"(?:of |de |du |da |do |d )?"
_BY_AGE = r"(?:especificas? |central(?:es?)? )?"
# Patterns for the words of a heading, first match first. Symbols come before words, as in "Number of deaths d(x)".
# Lx is told from lx afterwards. "other" and "unread" are understood, and never needed.
MEASURES = (
    ("sex_ratio_at_birth", r"sex ratio at birth|srb"),
    (
        "other",
        r"sex ratio|density|densite|densidade?|growth|(?:margin of|standard) error|confidence|dependency"
        r"|masculini(?:te|dad|dade)|raz(?:on|ao) de sexos?|(?:median|mean|average) age|relacion hombres mujeres",
    ),
    ("tfr", r"tfr|total fertility(?: rate)?|icf|isf|tgf|tft|tasa global de fecundidad|taxa de fecundidade total"),
    ("birth_rate", r"(?:crude )?birth rate|cbr|ta(?:ux|sa|xa) (?:brut[ae]? )?de natali(?:te|dad|dade)"),
    ("death_rate", r"crude death rate|cdr|ta(?:ux|sa|xa) brut[ae]? de mortali(?:te|dad|dade)"),
    ("e0", r"e 0|life expectancy at birth|esperan(?:ce|za|ca) de (?:vie a la naissance|vida a[lo] nas?cer)"),
    ("mx", rf"{_N}m ?x{_END}"),
    ("qx", rf"{_N}q ?x{_END}"),
    ("Lx", r"[n15] ?l ?x|l x n|^[15] ?l ?a$"),
    ("lx", r"l ?x(?:n)?"),
    ("unread", rf"{_N}[pt] ?x{_END}"),
    ("dx", rf"{_N}d ?x{_END}"),
    ("ex", r"e ?xn?"),
    ("ax", rf"{_N}a ?x{_END}"),
    ("asfr", rf"[pn]?asfrs?|tefs?|{_N}f ?x"),
    ("mx", rf"(?:central )?(?:death|mortality) ?rates?|asdr|asmr|ta(?:ux|sas?|xas?) {_BY_AGE}{_OF}mortali\w+"),
    (
        "qx",
        rf"prob(?:abilit(?:y|ies|es?)|abilidade?s?)? {_OF}(?:dying|death|deces|mourir|muerte|morir|morte|morrer)"
        r"|(?:death|mortality) prob(?:abilit(?:y|ies))?|quotients?(?: de mortalite)?|riesgo de muerte"
        r"|(?:cocientes?|quocientes?) de mortali\w+",
    ),
    (
        "unread",
        rf"prob\w* {_OF}(?:surviv\w+|survie|supervivencia|sobreviv\w+)|survival (?:ratio|rates?|prob\w*)"
        r"|tiempo por vivir|(?:total|cumulative) (?:number of )?(?:person|life) years|years lived (?:above|beyond)",
    ),
    ("ax", r"average (?:number of )?(?:person )?years lived|promedio de anos vividos|separation factors?"),
    (
        "Lx",
        r"person years(?: lived)?|annees vecues|anos (?:persona )?vividos|pessoas anos"
        r"|stationary population|population stationnaire|(?:poblacion|populacao) estacionaria",
    ),
    ("lx", r"survivors|number (?:of lives|surviving|(?:left )?alive)|survie|survivants|s(?:uper|obre)vivi?entes"),
    (
        "ex",
        r"life exp(?:ectancy)?|expectation of life|esperan(?:ce|za|ca) de (?:vie|vida)|expectativa de vida",
    ),
    ("dx", r"number dying|defunciones teoricas"),
    ("unread", rf"{_N}s ?x{_END}"),
    ("asfr", rf"fertility(?: rates?)?|(?:ta(?:ux|sas?|xas?) {_BY_AGE}{_OF})?fec[ou]ndi(?:te|dad|dade)"),
    ("deaths", r"deaths?|deces|defunciones|muertes|fallecidos|obitos|mortes"),
    ("births", r"births|naissances|nacimientos|nacidos|nascimentos|nascidos"),
    ("migration", r"(?:net ?)?(?:migration|migrants|migr?)|s[ao]ld[eo] migrato\w+|migraci?on(?: neta)?|migracao"),
    (
        "population",
        r"pop|popn|populations?|pob|poblacion|populacao|inhabitants|habitante?s|people|exposures?"
        r"|[n15]? ?n ?x",
    ),
    ("rate", r"rates?|taux|tasas?|taxas?"),
)
# Whole headings of daughters per woman. A "maternity rate" of vital statistics counts the births of both sexes, and
# "daughters" or "female births" are counts unless they are said to be per woman.
_GIRLS = r"(?:daughters|female births)(?: only)?"
MATERNITY = re.compile(
    rf"maternity(?: function| schedule)?(?: m ?[ax])?|(?:asfr|fertility(?: rates?)?|{_N}f ?x) (?:of |for )?{_GIRLS}"
)
MATERNITY_IF_PER_WOMAN = re.compile(rf"{_GIRLS}(?: wom[ae]n)?(?: per year)?")
# The answers on kin, by the names that the user may give them. `kin_columns` knows their other headings.
MEANS_OF_KIN = ("mean_born", "mean_surviving", "mean_dead")
COUNTS_OF_KIN = (
    *("children_born", "children_surviving", "children_dead"),
    *(f"{parent}_{answer}" for parent in ("mother", "father") for answer in ("alive", "dead", "unknown")),
    "parent_unknown",
)
KIN = (*MEANS_OF_KIN, *COUNTS_OF_KIN)
COUNTS = ("population", "deaths", "births", "migration")
LIFE_TABLE = ("mx", "qx", "lx", "Lx", "ax", "ex", "dx", "unread")
GENERIC = re.compile(
    r"values?|counts?|numbers?|n|freq|frequency|effectifs?|nombre|nb|valeurs?|numero|valor(?:es)?|cantidad|casos"
    r"|quantidade|person|personnes|personas|pessoas"
)
FILLER = re.compile(
    r"of|the|in|by|as|at|and|for|ages?|aged|specific|sex|sexes?|sexos?|per|obs|census|years?|mid|live|facto|jure|no|x"
    r"|combined|de|d|des|du|la|le|les|l|par|en|au|et|por|el|los|las|del|y|da|do|dos|das|em|os|edad|idade|ans|anos"
    r"|vivos|vivantes|annee|ano"
)
COHORT = re.compile(
    r"\b(?:cohorte?s?(?!.component)|coortes?|generations?|generacion|geracao|nee?s en|birth year|year of birth)\b"
    r"|(?<!foreign )(?<!native )(?<![a-z]-)\bborn\b"
)
# A column with one of these words is another version of the figures beside it, and not of another sex or year.
VERSION = re.compile(
    r"\b(?:standard\w*|smooth\w*|adjusted|corrected|weighted|fitted|graduated|model|expected|upper|lower|previous)\b"
)
RESIDENCE = re.compile(r"\b(?:urba|rural)")
# What the headings of a life table add to a symbol or a name, in order to explain it.
EXPLAINING = re.compile(
    r"[abcen1]|between|exact[aoe]?s?|given|to|within|interval|left|alive|who|die|dying|deaths?|surviv\w+|people|lived"
    r"|person|life|above|beyond|prob\w*|rates?|central|expect\w+|average|born|births|out|remaining|entre|duas|dos"
    r"|exat[ao]s?|edades|idades|ultimo|ano|vida|obitos|defunciones|deces|mort\w+|s|100000|100|000"
)

_COUNTED = (
    r"1[ ,.]?000[ ,.]?000|100[ ,.]?000|10[ ,.]?000|1[ ,.]?000|100|(?:cien|cent|cem) mil(?:le)?|thousand|mil(?:le)?"
)
PER = re.compile(
    rf"(?:per|/|\*|pour|por|\bp\.|x)(?: cada)? ?({_COUNTED})(?![\da-z])"
    r"(?: ?(?:wom[ae]n|population|persons|femmes|mujeres|mulheres|habitante?s))?|‰|^1000 ?(?=[nmq])"
)
AS_WRITTEN = re.compile(r"\b(?:per (?:person|woman|1)|par femme|por (?:mujer|mulher)|units)\b(?![ ,.]?\d)")
THOUSANDS = (
    r"thousands?|milliers?|\bmiles\b|millares|milhares|\bmil (?=p|hab)|\bth(?:s|sd|ous)\b"
    r"|(?<![\d,.])(?<!\d )'?(?:1[, ]?)?000'?s?(?!\d)"
)
DIVIDED = re.compile(r"\b(pop(?:ulation)?|persons|people|inhabitants) ?/ ?1[ ,.]?000(?!\d|[ ,.]\d| ?[a-z])")
"""A population over 1,000 is in thousands, where deaths or births over 1,000 are rates."""
TENS_OF_THOUSANDS = r"\btens? (?:of )?thousands?"
MILLIONS = r"millions?|millones|milhoes"
PERCENT = re.compile(r"%|per ?cent|po(?:ur|r) ?c(?:ent|ien)|pro[cz]ent")
QUOTED_FIGURE = re.compile(
    rf"(?<![\w.,-])(?:\d{{1,3}}[- ]?(?:{PERCENT.pattern})|\d+[.,]\d+ ?(?:{PERCENT.pattern}|{PER.pattern}))"
)
"""A figure with a unit of its own, as in "a 10 % sample" or "a rate of 2.4 per 1,000". It is not the table's unit."""
UNIT_OF_FIGURES = re.compile(
    r"(?:^\W*|\b(?:unit|unite|unidad|unidade|rates?|figures|values|data|taux|tasas|taxas)\b\W*(?:[a-z]{2,9} ){0,3}?)"
    rf"(?:{PERCENT.pattern}|{PER.pattern})(?!\w* (?:may|might|do|does|not|add|sum|total)\b)"
)
"""A footnote that gives the table's unit, as "Rates are in per cent" does and "Percentages may not add up" does not."""
SHARE = re.compile(
    r"%|per ?cent(?:age)?|po(?:ur|r) ?c(?:ent|ien)\w*|pro[cz]ent|(?<![a-z])(?:pct|pasfrs?|shares?|proportions?"
    r"|proporc(?:ion|ao)|distribu(?:tion|cion|icao)|repartition|percentual|pattern|weights?)(?![a-z])"
)
WEIGHT = re.compile(
    r"(?:person|sampl(?:e|ing)|survey|final|p)?(?:weights?|wgt|wt)|perwt|pwgtp|poids|ponderation|pond|peso|ponderador"
    r"|fexp?|fexc|fa[ck]?tor(?:de)?(?:exp\w*)?"
)
