"""Aliases and marks: what they change, where they hold, and that they last."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import saidwhen
from saidwhen import InputError, NotLoadedError, OptionError
from saidwhen.api.verdicts import corrected_words
from tests.support.files import ctm, timed, write
from tests.support.processes import Command

#: "Xylo" sounds nothing like what was written for it, so only a verdict can find it there.
CALLS = {
    "a": "we met banana at noon and banana forward was the plan",
    "b": "the banana was ripe and xylo sells big apple shares",
}


@pytest.fixture
def calls(index):
    for name, text in CALLS.items():
        index.load_words(name, timed(text, confidence=0.95, speaker=name.upper()), meta={"team": f"Team {name}"})
    return index


def found(index, query, **options):
    return sorted((hit.recording, hit.start, hit.heard) for hit in index.search(query, **options) if hit.accepted)


OWN = ("b", 2.0, "xylo")
BANANAS = [("a", 0.8, "banana"), ("a", 2.4, "banana"), ("b", 0.4, "banana")]


def test_an_alias_applies_at_once_to_search_count_and_detect(calls):
    assert found(calls, "Xylo") == [OWN]
    calls.alias("Xylo", "Banana")
    assert found(calls, "xylo") == [*BANANAS, OWN]
    assert calls.count("Xylo")[0].accepted == calls.count("Xylo", method="auto")[0].accepted == 4
    assert sum(hit.accepted for hit in calls.detect(["Xylo"], threshold=0.5).hits["Xylo"]) == 4
    assert found(calls, "banana") == BANANAS
    assert found(calls, "Xylo", method="lattice") == [OWN]


def test_an_alias_holds_inside_a_longer_phrase_and_with_operators(calls):
    calls.alias("Xylo", "banana")
    calls.alias("Quux Corp", "big apple")
    assert found(calls, "and Xylo forward") == [("a", 2.0, "and banana forward")]
    assert found(calls, "xylo sells Quux Corp shares") == [("b", 2.0, "xylo sells big apple shares")]
    assert [place[:2] for place in found(calls, "Xylo THEN/1 ripe")] == [("b", 0.4)]
    assert found(calls, "Quux") == []


def test_a_possessive_follows_its_alias(index):
    index.load_words("a", timed("this is banana's plan"))
    index.alias("Xylo", "banana")
    assert found(index, "Xylo's plan") == [("a", 0.8, "banana's plan")]


def test_the_later_verdict_wins(calls):
    calls.alias("Xylo", "banana")
    calls.mark("Xylo", "a", 0.9, never=True)
    assert found(calls, "Xylo") == [*BANANAS[1:], OWN]
    calls.alias("Xylo", "banana", never=True)
    assert found(calls, "Xylo") == [OWN]
    calls.mark("Xylo", "a", 2.5)
    assert found(calls, "Xylo") == [BANANAS[1], OWN]
    calls.alias("XYLO", "banana")
    assert found(calls, "Xylo") == [*BANANAS, OWN]
    assert [each.never for each in calls.verdicts() if each.recording is None] == [False]


def test_a_denied_spelling_is_not_listed_at_all_even_in_a_phrase(index):
    index.load_words("a", timed("we thank monroe for this and we thank munro for that", confidence=0.7))
    assert {"monroe", "munro"} <= {hit.heard for hit in index.search("Monro")}
    index.alias("Monro", "monroe", never=True)
    assert {"monroe", "munro"} & {hit.heard for hit in index.search("Monro")} == {"munro"}
    assert [hit.heard for hit in index.search("thank Monro for")] == ["thank munro for"]


def test_denied_hits_do_not_use_up_the_limit(calls):
    best, second, _ = calls.search("banana", min_score=0.5)
    calls.mark("banana", best.recording, best.start, never=True)
    assert calls.search("banana", limit=1) == [second]


def test_an_alias_holds_only_where_it_is_told_also_for_later_recordings(calls):
    [stored] = calls.alias("Xylo", "banana", where={"team": "team A"})
    assert stored.where == ("team=Team a",)
    calls.load_words("c", timed("banana"), meta={"team": "Team a"})
    assert found(calls, "Xylo") == [*BANANAS[:2], OWN, ("c", 0, "banana")]
    calls.alias("Quux", "banana", where="speaker=B")
    assert found(calls, "Quux") == BANANAS[2:]
    assert found(calls, "Xylo", where="recording=b") == [OWN]


def test_a_mark_bears_on_one_hit_also_inside_a_phrase(calls):
    mark = calls.mark("Xylo", "a", 2.5)
    assert (mark.heard, mark.channel, mark.start, mark.end) == ("banana", "1", 2.4, 2.8)
    assert found(calls, "Xylo") == [BANANAS[1], OWN]
    assert found(calls, "Xylo forward") == [("a", 2.4, "banana forward")]
    assert found(calls, "met Xylo") == []
    calls.mark("Xylo", "b", 2.0, never=True)
    assert found(calls, "Xylo sells") == []
    assert calls.count("Xylo")[0].accepted == 1
    assert [each.recording for each in calls.remove_mark("xylo", "b", 2.2)] == ["b"]
    assert found(calls, "Xylo") == [BANANAS[1], OWN]


def test_an_explanation_names_the_verdicts(calls):
    calls.alias("Xylo", "banana")
    calls.mark("Xylo", "b", 2.0, never=True)
    explanation = calls.explain("Xylo")
    assert (explanation.hits[0].via, explanation.hits[0].why) == ("alias", ("alias: 'banana' is 'Xylo'",))
    assert "marked as not 'Xylo': 1 left out" in explanation.plan


def test_verdicts_survive_a_reload_with_other_words(index, tmp_path):
    index.load(write(tmp_path / "a.ctm", ctm(a="we met banana and then xylo and cherry")))
    index.alias("Xylo", "cherry")
    index.mark("Xylo", "a", 0.9)
    index.mark("Xylo", "a", 2.1, never=True)
    index.load(write(tmp_path / "a.ctm", ctm(a="we saw mango but then xylo or cherry")), replace=True)
    wanted = [("a", 0.8, "mango"), ("a", 2.8, "cherry")]
    assert found(index, "Xylo") == wanted
    index.remove("a")
    index.load(tmp_path / "a.ctm")
    assert found(index, "Xylo") == wanted


def test_a_copy_takes_the_verdicts_along_and_keeps_those_that_were_there(calls, tmp_path):
    calls.alias("Xylo", "banana")
    with saidwhen.Index(tmp_path / "copy.db") as copy:
        calls.copy(copy)
        assert found(copy, "Xylo") == [*BANANAS, OWN]
        copy.alias("Quux", "ripe")
        calls.alias("Xylo", "banana", never=True)
        calls.copy(copy)
        assert (found(copy, "Xylo"), found(copy, "Quux")) == ([OWN], [("b", 1.2, "ripe")])
        copy.copy(calls)
        assert calls.verdicts() == copy.verdicts()


def test_editors_at_once_lose_nothing(calls, location, name):
    commands = [Command("alias", f"Process{at}", "noon", "--store", location, "--index", name) for at in range(2)]

    def edit(editor):
        with saidwhen.Index(location, name) as own:
            for at in range(4):
                own.alias(f"Term{editor}{at}", "banana")
            own.remove_alias(f"Term{editor}0")
            own.mark(f"Marked{editor}", "a", 0.9)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(edit, "xyz"))
    assert [command.wait() for command in commands] == [0, 0]
    terms = [f"Term{editor}{at}" for editor in "xyz" for at in (1, 2, 3)] + [f"Marked{editor}" for editor in "xyz"]
    assert sorted(each.term for each in calls.verdicts()) == sorted([*terms, "Process0", "Process1"])


def test_aliases_are_removed_by_spelling_filter_or_term(calls):
    calls.alias("Xylo", "banana", "ripe", "noon")
    calls.alias("Xylo", "banana", where="recording=a")
    assert [each.where for each in calls.remove_alias("xylo", where="recording=a")] == [("recording=a",)]
    assert [each.heard for each in calls.remove_alias("xylo", "RIPE")] == ["ripe"]
    assert len(calls.remove_alias("xylo")) == 2
    assert (calls.verdicts(), found(calls, "Xylo")) == ([], [OWN])
    with pytest.raises(NotLoadedError, match="no such alias"):
        calls.remove_alias("xylo")


def test_a_file_of_aliases_is_taken_whole_or_not_at_all(calls, tmp_path):
    with pytest.raises(InputError, match=r"bad\.csv, line 3: .*no operators"):
        calls.alias_list(write(tmp_path / "bad.csv", "term,heard\nXylo,banana\na OR b,ripe\n"))
    assert calls.verdicts() == []
    added = calls.alias_list(write(tmp_path / "good.txt", "Xylo, banana, durian\nQuux Corp, big apple\n"))
    assert [(each.term, each.heard) for each in added] == [
        ("Xylo", "banana"),
        ("Xylo", "durian"),
        ("Quux Corp", "big apple"),
    ]
    assert "'durian'" in added.notices[0]


def test_a_verdict_that_makes_no_sense_is_refused(calls):
    for attempt, error, cause in [
        (lambda: calls.alias("Xylo"), OptionError, "needs a spelling"),
        (lambda: calls.alias("Xylo", "?!"), OptionError, "must have a word"),
        (lambda: calls.alias("Xy*", "banana"), OptionError, "no operators"),
        (lambda: calls.alias("Xylo", "banana", where="colour=red"), OptionError, "no recording has the key"),
        (lambda: calls.mark("Xylo", "nowhere", 1), NotLoadedError, "no recording 'nowhere'"),
        (lambda: calls.mark("Xylo", "a", 600), NotLoadedError, "no speech at that time"),
        (lambda: calls.mark("Xylo", "a", float("nan")), OptionError, "in seconds"),
    ]:
        with pytest.raises(error, match=cause):
            attempt()
    assert calls.verdicts() == []


def test_a_mark_asks_for_the_channel_where_two_speak(index):
    index.load_words("a", timed("banana"), channel="left")
    index.load_words("a", timed("cherry"), channel="right")
    with pytest.raises(OptionError, match="'left' and 'right'"):
        index.mark("Xylo", "a", 0.1)
    index.mark("Xylo", "a", 0.1, channel="right")
    assert found(index, "Xylo") == [("a", 0, "cherry")]


def test_an_alias_holds_in_any_of_a_recordings_transcripts_and_gives_one_hit(index):
    for transcript, word in ("one", "cherry"), ("two", "banana"), ("three", "banana"):
        index.load_words("a", timed(f"and so we met {word} at noon that day"), transcript=transcript)
    index.alias("Xylo", "banana")
    assert found(index, "Xylo") == [("a", 1.6, "banana")]


def test_a_transcript_is_given_with_the_terms_in_place_of_their_spellings(index):
    words = timed('"Banana\'s" big apple, and banana.', channel="1", speaker=None)
    index.load_words("a", words)
    index.alias("Xylo", "banana")
    index.alias("Quux", "big apple")
    index.mark("Xylo", "a", 1.7, never=True)
    texts = corrected_words(index._collection, "a", [SimpleNamespace(**word) for word in words])
    assert texts == ['"Xylo\'s"', "Quux,", "", "and", "banana."]
