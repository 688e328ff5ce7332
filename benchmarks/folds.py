"""Cross-validation over recordings: each fold is searched with models that were fitted to the other folds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

import saidwhen
from saidwhen.evaluation.kws.hit_matching import Detected
from saidwhen.language.confusion_matrix import ConfusionMatrix, shipped_name
from saidwhen.scoring.calibration import ConfidenceModel
from saidwhen.scoring.logistic import Logistic
from scripts.corpora import CORPORA, kept
from scripts.train_quote_models import quote_models
from scripts.train_search_models import confidence_model, confusion_matrices
from scripts.train_transcript_model import transcript_model

H = TypeVar("H", bound=Detected)


@dataclass
class Fold:
    """Some recordings, and the models that have not seen their references. With none, the shipped ones are used."""

    recordings: frozenset[str]
    confusions: dict[str, bytes] = field(default_factory=dict)
    calibration: bytes = b""
    logistic: dict[str, Logistic] = field(default_factory=dict)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Put the fold's models in the place of the shipped ones."""
        if not self.calibration:
            yield
            return
        matrices = {name: ConfusionMatrix.from_bytes(content) for name, content in self.confusions.items()}
        model = ConfidenceModel.from_bytes(self.calibration)
        with (
            patch.object(
                ConfusionMatrix, "shipped", lambda unit="word", language="en": matrices[shipped_name(unit, language)]
            ),
            patch.object(ConfidenceModel, "shipped", lambda: model),
            patch.object(Logistic, "shipped", self.logistic.__getitem__),
        ):
            yield


def folds_of(work: Path, count: int) -> list[Fold]:
    """Deal each corpus's recordings into so many folds. A single fold stands for the shipped models."""
    corpora = [corpus.recordings for corpus in CORPORA.values()]
    parts = [frozenset(name for names in corpora for name in names[number::count]) for number in range(count)]
    if count == 1:
        return [Fold(parts[0])]
    return [kept(work / f"fold-{at}-of-{count}.models", partial(_fitted, work, part)) for at, part in enumerate(parts)]


def cross_validated(
    folds: Sequence[Fold], store: Path, search: Callable[[saidwhen.Index], Sequence[Sequence[H]]]
) -> list[list[H]]:
    """Search a whole collection once for each fold, and return each query's hits from the fold that they lie in."""
    parts = []
    for fold in folds:
        with fold.in_use(), saidwhen.Index(store) as index:
            parts.append([[hit for hit in hits if hit.recording in fold.recordings] for hits in search(index)])
    return [sorted((hit for hits in each for hit in hits), key=lambda hit: -hit.score) for each in zip(*parts)]


def _fitted(work: Path, held_out: frozenset[str]) -> Fold:
    logistic = quote_models(work, held_out) | transcript_model(work, held_out)
    return Fold(held_out, confusion_matrices(work, held_out), confidence_model(work, held_out), logistic)
