"""Currency signs in languages other than English, put into words and after the amount, where they are said."""

import re
from collections.abc import Iterator, Sequence

from saidwhen.language.text.markers import CURRENCY_SIGNS

#: What is said for each sign after an amount of several. The signs € and $ are in `numbers/cldr.py` too, for format 1.
_NAMES = {
    "ar": "$ دولار, € يورو, £ جنيه",
    "ca": "$ dòlars, € euros, £ lliures, ¥ iens",
    "cs": "$ dolarů, € eur, £ liber",
    "de": "$ Dollar, € Euro, £ Pfund, ¥ Yen, ₽ Rubel, ₹ Rupien, R$ Real",
    "es": "$ dólares, € euros, £ libras, ¥ yenes, ₽ rublos, ₹ rupias, R$ reales, MX$ pesos",
    "fr": "$ dollars, € euros, £ livres, ¥ yens, ₽ roubles, ₹ roupies, R$ réaux",
    "hi": "$ डॉलर, € यूरो, £ पाउंड, ₹ रुपये",
    "it": "$ dollari, € euro, £ sterline, ¥ yen, ₽ rubli, ₹ rupie",
    "ja": "$ ドル, € ユーロ, £ ポンド, ¥ 円, ₩ ウォン",
    "ko": "$ 달러, € 유로, £ 파운드, ¥ 엔, ₩ 원",
    "nl": "$ dollar, € euro, £ pond, ¥ yen",
    "pl": "$ dolarów, € euro, £ funtów, ¥ jenów",
    "pt": "$ dólares, € euros, £ libras, ¥ ienes, R$ reais",
    "ru": "$ долларов, € евро, £ фунтов, ¥ иен, ₽ рублей, ₴ гривен",
    "sv": "$ dollar, € euro, £ pund, ¥ yen",
    "tr": "$ dolar, € euro, £ sterlin, ₺ lira",
    "uk": "$ доларів, € євро, £ фунтів, ₴ гривень",
    "zh": "$ 美元, € 欧元, £ 英镑, ¥ 元",
}
#: What stands between "million" and the currency.
_OF = {"ca": "de", "es": "de", "fr": "de", "it": "di", "pt": "de"}

_SIGN = rf"(?P<sign>(?:(?<![A-Za-z])(?:R|US|MX))?\$|[{CURRENCY_SIGNS}])"
_BEFORE_AN_AMOUNT = re.compile(rf"{_SIGN} ?(?P<amount>\d(?:[\d.,]*\d)?[万萬亿億만억]?)")
_ANYWHERE = re.compile(_SIGN)
_AMOUNT = re.compile(r"\d(?:[\d.,]*\d)?")
_THOUSAND = re.compile(r"(?i)(?:mil|mila|mille|tausend|тысяч\w?|bin|हज़ार|हजार|लाख|करोड़)\W*")
_MILLION = re.compile(r"(?i)(?:[mbt]r?il+(?:[hij][oóõòãa]|[oó]n|y[oa])\w*|(?:милли|мільй?|трилли)[оая]\w*)\W*")


def spoken_currencies(tokens: list[str], marked: Sequence[int], language: str) -> Iterator[tuple[int, list[str]]]:
    """Yield where a sum of money begins among the `marked` tokens, and as many tokens to read in its place.

    >>> list(spoken_currencies(["por", "R$", "3", "milhões"], [1], "pt"))
    [(1, ['3', 'milhões', 'de reais'])]
    """
    names = dict(entry.split() for entry in _NAMES[language].split(", ")) if language in _NAMES else {}

    def name(match: re.Match[str]) -> str:
        return names.get(match["sign"].removeprefix("US").replace("￥", "¥"), "")

    for at in marked:
        token = tokens[at]
        if not ((sign := _ANYWHERE.search(token)) and name(sign)):
            continue
        after_amount = at > 0 and tokens[at - 1][-1:].isdigit()
        apart = sign.end() == len(token) and not after_amount and not token[: sign.start()][-1:].isdigit()
        if apart and at + 1 < len(tokens) and _AMOUNT.match(tokens[at + 1]):
            scales = _scales(tokens, at + 2)
            yield at, [f"{token[: sign.start()]}{tokens[at + 1]}", *scales, _named(scales, name(sign), language)]
        elif (amount := _BEFORE_AN_AMOUNT.fullmatch(token)) and (scales := _scales(tokens, at + 1)):
            yield at, [amount["amount"], *scales[:-1], f"{scales[-1]} {_named(scales, name(sign), language)}"]
        else:
            token = _BEFORE_AN_AMOUNT.sub(lambda one: f"{one['amount']} {name(one)} " if name(one) else one[0], token)
            yield at, [_ANYWHERE.sub(lambda one: f" {name(one)} " if name(one) else one[0], token)]


def _scales(tokens: list[str], at: int) -> list[str]:
    """Return the words for thousands and millions that begin at a token."""
    end = at
    while end < min(at + 2, len(tokens)) and (_THOUSAND.fullmatch(tokens[end]) or _MILLION.fullmatch(tokens[end])):
        end += 1
    return tokens[at:end]


def _named(scales: list[str], name: str, language: str) -> str:
    return f"{_OF[language]} {name}" if scales and language in _OF and _MILLION.fullmatch(scales[-1]) else name
