"""Stems and stop words, by language, for ranking recordings. Searches use neither."""

from __future__ import annotations

from functools import cache

from saidwhen.language.normalise import normalise
from saidwhen.store.protocol import Snapshot

_STOP_WORDS = {
    "en": """a about after again all also am an and any are aren't as at be because been before being both but by can
        can't could did didn't do does doesn't doing don't each for from had has have having he he's her here hers him
        his how i i'd i'll i'm i've if in into is isn't it it's its just me mine my no nor not of oh okay on only or
        other our ours own she she's should so some such than that that's the their theirs them then there there's these
        they they're this those to too uh um us very was wasn't we we'll we're we've were what when where which while
        who whom why will with won't would yeah yes you you're you've your yours""",
    "de": """aber als am an auch auf aus bei bin bis das dass dem den der des die du ein eine einem einen einer er es
        für habe haben hat ich ihr im in ist ja mit nach nicht noch oder sich sie sind so und uns von war was wie wir
        zu""",
    "es": """a al como con de del el ella ellos en es esta este fue ha hay la las le lo los me mi no nos o para pero por
        que se si son su sus te tu un una y ya yo""",
    "fr": """à au aux avec c ce ces d dans de des du elle en est et il ils j je l la le les mais me n ne nous on ou par
        pas pour qu que qui s sa se ses sont sur tu un une vous y""",
    "it": """a al alla che ci con da dei del della di e è gli ha ho i il in io la le lo ma mi non o per se si sono su
        un una""",
    "nl": """aan als bij dan dat de die dit een en er het hij ik in is je maar met niet of om ook op te van voor wat
        we zijn""",
    "pt": "a ao as com como da das de do dos e é ela ele em eu foi mas na não no o os ou para por que se um uma você",
}
#: Their stemmers also change how a word begins.
_PREFIXING = ("ar", "ga", "id", "ta")


class Stems:
    """The Snowball stemmer of a language. Where there is none, each word is its own stem."""

    def __init__(self, language: str) -> None:
        import Stemmer

        self.language = language
        try:
            self._stemmer = Stemmer.Stemmer(language)
        except (KeyError, UnicodeError):
            self._stemmer = None

    def of(self, words: list[str]) -> list[str]:
        """Return the stems of some normalised words.

        >>> Stems("en").of(["graphics", "graphic", "glasses"])
        ['graphic', 'graphic', 'glass']
        """
        return self._stemmer.stemWords(words) if self._stemmer else words

    def family(self, word: str, snapshot: Snapshot) -> list[str]:
        """Return the words in a collection that have the same stem as one."""
        [stem] = self.of([word])
        # An English word and its stem differ at most in the stem's last two letters, as "dying" and "die" do.
        shared = max(len(stem) - 2, 1) if self.language == "en" else 0 if self.language in _PREFIXING else 1
        words = list({word: 0.0} | snapshot.vocabulary(stem[:shared] if self._stemmer else word))
        return [each for each, other in zip(words, self.of(words)) if other == stem]


@cache
def stop_words(language: str) -> frozenset[str]:
    """Return the normalised words that say nothing of a recording's subject."""
    return frozenset(unit for word in _STOP_WORDS.get(language, "").split() for unit in normalise(word, language))
