"""Language identification for a transcript that states no language."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from saidwhen.language.language_codes import language_of_tag
from saidwhen.language.lexicon import english
from saidwhen.language.text.characters import fold, is_unspaced

#: Common English words that are rare in other languages. They make up about a quarter of English speech.
_ENGLISH = frozenset(
    """the and you that this with it it's have has what they there but not are our your from would will about yeah
    i'm don't that's he his she which were been just know think""".split()  # noqa: SIM905
)
#: A text is taken for English if this share of its words are among those, or that share are in the English lexicon.
_COMMON_SHARE, _LISTED_SHARE = 0.08, 0.8
#: A shorter text may be a list of names. Two letters of a script without spaces count as a word.
_LEAST_WORDS, _LEAST_WORDS_OF_ANOTHER_SCRIPT = 8, 3
#: The identifier must give the language this probability.
_LEAST_PROBABILITY = 0.9
_MOST_WORDS = 400
#: Languages that are seldom transcribed, and are mistaken for a neighbour or for made-up words.
_UNLIKELY = ("la", "lb", "nn", "oc", "sa", "yue")
_WORD = re.compile(r"[^\s\d!-&(-@\[-`{-~]+")


def detect_language(words: Sequence[str], hint: str | None = None) -> str | None:
    """Return the language of a text that is plainly not English, or None if it is English or there is any doubt.

    With a `hint` of its language, a text that does not look English is in no doubt, however short it is.

    >>> detect_language("Wir haben gestern lange gefeiert, und es waren dreißig Leute da.".split())
    'de'
    >>> detect_language(["Guten", "Morgen"]), detect_language("We met Jürgen at the Hauptbahnhof in Köln".split())
    (None, None)
    """
    sample = [word for word in words[:: len(words) // _MOST_WORDS + 1] if not word.startswith(("<", "["))]
    folded = [word for word in _WORD.findall(fold(" ".join(sample))) if word[0].isalpha()]
    if sum(word in _ENGLISH for word in folded) >= _COMMON_SHARE * len(folded):
        return None
    other_script = sum(len(word) / 2 if is_unspaced(word[0]) else 1 for word in folded if not word[0].isascii())
    is_short = len(set(folded)) < _LEAST_WORDS and other_script < _LEAST_WORDS_OF_ANOTHER_SCRIPT
    if is_short and not hint:
        return None
    listed = english.look_up(set(folded))
    if sum(word in listed for word in folded) >= _LISTED_SHARE * len(folded):
        return None
    if is_short:
        return hint
    joiner = "" if sum(is_unspaced(word[0]) for word in folded) > len(folded) / 2 else " "
    language, probability = _identifier().classify(joiner.join(sample))
    if language in ("en", "zxx"):
        return None
    return language if probability >= _LEAST_PROBABILITY else hint


@cache
def _identifier() -> Any:
    """Return the model, which takes most of a second to load."""
    from py3langid.langid import MODEL_FILE, LanguageIdentifier  # type: ignore[import-untyped, unused-ignore]

    identifier = LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
    known = [code for code in identifier.nb_classes if language_of_tag(code) == code and code not in _UNLIKELY]
    identifier.set_languages([*dict.fromkeys(known), "zxx"])
    return identifier
