"""Fitting a model to the user's own data, and storing it with the index."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from saidwhen.core.errors import InputError, OptionError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.evaluation.reference import Reference
    from saidwhen.query.context import Context

StrPath = str | os.PathLike[str]
#: Models by the names under which they are stored, and how much they were fitted to.
_Fitted = tuple[dict[str, bytes], int]

#: The options that each kind of model takes, besides `language` and `encoding`.
_OPTIONS = {
    "pronunciations": ("lexicon",),
    "confusions": ("reference", "segments"),
    "calibration": ("reference", "segments"),
    "particles": ("size",),
}
#: Calibration is fitted to the candidates of up to this many queries.
_QUERIES = 2500
_FEWEST_EXAMPLES = 10
#: No recogniser gets less than this share of the words right.
_LEAST_AGREEMENT = 0.15


class Trained(NamedTuple):
    """What was stored. `amount` is that of the `things` it was fitted to, or, for particles, that it has."""

    model: str
    amount: int
    things: str
    warnings: list[str]


def train(
    collection: Collection,
    what: str,
    *,
    reference: StrPath | None = None,
    lexicon: StrPath | None = None,
    size: int | None = None,
    segments: StrPath | None = None,
    language: str | None = None,
    encoding: str | None = None,
) -> Trained:
    """Fit a model and store it with the index, in place of any earlier one. Later searches use it.

    `pronunciations` learns to guess from a `lexicon`, or from the one that was loaded. `confusions` and `calibration`
    learn from a `reference`: an RTTM, or correct transcripts in any format, of some of the recordings. `particles`
    learns up to `size` of them from the index's own words.
    """
    if what not in _OPTIONS:
        raise OptionError(f"there is no model {what!r} to train: choose one of {', '.join(_OPTIONS)}")
    for name, value in {"reference": reference, "lexicon": lexicon, "size": size, "segments": segments}.items():
        if value is not None and name not in _OPTIONS[what]:
            raise OptionError(f"training {what} takes no --{name}: leave it out")
    warnings: list[str] = []
    if what == "pronunciations":
        (models, count), things = _pronunciations(collection, lexicon, language, encoding, warnings), "word"
    elif what == "particles":
        (models, count), things = _particles(collection, size), "particle"
    elif reference is None:
        raise OptionError(f"training {what} needs --reference: what was really said in some of the recordings")
    else:
        fit, things = (_confusions, "phrase") if what == "confusions" else (_calibration, "true hit")
        models, count = _from_reference(collection, fit, reference, segments, language, encoding, warnings)
    for name, content in models.items():
        collection.store.put_model(name, content)
    return Trained(what, count, things, warnings)


def _pronunciations(
    collection: Collection, path: StrPath | None, language: str | None, encoding: str | None, warnings: list[str]
) -> _Fitted:
    from saidwhen.language.g2p.model import train_g2p
    from saidwhen.language.language_codes import language_code
    from saidwhen.language.lexicon import Lexicon
    from saidwhen.language.lexicon.formats import read_lexicon

    totals, stored = collection.store.read(
        lambda snapshot: (snapshot.totals, snapshot.model("lexicon") if "lexicon" in snapshot.models else None)
    )
    commonest = max(totals, key=lambda total: total.milliseconds).language if totals else "en"
    language = language_code(language or commonest)
    lexicon = Lexicon.from_bytes(stored) if stored else Lexicon({})
    if path is not None:
        noted: list[str] = []
        lexicon = lexicon.merged(read_lexicon(path, language, encoding, noted.append))
        warnings += [note for note in noted if "train pronunciations" not in note]
    if not lexicon.entries:
        raise OptionError("training pronunciations needs --lexicon: a file of words with their phones")
    if totals:
        warnings.append("what is loaded keeps the sounds that it was given: load it again with --replace to renew them")
    return {"lexicon": lexicon.to_bytes(), "pronunciations": train_g2p(lexicon, language)}, len(lexicon.entries)


def _particles(collection: Collection, size: int | None) -> _Fitted:
    from saidwhen.language.particles import Particles
    from saidwhen.query.methods.particles import learn_particles

    if size is not None and not (isinstance(size, int) and size > 0):
        raise OptionError(f"--size is a whole number from 1 up, not {size!r}")
    content = collection.read(lambda context: learn_particles(context, size) if size else learn_particles(context))
    return {"particles": content}, len(Particles.from_bytes(content))


def _from_reference(
    collection: Collection,
    fit: Callable[[Context, Reference], _Fitted],
    path: StrPath,
    segments: StrPath | None,
    language: str | None,
    encoding: str | None,
    warnings: list[str],
) -> _Fitted:
    from saidwhen.evaluation.inputs import read_reference
    from saidwhen.ingest.options import ReadOptions
    from saidwhen.language.language_codes import language_code
    from saidwhen.training.reference_alignment import agreement, within_index

    code = language_code(language or collection.read(lambda context: context.languages[0]))
    options = ReadOptions(segments=segments, language=code, encoding=encoding)
    written = read_reference(path, options, warnings).normalised(code)
    named = sorted(written.extent.recordings)

    def work(context: Context) -> tuple[_Fitted, set[str]]:
        reference = within_index(context, written)
        if not reference.streams:
            cause = f"the index has none of its recordings, such as {named[0]!r}, on the same channel"
            raise InputError(str(path), f"{cause}: name them as 'saidwhen list' does")
        if agreement(context, reference) < _LEAST_AGREEMENT:
            raise InputError(str(path), "its words are not those heard at its times: is it of other recordings?")
        return fit(context, reference), reference.extent.recordings

    (models, count), used = collection.read(work)
    if count < _FEWEST_EXAMPLES:
        raise InputError(str(path), "it is too short to learn from: give a few minutes of speech at least")
    if unused := [name for name in named if name not in used]:
        warnings.append(f"{path}: left out what the index lacks: {', '.join(unused[:5])}{', ...' * (len(unused) > 5)}")
    return models, count


def _confusions(context: Context, reference: Reference) -> _Fitted:
    from saidwhen.language.confusion_matrix import ConfusionMatrix
    from saidwhen.query.phonetic.trigram_retrieval import CONFUSIONS
    from saidwhen.training.confusion_matrix import fit_confusions
    from saidwhen.training.phone_pairs import misheard_pairs

    models, count = {}, 0
    for unit, name in CONFUSIONS.items():
        if pairs := misheard_pairs(context, reference, unit):
            models[name] = fit_confusions(pairs, ConfusionMatrix.shipped(unit, context.languages[0])).to_bytes()
            count += len(pairs)
    return models, count


def _calibration(context: Context, reference: Reference) -> _Fitted:
    from saidwhen.query.rescoring import CALIBRATION
    from saidwhen.scoring.calibration import ConfidenceModel
    from saidwhen.training.confidence_model import adapt_calibration
    from saidwhen.training.examples import examples
    from saidwhen.training.reference_alignment import recognised_counts
    from saidwhen.training.term_sampling import UNSAID_SHARE, QuerySampler

    queries = QuerySampler(reference).draw(_QUERIES, UNSAID_SHARE, recognised_counts(context, reference))
    found = list(examples(context, reference, queries))
    count = sum(int((example.right & example.judged).sum()) for example in found)
    return {CALIBRATION: adapt_calibration(ConfidenceModel.shipped(), found).to_bytes()} if count else {}, count
