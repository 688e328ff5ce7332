"""Endings that are written onto a name and leave it the same name: possessives, particles and case endings."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from saidwhen.language.lexicon import english
from saidwhen.language.text.characters import capitalised_words
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.variants.compounds import FUNCTION_WORDS
from saidwhen.language.variants.scripts import letter_forms
from saidwhen.language.variants.substitution import Substitution

#: Korean particles and copulas: those that follow any syllable, a final consonant, and a vowel.
_PARTICLES = (
    "의 에 에서 에게 에게서 한테 께 께서 도 만 부터 까지 보다 처럼 마다 밖에 조차 마저 하고 입니다 입니까 인 인데",
    "은 이 을 과 으로 으로서 으로부터 이나 이랑 이라고 이라는 이란 이다 이에요 이야 이고 이며 이죠 이었다 이었습니다",
    "는 가 를 와 로 로서 로부터 나 랑 라고 라는 란 다 예요 야 죠 였다 였습니다",
)
#: The particles that may take a second one, and those second ones.
_FIRST_PARTICLES = ("에", "에서", "에게", "한테", "께서", "부터", "까지", "보다", "으로", "로", "과", "와")
_SECOND_PARTICLES = ("는", "도", "만", "의", "부터")
_FINAL_RIEUL, _FIRST_FINAL = "\u11af", "\u11a8"
#: The end of a Russian name in the nominative, and what takes its place in the other cases. The first that fits holds.
_RUSSIAN_CASES = (
    ("(?<=[кгхжшчщ])ий$|ый$|(?<=[ктн])ой$", "ого ому им ым ом"),
    ("ая$", "ой ую"),
    ("а$", "ы и е у ой ей"),
    ("я$", "и е ю ей"),
    ("й$", "я ю ем е и"),
    ("ь$", "я ю ем е и ью"),
    ("(?<=[бвгджзклмнпрстфхцчшщ])$", "а у ом ем ым е"),
)
#: The folded endings that Turkish writes after a name and an apostrophe.
_TURKISH_CASES = (
    "a e ya ye na ne i u yi yu ni nu in un nin nun da de ta te nda nde dan den tan ten ndan nden la le yla yle"
)
#: A longer query is a sentence, whose words are already in the case that was said.
_LONGEST_NAME = 3


def possessives(reading: Words) -> Iterator[Substitution]:
    """Yield an English reading's last word with "'s", unless that makes a contraction, as in "it's"."""
    if (last := reading[-1]) not in FUNCTION_WORDS and "'s" not in last and (len(last) > 1 or len(reading) > 1):
        yield Substitution(len(reading) - 1, len(reading), (last + "'s",))


def apostrophes(reading: Words, text: str) -> Iterator[Substitution]:
    """Yield English names with their apostrophe left out or put in: "Kohl's" and "Kohls", "O'Neil" and "ONeil"."""
    capitalised = capitalised_words(text)
    for at, word in enumerate(reading):
        bare = word.replace("'", "")
        is_name = word in capitalised and bare.endswith("s") and bare[:-1] not in FUNCTION_WORDS
        if word.endswith("s's") or (word.endswith("s") and re.search(rf"(?i)\b{re.escape(word)}['’](?!\w)", text)):
            yield Substitution(at, at + 1, (word[:-2] if word.endswith("'s") else word + "'s",))
        is_name |= word in capitalised and bare[0] in "od" and bare[:-1] not in FUNCTION_WORDS and "'s" not in word
        if len(bare) > 3 and (is_name or not english.pronunciations(bare)):
            forms = [bare]
            forms += [bare[:-1] + "'s"] if bare.endswith("s") else []
            forms += [f"{bare[0]}'{bare[1:]}"] if bare[0] in "od" else []
            yield from (Substitution(at, at + 1, (form,)) for form in forms if form != word)


def korean_particles(reading: Words) -> Iterator[Substitution]:
    """Yield Korean words with each particle that can follow them."""
    for at, word in enumerate(reading):
        if not "가" <= word[-1] <= "힣" or (len(reading) > _LONGEST_NAME and at < len(reading) - 1):
            continue
        endings = [*_particles_after(word), "들", *("들" + particle for particle in _particles_after("들"))]
        # One syllable and a particle of one syllable are too often another word: 사과 is an apple, not 사 with 과.
        yield from (Substitution(at, at + 1, (word + ending,)) for ending in endings if len(word + ending) > 2)


def arabic_particles(reading: Words) -> Iterator[Substitution]:
    """Yield a first word that has the Arabic article with each particle that is written onto it: and, by, so, as, for.

    Before other words the same letters are too often part of the word.
    """
    if reading[0].startswith("ال") and len(reading[0]) > 4:
        for form in letter_forms(reading[0]):
            yield from (Substitution(0, 1, (particle + form,)) for particle in "وبفك")
            yield Substitution(0, 1, ("ل" + form[1:],))


def _particles_after(word: str) -> list[str]:
    final = unicodedata.normalize("NFD", word)[-1]
    particles = f"{_PARTICLES[0]} {_PARTICLES[1 if final >= _FIRST_FINAL else 2]}".split()
    if final == _FINAL_RIEUL:
        particles = [particle.removeprefix("으") for particle in particles]
    pairs = [first + second for first in particles if first in _FIRST_PARTICLES for second in _SECOND_PARTICLES]
    return particles + pairs


def case_endings(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield a Russian or Turkish name in its other cases. A Russian name is a word that was typed with a capital."""
    if language == "tr":
        last = len(reading) - 1
        yield from (Substitution(last, last + 1, (f"{reading[last]}'{end}",)) for end in _TURKISH_CASES.split())
    elif language == "ru" and len(reading) <= _LONGEST_NAME:
        for at, word in enumerate(reading):
            if len(word) > 3 and word in capitalised_words(text):
                fitting = (
                    (found, endings) for pattern, endings in _RUSSIAN_CASES if (found := re.search(pattern, word))
                )
                for found, endings in islice(fitting, 1):
                    yield from (Substitution(at, at + 1, (word[: found.start()] + end,)) for end in endings.split())
