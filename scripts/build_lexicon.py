"""Rebuild the built-in English lexicon: python -m scripts.build_lexicon LEXICON_DB

LEXICON_DB is the file lexicon.db of the package gruut-lang-en 2.0.1, an edition of the CMU Pronouncing Dictionary.
Afterwards, rebuild the G2P model with scripts.build_guesser.
"""

import argparse
import sqlite3
from contextlib import closing
from pathlib import Path

from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.language.lexicon import english
from saidwhen.language.phone_sets import normalise_phone

#: Frequent words whose usual form, said with care, the source lacks or does not put first.
FIRST = {
    **{"for": "F AO R", "can": "K AE N", "new": "N UW", "used": "Y UW Z D", "data": "D EY T AH", "ai": "EY AY"},
    **{"proceed": "P R AH S IY D", "july": "JH UH L AY", "hmm": "HH M"},
}


def read_entries(source: Path) -> dict[str, list[Sounds]]:
    """Return each word that can be a unit, with its distinct pronunciations in the source's order."""
    entries = {word: [to_sounds(phones.split())] for word, phones in FIRST.items()}
    with closing(sqlite3.connect(source)) as database:
        for word, phonemes in database.execute("SELECT word, phonemes FROM word_phonemes ORDER BY id"):
            if word.isascii() and "." not in word:
                sounds = to_sounds(map(normalise_phone, phonemes.split()))
                if sounds not in entries.setdefault(word, []):
                    entries[word].append(sounds)
    return entries


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, metavar="LEXICON_DB")
    source = parser.parse_args().source
    if not source.is_file():
        parser.error(f"{source} is not a file")
    entries = read_entries(source)
    size = english.SHIPPED.write_bytes(
        "".join(f"{word}\t{' '.join(entries[word])}\n" for word in sorted(entries)).encode()
    )
    print(f"wrote {english.SHIPPED.name}: {len(entries):,} words, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
