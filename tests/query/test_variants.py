"""The readings that a phrase gains from what the collection holds."""

import pytest

from saidwhen.query.context import Context
from saidwhen.query.exact import on_best_path
from saidwhen.query.phrase import Phrase, plain_phrase
from saidwhen.query.variants import with_variants
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import Scope
from tests.support.files import timed

TEXT = "air freight or airfreight , the rapist is not able , Harlow's colour , it's a market and a place"


@pytest.fixture
def read(index, location, name):
    index.load_words("talk", timed(TEXT))
    store = open_store(location, name)
    yield lambda work: store.read(lambda snapshot: work(Context(snapshot, Scope(), {})))
    store.close()


def gained(context, *phrases):
    widened = with_variants(context, phrases)
    assert [new.readings[: len(old.readings)] for old, new in zip(phrases, widened)] == [
        old.readings for old in phrases
    ]
    return [list(map(" ".join, new.readings[len(old.readings) :])) for old, new in zip(phrases, widened)]


def test_a_phrase_gains_the_variants_that_occur_and_no_others(read):
    wanted = {
        "airfreight": ["air freight"],
        "air freight": ["airfreight"],
        "Harlow": ["harlow's"],
        "Harlows color": ["harlow's colour"],
        **{query: [] for query in ["therapist", "notable", "it", "marketplace", "zebra"]},
    }
    phrases = [plain_phrase(query, ["en"]) for query in wanted]
    assert dict(zip(wanted, read(lambda context: gained(context, *phrases)))) == wanted


def test_a_variant_is_an_exact_match(read):
    phrase = plain_phrase("airfreight", ["en"])
    [matches] = read(lambda context: list(on_best_path(context, with_variants(context, [phrase]), None)))
    assert sorted((match.rows, match.via) for match in matches) == [((0, 2), "exact"), ((3, 4), "exact")]


def test_strict_literal_and_pronounced_phrases_keep_their_meaning(read):
    phrases = [
        Phrase("Harlow", (("harlow",),), strict=True),
        Phrase("color", (("color",),), strict=True),
        Phrase("harl*", (("harlow",),), literal=True),
        Phrase("/K AE T/", (("/K@T",),)),
        Phrase("zz*", ()),
    ]
    assert read(lambda context: gained(context, *phrases)) == [[], ["colour"], [], [], []]
