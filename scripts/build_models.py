"""Rebuilds every shipped model, each after those that it rests on: python -m scripts.build_models

Name some of frequencies, context, guesser, confusions, calibration, quotes and transcripts to rebuild only those.
`search` is the last four. They and `context` need the corpora.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

from saidwhen.scoring.logistic import Logistic
from scripts import build_context_models, build_frequencies, build_guesser
from scripts.corpora import work_folder
from scripts.train_quote_models import quote_models
from scripts.train_search_models import confidence_model, confusion_matrices
from scripts.train_transcript_model import transcript_model

ROOT = Path(__file__).resolve().parents[1]


def build_confusions(work: Path) -> None:
    for name, content in confusion_matrices(work).items():
        write(f"language/data/confusions-{name}.npz", content)


def write_logistic(models: Mapping[str, Logistic]) -> None:
    for name, model in models.items():
        write(f"scoring/data/{name}.json", model.to_json().encode())


def write(path: str, content: bytes) -> None:
    (ROOT / path).write_bytes(content)
    print(f"wrote {path}: {len(content) / 1e3:.0f} kB", flush=True)


LANGUAGE_STEPS = {
    "frequencies": build_frequencies.main,
    "context": build_context_models.main,
    "guesser": build_guesser.main,
}
SEARCH_STEPS = {
    "confusions": build_confusions,
    "calibration": lambda work: write("scoring/data/calibration.npz", confidence_model(work)),
    "quotes": lambda work: write_logistic(quote_models(work)),
    "transcripts": lambda work: write_logistic(transcript_model(work)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the loaded corpora and the examples here")
    options = parser.parse_args()
    chosen = set(options.models or [*LANGUAGE_STEPS, *SEARCH_STEPS])
    if "search" in chosen:
        chosen = chosen - {"search"} | set(SEARCH_STEPS)
    if unknown := chosen.difference(LANGUAGE_STEPS, SEARCH_STEPS):
        parser.error(f"there is no model {min(unknown)!r}")
    for name, build in LANGUAGE_STEPS.items():
        if name in chosen:
            build()
    if chosen.intersection(SEARCH_STEPS):
        with work_folder(options.work) as work:
            for name, fit in SEARCH_STEPS.items():
                if name in chosen:
                    fit(work)


if __name__ == "__main__":
    main()
