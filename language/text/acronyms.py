"""Words that are said letter by letter."""

import re

from saidwhen.core.phone_string import Sounds, to_sounds

_NAMES = (
    "EY,B IY,S IY,D IY,IY,EH F,JH IY,EY CH,AY,JH EY,K EY,EH L,EH M,EH N,OW,P IY,K Y UW,AA R,EH S,T IY,Y UW,V IY,"
    "D AH B AH L Y UW,EH K S,W AY,Z IY"
)
_LETTERS = {chr(code): to_sounds(name.split()) for code, name in enumerate(_NAMES.split(","), ord("a"))}
_ONSET = r"(?:[^aeiouy]|[bcfgkps]l|[bcdfgkptw]r|[cgkprstwz]h|s[ckmnptvw]|[dgkt]w|[gk]n|s[cpt]r|sch|spl|[ct]hr|sq|mc.)?"
_CODA = (
    r"(?:[^aeiouy]|[lrw][^aeiouy]|(?P<twice>.)(?P=twice)|n[cdgktxz]|m[bp]|[cs]k|[cfpsx]t|sp|[cgpst]h|tz|h[lmnr])?[hst]?"
)
_SAYABLE = rf"{_ONSET}[aeiouy](?:[a-z]*[aeiouy])?{_CODA}"
_LONGEST = 6


def spelt(word: str) -> Sounds:
    """Return the names of a word's letters, or "" if it is too long for an acronym or is not all a to z."""
    return "".join(map(_LETTERS.__getitem__, word)) if re.fullmatch(f"[a-z]{{1,{_LONGEST}}}", word) else ""


def chance_of_spelling(word: str) -> float:
    """Return a rough probability that a word which no lexicon has is said as its letters.

    >>> [chance_of_spelling(word) > 0.5 for word in ["cfo", "hsbc", "nopec", "ebitda"]]
    [True, True, False, False]
    """
    if not spelt(word) or re.fullmatch("h*m{2,}h?m*|hm+|mhm+|sh{2,}|u+[hm]+|a+h+|o+h+", word):
        return 0.0
    if not re.search("[aeiouy]", word):
        return 0.95
    if re.fullmatch("[^aeiou][aeiou][^aeiou]", word):
        return 0.35
    if re.fullmatch(_SAYABLE, word):
        return (1.0, 0.9, 0.7, 0.2, 0.03, 0.0)[len(word) - 1]
    return (1.0, 0.9, 0.9, 0.8, 0.4, 0.05)[len(word) - 1]


def has_spelt_initial(word: str) -> bool:
    """Return whether a word can only be said as a word after the name of its first letter, as "CPAP" is.

    >>> [has_spelt_initial(word) for word in ["cpap", "npat", "clap", "hsbc"]]
    [True, True, False, False]
    """
    if len(word) <= 3 or not spelt(word[0]):
        return False
    return bool(re.fullmatch(_SAYABLE, word[1:])) and not re.fullmatch(_SAYABLE, word)
