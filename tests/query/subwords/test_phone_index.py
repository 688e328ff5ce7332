"""The exact phone match against a search of everything, wherever passages are cut and however long the query."""

from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.ingest.passages import SHAPES
from tests.support.subwords import (
    LETTERS,
    found,
    in_slots,
    load_ctm,
    load_slots,
    on_path,
    random_words,
    scratch_index,
)

seeds = st.integers(0, 10**6)
small_passages = patch.dict(SHAPES, word=(16, 0, 0), phone=(16, 0, 0))


def check_best_path(index, folder, random):
    words = random_words(random, 120, ["k", "l", "m", "kl", "lm", "mkl", "klmkl"], (0,) * 20 + (500, 510))
    load_ctm(index, folder, words, language=LETTERS)
    text, total = "".join(word.text for word in words), 0
    for size in (3, 4, 4, 5, 6, 7, 9, 12, 17, 25, 60):
        at = random.randrange(len(text) - size)
        expected = on_path(words, text[at : at + size])
        assert found(index, text[at : at + size], "phones", minphone=2) == [
            (start, end, pytest.approx(posterior, abs=2e-5)) for start, end, posterior in expected
        ]
        total += len(expected)
    return total


@small_passages
@settings(max_examples=15)
@given(seeds)
def test_phones_of_words_are_found_as_by_reading_them_all(seed):
    with scratch_index() as (index, folder):
        check_best_path(index, folder, Random(seed))


@small_passages
def test_both_stores_narrow_to_every_match(index, tmp_path):
    assert check_best_path(index, tmp_path, Random(1)) > 20


def random_slots(random, labels):
    slots = []
    for _ in range(70):
        shares = random.choice([(1.0,), (1.0,), (0.6, 0.4), (0.5, 0.3, 0.2)])
        slots.append((random.choice([120, 240, 360]), dict(zip(random.sample(labels, len(shares)), shares))))
    return slots


def check_lattice(index, slots, random, split, written):
    """Rival paths at one place are one hit, so the total is checked, and that each hit lies where some path does."""
    path = [phone for _, entries in slots if (label := random.choice(list(entries))) for phone in split(label)]
    for size in (4, 4, 5, 7, 10, 20):
        at = random.randrange(len(path) - size)
        sounds = path[at : at + size]
        if any(sounds[:edge] == sounds[-edge:] for edge in range(size // 3, size)):
            continue  # it can overlap itself on one path
        spans, hits = in_slots(slots, sounds, split), found(index, written(sounds), "phones")
        assert {(start, end) for start, end, _ in hits} <= set(spans)
        assert sum(score for _, _, score in hits) == pytest.approx(sum(spans.values()), rel=0.02, abs=1e-4)


@small_passages
@settings(max_examples=12)
@given(seeds)
def test_phones_of_a_word_lattice_have_their_path_posteriors(seed):
    random = Random(seed)
    slots = random_slots(random, ["k", "l", "m", "kl", "lm", "mn", "nkl", ""])
    with scratch_index() as (index, folder):
        load_slots(index, folder, slots, language=LETTERS, phones="lattice")
        check_lattice(index, slots, random, list, "".join)


@small_passages
@settings(max_examples=12)
@given(seeds)
def test_a_lattice_of_fragments_is_matched_from_inside_them(seed):
    random = Random(seed)
    slots = random_slots(random, ["K", "AE", "T", "K_AE", "AE_T", "T_Z", "S_K_AE", ""])
    with scratch_index() as (index, folder):
        load_slots(index, folder, slots, unit="phone")
        check_lattice(index, slots, random, lambda label: label.split("_"), lambda sounds: f"/{' '.join(sounds)}/")


@small_passages
@settings(max_examples=8)
@given(seeds)
def test_labels_of_another_phone_set_are_matched_by_their_letters(seed):
    random = Random(seed)
    slots = random_slots(random, ["ж", "ш", "ц", "жш", "шц", "цч", "чжш", ""])
    with scratch_index() as (index, folder):
        load_slots(index, folder, slots, unit="phone", language=LETTERS)
        check_lattice(index, slots, random, list, "".join)
