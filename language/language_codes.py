"""Languages' names and codes, as recognisers write them."""

import re

_NAMES = """
af afrikaans afr; am amharic amh; ar arabic ara; as assamese asm; az azerbaijani aze; ba bashkir bak; be belarusian bel;
bg bulgarian bul; bn bengali ben; bo tibetan bod; br breton bre; bs bosnian bos; ca catalan cat valencian;
cs czech ces cze; cy welsh cym wel; da danish dan; de german deu ger deutsch; el greek ell gre; en english eng;
es spanish spa castilian espanol; et estonian est; eu basque eus baq; fa persian fas per farsi; fi finnish fin;
fo faroese fao; fr french fra fre francais; ga irish gle; gl galician glg; gu gujarati guj; ha hausa hau; haw hawaiian;
he hebrew heb iw; hi hindi hin; hr croatian hrv; ht haitian hat; hu hungarian hun; hy armenian hye;
id indonesian ind; is icelandic isl ice; it italian ita; ja japanese jpn; jv javanese jav jw; ka georgian kat;
kk kazakh kaz; km khmer khm; kn kannada kan; ko korean kor; la latin lat; lb luxembourgish ltz; ln lingala lin; lo lao;
lt lithuanian lit; lv latvian lav; mg malagasy mlg; mi maori mri; mk macedonian mkd; ml malayalam mal; mn mongolian mon;
mr marathi mar; ms malay msa; mt maltese mlt; my burmese myanmar mya; ne nepali nep; nl dutch nld dut flemish;
nn nynorsk nno; no norwegian nor nb nob; oc occitan oci; pa punjabi pan; pl polish pol; ps pashto pus;
pt portuguese por; ro romanian ron rum; ru russian rus; sa sanskrit san; sd sindhi snd; si sinhala sin; sk slovak slk;
sl slovenian slv; sn shona sna; so somali som; sq albanian sqi; sr serbian srp; su sundanese sun; sv swedish swe;
sw swahili swa; ta tamil tam; te telugu tel; tg tajik tgk; th thai tha; tk turkmen tuk; tl tagalog tgl fil filipino;
tr turkish tur; tt tatar tat; uk ukrainian ukr; ur urdu urd; uz uzbek uzb; vi vietnamese vie; yi yiddish yid;
yo yoruba yor; yue cantonese; zh chinese zho chi cmn mandarin; zu zulu zul
"""
_CODES = {name: entry.split()[0] for entry in _NAMES.split(";") for name in entry.split()}
#: Three-letter codes that a file's name more often holds as a word, a month or a person's name.
_ALSO_WORDS = "asm|ben|bos|cat|fin|hat|ice|ind|lat|lin|lit|mal|mar|mon|nor|pan|per|ron|san|sin|sun|tam|tel"
_TAG = r"(?i)([a-z]+)(?:[-_](?:[a-z]{2}|[0-9]{3}|han[st]|latn|cyrl|arab|orig|auto|[\w-]{11}))*"


def language_of_tag(tag: str) -> str | None:
    """Return the code of the language that one dotted part of a file's name states, or None if it states none.

    >>> [language_of_tag(tag) for tag in ["de", "en-orig", "pt-BR", "zh-Hans", "ger", "German", "final", "no-music"]]
    ['de', 'en', 'pt', 'zh', 'de', 'de', None, None]
    """
    match = re.fullmatch(_TAG, tag)
    return _CODES.get(match[1].lower()) if match and not re.fullmatch(_ALSO_WORDS, tag.lower()) else None


def language_code(name: str) -> str:
    """Return a language's shortest ISO 639 code. English stands in where a file says that it does not know.

    >>> [language_code(name) for name in ["English", "en-US", "eng", "cmn_Hans", "auto"]]
    ['en', 'en', 'en', 'zh', 'en']
    """
    first = re.split(r"[\W_]+", name.strip().lower())[0]
    return "en" if first in ("", "auto", "und", "unknown", "multi", "mul", "none") else _CODES.get(first, first)
