"""Text reduced to what matters when it is compared, and put into English by the words of `languages.toml`."""

import re
import tomllib
import unicodedata
from functools import cached_property
from importlib.resources import files

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012–—―−~\uff5e\u301c", "-") | {"’": "'", "\u2018": "'", "×": "x"})
_UNSPACED_FROM = "\u3040"  # Chinese, Japanese and Korean letters, whose words may be run together
_LANGUAGES = tomllib.loads(files(__package__).joinpath("languages.toml").read_text(encoding="utf-8"))


def fold(text: str) -> str:
    """Lower case, with no accents, single spaces, and one kind of dash."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_DASHES))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", text)  # Korean syllables are put together again
    return " ".join(text.casefold().split())


class Dictionary:
    """The words of every language in one part of the table. `english` maps each, folded, to what it means."""

    def __init__(self, part: str) -> None:
        self.english: dict[str, str] = {}
        for language in _LANGUAGES.values():
            for meaning, words in language.get(part, {}).items():
                self.english |= dict.fromkeys(fold(words).split(", "), meaning)

    @cached_property
    def _patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """One word, and a whole run of letters that is known. The sign for "woman" in the name of a town is not."""
        longest_first = sorted(self.english, key=len, reverse=True)
        any_word = "|".join(map(re.escape, longest_first))
        unspaced = "|".join(word for word in longest_first if word >= _UNSPACED_FROM)
        return re.compile(any_word), re.compile(rf"(?<![^\W\d_])(?:(?:{unspaced})++|{any_word})(?![^\W\d_])")

    def translated(self, folded: str) -> str:
        word, run = self._patterns
        return run.sub(lambda known: " ".join(map(self.english.__getitem__, word.findall(known[0]))), folded)


SEX_OF_WORD = Dictionary("sexes").english
_HEADINGS, _ALONE, AGES = Dictionary("headings"), Dictionary("alone"), Dictionary("ages")


def in_english(text: str) -> str:
    """A heading or a title, folded."""
    folded = fold(text)
    word = folded.strip("0123456789 .:()_-")  # a year or a code may go with it
    if word in _ALONE.english:
        return folded.replace(word, _ALONE.english[word])
    return _HEADINGS.translated(folded)
