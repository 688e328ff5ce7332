import random

import ir_measures
import pytest
from ir_measures import AP, IPrec, P, Rprec, SetP, SetR

from saidwhen.core.errors import OptionError
from saidwhen.evaluation.kws.hit_matching import Detection
from saidwhen.evaluation.reference import ReferenceOccurrence
from saidwhen.evaluation.retrieval import documents_named, mean_retrieval, retrieval, retrieval_of_hits


def test_the_measures_are_those_of_ir_measures():
    draw, names = random.Random(1), [f"d{number}" for number in range(30)]
    run = {f"q{n}": {d: float(draw.randint(1, 8)) for d in draw.sample(names, draw.randint(1, 25))} for n in range(200)}
    # With these numbers of relevant documents, trec_eval's rounding of the recall levels makes no difference.
    qrels = {query: dict.fromkeys(draw.sample(names, draw.choice([1, 2, 4, 5, 10])), 1) for query in run}
    tenths = [IPrec @ (tenth / 10) for tenth in range(11)]
    theirs = ir_measures.calc_aggregate([AP, P @ 5, P @ 10, Rprec, SetR, SetP, *tenths], qrels, run)
    ours = mean_retrieval([retrieval(run[query], qrels[query]) for query in run])
    assert ours[:5] == pytest.approx([theirs[measure] for measure in (AP, P @ 5, P @ 10, Rprec, SetR)])
    assert ours.false_alarm_share == pytest.approx(1 - theirs[SetP])
    assert ours.interpolated == pytest.approx([theirs[measure] for measure in tenths])
    assert ours.eleven_point == pytest.approx(sum(theirs[measure] for measure in tenths) / 11)


def test_finding_nothing_scores_nothing():
    assert retrieval({}, {"a"}) == (0, 0, 0, 0, 0, 0, (0,) * 11)


@pytest.mark.parametrize(("kind", "expected"), [("recording", 1), ("clip", 1 / 3), ("utterance", 1 / 2)])
def test_documents_are_ranked_by_their_summed_scores(kind, expected):
    hits = [Detection("a", "1", 1, 2, 0.4), Detection("a", "1", 31, 32, 0.5), Detection("b", "1", 1, 2, 0.8)]
    documents = documents_named(kind, {"a1": ("a", 0, 5), "b1": ("b", 0, 5)})
    assert retrieval_of_hits(hits, [ReferenceOccurrence("a", "1", 3, 4)], documents).average_precision == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("kind", "message"), [("page", "a recording, an utterance"), ("utterance", "--segments")])
def test_documents_that_cannot_be_made_are_refused(kind, message):
    with pytest.raises(OptionError, match=message):
        documents_named(kind, {})
