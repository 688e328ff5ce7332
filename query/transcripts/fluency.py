"""How well a transcript reads, which tells a poor recogniser from a good one with no reference.

*Fluency* is by how many nats each word, on average, is likelier after the two before it than at large. Only English has
a model of that.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean

from saidwhen.core.catalog import Piece
from saidwhen.core.passage import Passage
from saidwhen.language.background_lm import english_words
from saidwhen.language.conversation_lm import english_conversation
from saidwhen.query.context import Context

#: The fluency of a good recogniser, which is assumed where it cannot be told.
USUAL_FLUENCY = 1.1
#: A whole transcript is judged by so many of its passages, and not at all if it has fewer.
_SAMPLE = 5


def fluency_of(context: Context, passage: Passage) -> float:
    """Return the fluency of one passage."""
    if context.languages[0] != "en" or len(passage.path) < 2:
        return USUAL_FLUENCY

    def mean_lift() -> float:
        model = english_conversation()
        return float(model.lifts(model.classes[english_words().numbers(passage.path.unit)][None]).mean())

    return context.cached(("fluency", passage.id, passage.horizon), mean_lift)


def transcript_fluencies(
    context: Context, pieces: Mapping[str, Mapping[str, Sequence[Piece]]]
) -> dict[str, dict[str, float]]:
    """Return the fluency of each transcript that is long enough to tell. Both are by recording and transcript."""
    known: dict[str, dict[str, float]] = context.cached(transcript_fluencies, dict)
    new = {recording: transcripts for recording, transcripts in pieces.items() if recording not in known}
    known.update({recording: {} for recording in new})
    if context.languages[0] == "en":
        samples = {(recording, name): _sample(each) for recording in new for name, each in new[recording].items()}
        ids = [at for sample in samples.values() for at in sample]
        fetched = dict(zip(ids, context.passages(ids, graphs=False))) if ids else {}
        for (recording, name), sample in samples.items():
            if sample:
                known[recording][name] = fmean(fluency_of(context, fetched[at]) for at in sample)
    return known


def _sample(pieces: Sequence[Piece]) -> list[int]:
    """Return the ids of passages that are spread evenly over some pieces."""
    in_order = sorted(pieces, key=lambda piece: (piece.channel, piece.start))
    ids = [at for piece in in_order for at in range(piece.id, piece.id + piece.passages)]
    return [ids[(2 * part + 1) * len(ids) // (2 * _SAMPLE)] for part in range(_SAMPLE)] if len(ids) >= _SAMPLE else []
