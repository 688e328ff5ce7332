"""How units are said: by the user's lexicon, the built-in one, a known stem, the letters' names, or the G2P model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.language.lexicon import Lexicon, Variants, english
from saidwhen.language.phone_sets import typed_pronunciation
from saidwhen.language.text import acronyms
from saidwhen.language.text.markers import UNKNOWN_WORD

if TYPE_CHECKING:
    from saidwhen.language.g2p.model import G2P

__all__ = ["Pronouncer", "typed_pronunciation"]

_SIBILANTS = to_sounds(["S", "Z", "SH", "ZH", "CH", "JH"])
_VOICELESS = to_sounds(["P", "T", "K", "F", "TH"])


class Pronouncer:
    """The pronunciations of one language. Where it has no lexicon, letters are the phones."""

    def __init__(self, language: str = "en", lexicon: Lexicon | None = None, g2p: bytes | None = None) -> None:
        self.language = language
        self._lexicon = lexicon
        self._own_g2p = g2p
        self._listed: dict[str, Variants] = {}
        self._variants: dict[str, Variants] = {UNKNOWN_WORD: ()}
        self._best: dict[str, Sounds] = {}

    @classmethod
    def stored(cls, language: str, lexicon: bytes | None = None, g2p: bytes | None = None) -> Pronouncer:
        """Return the pronouncer of an index, given its stored models."""
        return cls(language, Lexicon.from_bytes(lexicon) if lexicon else None, g2p)

    @property
    def vocabulary(self) -> Collection[str] | None:
        """The words of the user's lexicon, if there is one."""
        return self._lexicon.entries.keys() if self._lexicon else None

    def knows(self, unit: str) -> bool:
        """Return whether a lexicon has a unit."""
        self._look_up([unit])
        return bool(self._listed[unit])

    def best(self, units: Sequence[str]) -> list[Sounds]:
        """Return each unit's likeliest pronunciation, or "" if it has none. Many at once are much quicker.

        >>> Pronouncer().best(["cat", "cat's"]), Pronouncer("es").best(["gato"])
        (['K@T', 'K@TS'], ['gato'])
        """
        if new := set(units).difference(self._best):
            self._pronounce(sorted(new))
            self._best.update({unit: found[0][0] if (found := self._variants[unit]) else "" for unit in new})
        return list(map(self._best.__getitem__, units))

    def variants(self, unit: str, n: int = 4) -> list[tuple[Sounds, float]]:
        """Return up to n pronunciations with their probabilities, the likeliest first."""
        self._pronounce([unit])
        return list(self._variants[unit][:n])

    def listed_variant(self, unit: str, number: int) -> Sounds:
        """Return the pronunciation that a lattice means by `read(2)`, counting from 1, or else the likeliest.

        A lexicon's variants keep their order in its file, unless it gives probabilities that order them otherwise.

        >>> [Pronouncer().listed_variant("either", number) for number in (1, 2, 9)]
        ['6Q4', '3Q4', '6Q4']
        """
        self._look_up([unit])
        listed = self._listed[unit]
        return listed[number - 1][0] if 1 <= number <= len(listed) else self.best([unit])[0]

    def _look_up(self, units: Iterable[str]) -> None:
        new = [unit for unit in dict.fromkeys(units) if unit not in self._listed]
        own = self._lexicon.entries if self._lexicon else {}
        shipped = english.look_up([unit for unit in new if unit not in own]) if self.language == "en" else {}
        for unit in new:
            self._listed[unit] = own.get(unit) or _by_rank(shipped.get(unit, ()))

    def _pronounce(self, units: Iterable[str]) -> None:
        new = [unit for unit in dict.fromkeys(units) if unit not in self._variants]
        if not new:
            return
        self._look_up(new)
        oov = [unit for unit in new if not self._listed[unit]]
        found = {unit: self._listed[unit] for unit in new}
        found.update(self._in_english(oov) if self.language == "en" else self._in_another_language(oov))
        self._variants.update(found)

    def _in_english(self, units: list[str]) -> dict[str, Variants]:
        stems = {unit: stem for unit in units if (stem := _stem(unit))}
        self._look_up(stems.values())
        stems = {unit: stem for unit, stem in stems.items() if "'" in unit or self._is_stem(stem)}
        plain = list(dict.fromkeys(stems.get(unit, unit) for unit in units))
        predicted = self._predicted([unit for unit in plain if not self._listed[unit]])
        said = {unit: self._listed[unit] or _or_spelt(unit, predicted[unit]) for unit in plain}
        return {unit: _inflected(unit, said[stems[unit]]) if unit in stems else said[unit] for unit in units}

    def _is_stem(self, stem: str) -> bool:
        if self._listed[stem]:
            return len(stem) > 3 or (self._listed[stem][0][0] == acronyms.spelt(stem) and len(stem) == 3)
        return len(stem) > 2 and acronyms.chance_of_spelling(stem) > 0.6

    def _in_another_language(self, units: list[str]) -> dict[str, Variants]:
        predicted = self._predicted(units) if self._own_g2p else {}
        return {unit: predicted.get(unit) or _as_letters(unit) for unit in units}

    def _predicted(self, units: list[str]) -> dict[str, Variants]:
        return dict(zip(units, self._g2p.nbest(units))) if units else {}

    @cached_property
    def _g2p(self) -> G2P:
        from saidwhen.language.g2p.model import G2P, shipped_g2p

        return G2P.from_bytes(self._own_g2p) if self._own_g2p else shipped_g2p()


def _by_rank(variants: Sequence[Sounds]) -> Variants:
    """Give each variant half the probability of the one before."""
    total = 2 - 0.5 ** (len(variants) - 1)
    return tuple([(sounds, 0.5**rank / total) for rank, sounds in enumerate(variants)])


def _stem(unit: str) -> str:
    """Return what a possessive or a plural may be made from."""
    return unit[:-2] if unit.endswith("'s") else unit[:-1] if unit.endswith("s") and not unit.endswith("ss") else ""


def _inflected(unit: str, stem: Variants) -> Variants:
    """Return a possessive or a plural. What looks like the plural of an acronym may be one itself, as IFRS is."""

    def ending(last: str) -> Sounds:
        return to_sounds(["IH", "Z"] if last in _SIBILANTS else ["S"] if last in _VOICELESS else ["Z"])

    variants = tuple((sounds + ending(sounds[-1]), probability) for sounds, probability in stem)
    is_spelt = bool(stem) and stem[0][0] == acronyms.spelt(unit[:-1])
    return _with_letters(unit, variants, 0.25) if is_spelt and acronyms.spelt(unit) else variants


def _or_spelt(unit: str, predicted: Variants) -> Variants:
    """Add the letters' names to the G2P's pronunciations of what may be an acronym."""
    chance = acronyms.chance_of_spelling(unit)
    return _with_letters(unit, predicted, chance) if chance else predicted or _as_letters(unit)


def _with_letters(unit: str, variants: Variants, chance: float) -> Variants:
    mixed = {sounds: probability * (1 - chance) for sounds, probability in variants}
    mixed[acronyms.spelt(unit)] = mixed.get(acronyms.spelt(unit), 0.0) + chance
    return tuple(sorted(mixed.items(), key=lambda variant: -variant[1]))


def _as_letters(unit: str) -> Variants:
    letters = "".join([letter for letter in unit if letter.isalpha() or not letter.isascii()])
    return ((letters, 1.0),) if letters else ()
