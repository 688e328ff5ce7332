import random

import pytest

from saidwhen.core.errors import InputError, NotLoadedError, OptionError
from tests.support.cli import run
from tests.support.files import ctm, write
from tests.support.speaking import TALK, spoken

#: A recogniser that hears every "sh" as "m".
MISHEARD = {
    **{"shaker": "maker", "shining": "mining", "shadow": "meadow", "shelter": "melter", "shutter": "mutter"},
    **{"sheeting": "meeting", "shellow": "mellow", "shocking": "mocking", "sharking": "marking", "shaking": "making"},
    **{"dashing": "damming", "rushing": "rumming", "shopping": "mopping", "shatter": "matter", "shorter": "mortar"},
}


@pytest.fixture
def reference(index, tmp_path):
    """Loads two recordings of that recogniser, and gives what was said in the first."""
    said = random.Random(0).choices([*MISHEARD, *TALK.split()], k=600)
    heard = " ".join(MISHEARD.get(word, word) for word in said)
    index.load(write(tmp_path / "heard.ctm", ctm(known=heard, other="we were mipping it to the port all day")))
    return write(tmp_path / "said.ctm", ctm(known=" ".join(said)))


def score(index, query, method="auto"):
    return max((hit.score for hit in index.search(query, method=method, where={"recording": "other"})), default=0)


def test_confusions_carry_over_to_other_words_and_recordings(index, reference):
    before = score(index, "shipping", "sound")
    trained = index.train("confusions", reference=reference)
    assert score(index, "shipping", "sound") > before + 0.1
    assert (trained.model, trained.warnings, index.info().models) == ("confusions", [], ("confusions",))


def test_subtitles_serve_as_a_reference(index, reference, tmp_path):
    words = [line.split()[4] for line in reference.read_text().splitlines()]
    times = [f"00:{second // 60:02}:{second % 60:02},000" for second in range(0, 244, 4)]
    cues = (f"{at + 1}\n{times[at]} --> {times[at + 1]}\n{' '.join(words[10 * at :][:10])}\n\n" for at in range(60))
    before = score(index, "shipping", "sound")
    index.train("confusions", reference=write(tmp_path / "known.srt", "".join(cues)))
    assert score(index, "shipping", "sound") > before + 0.1


def test_calibration_learns_that_near_misses_are_right_here(index, reference):
    def mean_score():
        found = [index.search(said, limit=1) for said in MISHEARD]
        return sum(hits[0].score for hits in found if hits) / len(found)

    before = mean_score()
    assert index.train("calibration", reference=reference).amount > 500
    assert mean_score() > before + 0.02
    assert index.search("port")[0].accepted


def test_pronunciations_are_learnt_for_a_language_without_any(index, tmp_path):
    syllables = {"ca": "K AA", "ka": "K AA", "to": "T OW", "mi": "M IY", "lu": "L UW", "ne": "N EY"}
    entries = [(a, b, c) for a in syllables for b in syllables for c in syllables]
    lexicon = "".join(f"{''.join(entry)} {' '.join(map(syllables.get, entry))}\n" for entry in entries)
    trained = index.train("pronunciations", lexicon=write(tmp_path / "words.dict", lexicon), language="it")
    assert (trained.amount, trained.warnings) == (216, [])
    index.load_words("talk", spoken("mi catolumine to"), language="it")
    [hit] = index.explain("katolumine", method="sound").hits
    assert hit.why[0].startswith("aligned as K AA T OW L UW M IY N EY, at a cost of 0.0")
    assert "load it again" in index.train("pronunciations").warnings[0]


def test_particles_are_trained_from_the_command_line(index, location, name):
    index.load_words("talk", spoken(TALK))
    outcome = run("train", "particles", "--size", 60, "--store", location, "--index", name)
    assert outcome.status == 0 and "Trained particles (" in outcome.err
    assert index.search("shipping", method="particles")[0].heard == "shipping"


def test_a_bad_reference_stores_nothing(index, reference, tmp_path):
    for cause, text in (
        ("none of its recordings, such as 'elsewhere'", ctm(elsewhere=TALK)),
        ("is it of other recordings", ctm(known="quite different words were spoken here " * 20)),
        ("too short", ctm(other="we were shipping")),
    ):
        for what in ("confusions", "calibration"):
            with pytest.raises(InputError, match=cause):
                index.train(what, reference=write(tmp_path / "bad.ctm", text))
    assert index.info().models == ()


def test_recordings_that_are_not_loaded_are_named(index, reference):
    write(reference, reference.read_text() + ctm(elsewhere=TALK))
    [warning] = index.train("confusions", reference=reference).warnings
    assert warning.endswith("left out what the index lacks: elsewhere")


@pytest.mark.parametrize(
    ("what", "options", "error", "cause"),
    [
        ("everything", {}, OptionError, "choose one of pronunciations, confusions, calibration, particles"),
        ("confusions", {}, OptionError, "needs `reference`"),
        ("pronunciations", {}, OptionError, "needs `lexicon`"),
        ("particles", {"reference": "said.ctm"}, OptionError, "takes no `reference`"),
        ("particles", {"size": 0}, OptionError, "from 1 up"),
        ("calibration", {"reference": "said.ctm"}, NotLoadedError, "nothing is loaded"),
    ],
)
def test_wrong_requests_are_refused(index, what, options, error, cause):
    with pytest.raises(error, match=cause):
        index.train(what, **options)
