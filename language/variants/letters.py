"""Names and codes that are spelt out letter by letter, and addresses whose signs are read out."""

import re
from collections.abc import Iterator
from itertools import chain, groupby

from saidwhen.language.text.characters import capitalised_words, is_unspaced
from saidwhen.language.text.numbers.english_variants import NUMBER_WORDS
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import MAX_UNIT, spoken_units
from saidwhen.language.variants.compounds import FUNCTION_WORDS
from saidwhen.language.variants.substitution import Substitution, wherever, word_at

_RADIO_ALPHABET = """alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike november oscar papa
    quebec romeo sierra tango uniform victor whiskey xray yankee zulu"""
_RADIO_WORDS = {word[0]: word for word in _RADIO_ALPHABET.split()}
_RADIO_LETTERS = {word: letter for letter, word in _RADIO_WORDS.items()} | {"alfa": "a", "juliett": "j"}
#: In a longer query, only a word with a capital is taken for a name that may be spelt out.
_SHORT_QUERY = 2
_FEWEST_LETTERS = 3

#: What is said for the signs @ . _ - and / of an address. Other forms of one follow after "|".
_SIGN_NAMES = {
    "ca": "arrova, punt, guió baix, guió, barra",
    "de": "at|ät, Punkt, Unterstrich, Bindestrich|minus, Schrägstrich|slash",
    "en": "at, dot, underscore, dash|hyphen, slash|forward slash",
    "es": "arroba, punto, guion bajo, guion, barra",
    "fr": "arobase|at, point, tiret bas|underscore, tiret, slash",
    "it": "chiocciola, punto, trattino basso|underscore, trattino, barra|slash",
    "ja": "アットマーク|アット, ドット, アンダーバー, ハイフン, スラッシュ",
    "ko": "골뱅이, 점|닷, 언더바, 하이픈, 슬래시",
    "nl": "apenstaartje|at, punt, underscore, streepje, slash",
    "pl": "małpa, kropka, podkreślnik, myślnik, ukośnik",
    "pt": "arroba, ponto, underline, hífen|traço, barra",
    "ru": "собака|собачка, точка, нижнее подчёркивание, дефис|тире, слэш",
    "sv": "snabel-a|at, punkt, understreck, bindestreck, snedstreck",
    "zh": "艾特|at, 点|點, 下划线, 横杠, 斜杠",
}
_ADDRESS = r"(?:[\w.+-]{1,64}@)?(?:[\w-]{1,64}\.){1,6}[^\W\d_]{2,}(?:/[\w/.-]*\w)?"
_DOMAINS = frozenset(("com", "org", "net", "edu", "gov", "info", "io", "ком", "ру"))
#: Before a country's code such as "es" or "de", which is a word too, the name of a dot may be an ordinary noun.
_COMMON_WORD = -11.0


def spelt_out(reading: Words, text: str) -> Iterator[Substitution]:
    """Yield a name as its letters, and a run of letters as one word."""
    capitalised = capitalised_words(text) | set(re.findall(r"([a-z]+)-?\d", text.lower()))
    for at, word in enumerate(reading):
        if word[1:2] == "'" and word[2:].isalpha() and word in capitalised:
            for sign in ((), ("apostrophe",)):
                yield from (Substitution(at, at + 1, (word[0], *sign, *way)) for way in _spelt(word[2:]))
        if word in ("two", "to") and all(re.fullmatch("[b-hj-z]", word_at(reading, at + side)) for side in (-1, 1)):
            yield from (Substitution(at, at + 1, (same,)) for same in ("two", "to"))  # as in B2B
        if not word.isalpha() or is_unspaced(word[0]):
            continue
        in_code = not NUMBER_WORDS.isdisjoint((word_at(reading, at - 1), word_at(reading, at + 1)))
        is_name = len(word) >= _FEWEST_LETTERS and (len(reading) <= _SHORT_QUERY or word in capitalised)
        is_initials = len(word) < _FEWEST_LETTERS and in_code and word in capitalised
        if word not in NUMBER_WORDS and ((is_name and word not in FUNCTION_WORDS) or is_initials):
            yield from (Substitution(at, at + 1, way) for way in _spelt(word))
    at = 0
    while at < len(reading):
        end, letters = _letters_from(reading, at)
        if len(letters) >= _FEWEST_LETTERS or (len(letters) > 1 and word_at(reading, end) in NUMBER_WORDS):
            yield from (Substitution(at, end, way) for way in ((letters[:MAX_UNIT],), *_spelt(letters)))
        at = max(end, at + 1)


def _spelt(word: str) -> list[Words]:
    """Return a word's letters plainly, with "double", and in the radio alphabet."""
    doubled = [("double", letter) if len(run := tuple(same)) == 2 else run for letter, same in groupby(word)]
    radio = tuple(_RADIO_WORDS.get(letter, letter) for letter in word)
    explained = [[(letter, *link, name) for letter, name in zip(word, radio)] for link in (("as", "in"), ("for",))]
    return [tuple(word), radio, *(tuple(chain(*parts)) for parts in (doubled, *explained))]


def _letters_from(reading: Words, at: int) -> tuple[int, str]:
    """Return where a run of letters that starts at a unit ends, and the letters."""
    letters = ""
    while True:
        times = 2 if word_at(reading, at) == "double" else 1
        word = word_at(reading, at + times - 1)
        letter = _RADIO_LETTERS.get(word, word)
        if len(letter) != 1 or not letter.isalpha() or is_unspaced(letter):
            return at, letters
        letters, at = letters + letter * times, at + times


def addresses(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield a typed address with its signs read out, and one that is read out as the index has it when written."""
    if language not in _SIGN_NAMES or len(reading) == 1:
        return
    names = {
        sign: [spoken_units(name, language) for name in listed.split("|")]
        for sign, listed in zip("@._-/", _SIGN_NAMES[language].split(", "))
    }
    for address in re.findall(_ADDRESS, text) if "." in text else ():
        ways: list[Words] = [()]
        for part in filter(None, re.split(r"([@._/-])", address)):
            said = names.get(part) or [spoken_units(part, language)]
            said = [*said, ()] if part == "-" else said
            ways = [way + more for way in ways for more in said][:16]
        yield from wherever(reading, spoken_units(address, language), ways)
    if _is_spoken_address(reading, names["@"], names["."], language):
        for name in chain(*names.values()):
            yield from (found for found in wherever(reading, name, [()]) if 0 < found.start < found.end < len(reading))


def _is_spoken_address(reading: Words, at_signs: list[Words], dots: list[Words], language: str) -> bool:
    has_at_sign = any(next(wherever(reading, name, [()]), None) for name in at_signs)
    for dot in (found for name in dots for found in wherever(reading, name, [()])):
        before, after = word_at(reading, dot.start - 1), word_at(reading, dot.end)
        if before and after and (language == "en" or has_at_sign or after in _DOMAINS):
            return True
        if before and len(after) == 2 and _is_rare(before, language):
            return True
    return False


def _is_rare(word: str, language: str) -> bool:
    from saidwhen.language.word_frequencies import log_probabilities

    found = log_probabilities([word], language)
    return found is not None and found[0] < _COMMON_WORD
