"""British and American spellings of the same word."""

import re
from functools import cache, lru_cache

#: What comes before, the British letters, the American letters, and what comes after. Stems are listed wherever a
#: general rule would join two different words, such as "four" and "for", or "filled" and "filed".
_RULES = (
    (
        "arb|ard|arm|behavi|cand|clam|col|demean|endeav|fav|ferv|flav|glam|harb|hon|hum|lab|neighb|od|parl|ranc|rig|rum"
        "|sav|savi|splend|succ|tum|val|vap|vig",
        *("our", "or", ""),
    ),
    ("...[iy]", "s", "z", "(?:e[drs]?|ers|ing(?:ly)?|abl[ey]|ation(?:s|al|ally)?|ance|ant)$"),
    ("calib|cent|fib|lit|lust|meag|met|mit|sab|scept|somb|spect|theat|manoeuv|maneuv", "re", "er", "s?$|piece|glass"),
    ("cent|manoeuv|maneuv", "r", "er", "(?:ed|ing)$"),
    ("anal|catal|dial|epil|monol|prol", "ogue", "og", "s?$"),
    ("def|off|pret|lic", "ence", "ense", "(?:s|d|less)?$"),
    (
        "cancel|channel|counsel|dial|duel|equal|fuel|funnel|label|level|marvel|model|panel|pedal|quarrel|rival|signal"
        "|spiral|total|travel|tunnel",
        *("l", "", "(?:ed|ing|[eo]rs?|ous|ists?)$"),
    ),
    ("^(?:appal|distil|enrol|enthral|fulfil|instal|instil)", "", "l", "(?:s|ments?)?$"),
    (
        "^(?:an|arch|gyn|h|p|f|c)|leuk|isch|orthop|encyclop|glyc|septic|medi",
        "ae",
        "e",
        "m[aio]|sth|ol|col|di[ac]|c[ae][ls]|sar|val",
    ),
    ("^|^f|diarrh|gonorrh|apn|man|hom|c", "oe", "e", "dema|soph|strog|t[ua][sl]|a$|uv|opath|liac"),
    ("judg|acknowledg|abridg", "e", "", "ment"),
    ("^(?:sul)", "ph", "f", "[aiu]"),
    ("program|gram", "me", "", "s?$"),
)
_WORDS = """adviser advisor; aeroplane airplane; ageing aging; aluminium aluminum; artefact artifact;
    axe ax; benefitted benefited; benefitting benefiting; cheque check; cosy cozy; disc disk; doughnut donut;
    draught draft; enquire inquire; enquiry inquiry; enquiries inquiries; focussed focused; focussing focusing;
    gaol jail; grey gray; jewellery jewelry; kerb curb; liquorice licorice; mould mold; moulding molding;
    moustache mustache; omelette omelet; plough plow; practise practice; practised practiced; practising practicing;
    pyjamas pajamas; sceptic skeptic; sceptical skeptical; scepticism skepticism; sizeable sizable; skilful skillful;
    speciality specialty; specialities specialties; tyre tire; whisky whiskey; wilful willful; woollen woolen;
    yoghurt yogurt"""
#: The American word has other meanings too, so it does not stand for the British one.
_ONE_WAY = ("check", "draft", "curb")


@lru_cache(maxsize=4096)
def regional_spellings(word: str) -> list[str]:
    """Return a word as it may be spelt on the other side of the Atlantic. Not all of them are words.

    >>> regional_spellings("colours"), regional_spellings("four")
    (['colors'], [])
    """
    found = [word]
    for one, other, before, after in _rules():
        for spelling in [spelling for spelling in found if one in spelling]:
            for at in range(len(spelling) + 1):
                if spelling.startswith(one, at) and _fits(before, after, spelling[:at], spelling[at + len(one) :]):
                    found.append(spelling[:at] + other + spelling[at + len(one) :])
        found = list(dict.fromkeys(found))
    for ending in ("", "s"):
        if word.endswith(ending) and (listed := _pairs().get(word.removesuffix(ending))):
            found.append(listed + ending)
    return found[1:]


def _fits(before: str, after: str, head: str, tail: str) -> bool:
    return bool(re.match(after, tail) and re.search(f"(?:{before})$", head))


def _rules() -> list[tuple[str, str, str, str]]:
    return [
        (*letters, before, after)
        for before, british, american, after in _RULES
        for letters in ((british, american), (american, british))
    ]


@cache
def _pairs() -> dict[str, str]:
    pairs = [pair.split() for pair in _WORDS.split(";")]
    return dict(pairs) | {american: british for british, american in pairs if american not in _ONE_WAY}
