"""Fills a fixture's store, using only what every release offers. `build_store_fixtures` runs it in any release.

    python store_fixture_contents.py plain|trained FILE URL

It fills the index `speech` in the file, copies it to the cluster, and prints what a test should know of it, as JSON.
"""

import json
import random
import sys
import tempfile
from itertools import product
from pathlib import Path

import saidwhen

_LATTICE = """VERSION=1.0
UTTERANCE=lattice
N=3 L=3
I=0 t=0.00
I=1 t=0.50
I=2 t=1.00
J=0 S=0 E=1 W=net p=0.75
J=1 S=0 E=1 W=neat p=0.25
J=2 S=1 E=2 W=income p=1
"""
#: What a recogniser that hears every "sh" as "m" makes of some words.
_MISHEARD = {
    **{"shaker": "maker", "shining": "mining", "shadow": "meadow", "shutter": "mutter", "sheeting": "meeting"},
    **{"shocking": "mocking", "shaking": "making", "shopping": "mopping", "shatter": "matter", "shorter": "mortar"},
}
_OTHER_WORDS = ("thank", "you", "for", "joining", "us", "this", "morning", "the", "gross", "margin", "rose", "again")
#: The lexicon's words are made of these, in which "x" sounds as in no English word.
_SYLLABLES = {"ca": "K AA", "xa": "K AA", "to": "T OW", "mi": "M IY", "lu": "L UW"}
#: Searches whose hits depend on no model that is shipped: the query, the method and the filter.
_SEARCHES = (
    ("meadow", "best", ["recording=known", "channel=1"]),
    ("neat income", "lattice", []),
    ("net", "lattice", ["year>=2024"]),
    ("mip* NEAR/5 port", "lattice", []),
    ("were it", "network", []),
    ("/K AE T AH L/", "network", []),
    ("zork", "phones", []),
    ("xatolumi", "phones", []),
    ("mopping", "particles", []),
    ("catalogue", "sequences", []),
)


def fill_plain(index: saidwhen.Index, scratch: Path) -> dict[str, object]:
    """Load one of each thing that a store holds."""
    (scratch / "lattice.slf").write_text(_LATTICE)
    index.load(scratch / "lattice.slf")
    texts = [text for first in "bcdfghmprt" for last in "dgnt" for text in ("Net", f"{first}a{last},", "Café")]
    words = [{"text": text, "start": at, "end": at + 0.9} for at, text in enumerate(texts)]
    index.load_words("call", [word | {"confidence": 0.5, "speaker": "host"} for word in words], meta={"year": 2024})
    if index.info().format > 1:
        index.load_words("call", words[:2], transcript="second")
    index.load_words("phones", [("K", 0, 0.1), ("AE", 0.1, 0.2), ("T", 0.2, 0.3)], unit="phone")
    index._store.put_model("note", b"any bytes")
    return {}


def fill_trained(index: saidwhen.Index, scratch: Path) -> dict[str, object]:
    """Load a lexicon and some speech, and train every kind of model. Return the files loaded, and some answers."""
    said = random.Random(0).choices([*_MISHEARD, *_OTHER_WORDS], k=300)
    heard = [_MISHEARD.get(word, word) for word in said]
    entries = [
        ("".join(parts), " ".join(map(_SYLLABLES.__getitem__, parts))) for parts in product(_SYLLABLES, repeat=3)
    ]
    other = "we were mipping it to the port in a catalogue from catolumi"
    files = {
        "words.dict": "".join(f"{word} {phones}\n" for word, phones in [*entries, ("zork", "K AE T AH L AO G")]),
        "heard.ctm": _ctm("known", heard) + _ctm("other", other.split()),
        "lattice.slf": _LATTICE,
    }
    for name, text in (files | {"said.ctm": _ctm("known", said)}).items():
        (scratch / name).write_text(text)
    # A model for English would be fitted to the built-in lexicon too, and take 2 MB. Any language's serves all words.
    index.train("pronunciations", lexicon=scratch / "words.dict", language="it")
    index.load(scratch / "heard.ctm")
    index.load(scratch / "lattice.slf")
    # Format 1 keeps metadata only with the piece that brought it, and yet it holds for the whole recording.
    index.load_words("lattice", [("N", 0, 0.1), ("EH", 0.1, 0.2), ("T", 0.2, 0.3)], unit="phone", meta={"year": 2024})
    index.train("confusions", reference=scratch / "said.ctm")
    index.train("calibration", reference=scratch / "said.ctm")
    index.train("particles", size=80)
    answers = []
    for query, method, where in _SEARCHES:
        hits = index.search(query, method=method, where=where, limit=0)
        places = sorted((hit.recording, hit.start, hit.end, hit.heard, hit.score) for hit in hits)
        answers.append({"query": query, "method": method, "where": where, "hits": places})
    return {"files": files, "answers": answers, "misheard": list(_MISHEARD)}


def _ctm(recording: str, words: list[str]) -> str:
    return "".join(f"{recording} 1 {0.4 * at:.1f} 0.4 {word} 0.9\n" for at, word in enumerate(words))


def main() -> None:
    kind, file, url = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch, saidwhen.Index(file, "speech") as index:
        facts = {"plain": fill_plain, "trained": fill_trained}[kind](index, Path(scratch))
        index.copy(url)
        print(json.dumps({"format": index.info().format} | facts))


if __name__ == "__main__":
    main()
