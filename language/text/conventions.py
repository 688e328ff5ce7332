"""Conventions of writing that hide what was said: uncertainty marks, furigana, a leading dot and currency signs.

Tokens are rewritten here before they are verbalised. Stores of format 1 were indexed without this step, so a query is
read both with and without it.
"""

import re
from collections.abc import Sequence

from saidwhen.language.text.currencies import spoken_currencies
from saidwhen.language.text.markers import LONGEST_MARKER, SOUND

_UNCERTAIN = re.compile(rf"\[\?(?!\?*\])|(?<![\[?])\?\]|\[(?!{SOUND})(?=[^\W\d][\w'’-]*\?\])", re.I)
_KANJI = "[\u3400-\u9fff々〆ヶ]"
_FURIGANA = re.compile(f"(?<={_KANJI})[(（《][ぁ-ゖァ-ヺー・]+[)）》]")
_FURIGANA_APART = re.compile(f"{_KANJI}[(（《][ぁ-ゖー]+[)）》]")
#: Names that are written with a leading dot which is said. Before other words a dot is a misplaced full stop.
_DOTTED = re.compile(
    r"^(\W*)(?<!\.)\.(?=(?:net|com|org|gov|edu|io|env|js|json|py|exe|pdf|csv|txt|zip|html|xml|yaml|gitignore)\b)", re.I
)


def rewritten(tokens: Sequence[str], marked: Sequence[int], language: str) -> list[str]:
    """Return as many tokens, with what was said in place of these conventions, which begin at `marked` tokens.

    >>> rewritten(["[?", "plum", "?]", "冷(れい)蔵(ぞう)庫(こ)", ".NET"], [0, 2, 3, 4], "en")
    ['', 'plum', '', '冷蔵庫', 'dot NET']
    """
    plain = list(tokens)
    for at in marked:
        token = tokens[at]
        if "?" in token and not _closes_a_marker(tokens, at):
            token = _UNCERTAIN.sub("", token)
        if at > 0 and (apart := _FURIGANA_APART.match(tokens[at - 1][-1:] + token)):
            token = token[apart.end() - 1 :]
        token = _FURIGANA.sub("", token)
        plain[at] = _DOTTED.sub(r"\1dot ", token) if language == "en" else token
    if language != "en":
        for at, said in list(spoken_currencies(plain, marked, language)):
            plain[at : at + len(said)] = said
    return plain


def _closes_a_marker(tokens: Sequence[str], at: int) -> bool:
    """Return whether a token's "?]" ends a description, as in "[who is that?]", and not an uncertain word."""
    if "[" in tokens[at]:
        return bool(re.search(rf"\[{SOUND}", tokens[at], re.I))
    opener = next((token for token in reversed(tokens[max(at - LONGEST_MARKER, 0) : at]) if "[" in token), "[?")
    return "[?" not in opener
