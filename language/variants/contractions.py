"""English words that are run together in speech. One transcript has "gonna" where another has "going to"."""

from collections.abc import Iterator

from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.variants.substitution import Substitution, wherever

_CONTRACTIONS = {
    **{"gonna": ("going", "to"), "wanna": ("want", "to"), "gotta": ("got", "to"), "hafta": ("have", "to")},
    **{"kinda": ("kind", "of"), "sorta": ("sort", "of"), "outta": ("out", "of")},
    **{"lemme": ("let", "me"), "gimme": ("give", "me"), "dunno": ("don't", "know")},
}


def contractions(reading: Words) -> Iterator[Substitution]:
    """Yield each contraction in a reading written out, and the reverse.

    >>> [each.units for each in contractions(("we're", "gonna", "kind", "of", "wait"))]
    [('going', 'to'), ('kinda',)]
    """
    for short, full in _CONTRACTIONS.items():
        if short in reading or full[0] in reading:
            yield from wherever(reading, (short,), [full])
            yield from wherever(reading, full, [(short,)])
