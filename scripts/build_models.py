"""Rebuilds every shipped model, each after those that it rests on: python -m scripts.build_models

Name some of frequencies, guesser and search to rebuild only those. `search` is the confusions and the calibration, and
needs the corpora beside the project.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import need_corpora
from scripts import build_frequencies, build_guesser, train_search_models

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    "confusions": "language/data/confusions-word.npz",
    "phone-confusions": "language/data/confusions-phone.npz",
    "calibration": "scoring/data/calibration.npz",
}


def build_search_models() -> None:
    need_corpora()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        list(pool.map(partial(train_search_models.load, Path(scratch)), train_search_models.COLLECTIONS))
        models = train_search_models.fit_models(pool, Path(scratch))
    for name, content in models.items():
        (ROOT / FILES[name]).write_bytes(content)
        print(f"wrote {FILES[name]}: {len(content) / 1e3:.0f} kB")


def main() -> None:
    steps = {"frequencies": build_frequencies.main, "guesser": build_guesser.main, "search": build_search_models}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL")
    chosen = parser.parse_args().models or steps
    if unknown := set(chosen).difference(steps):
        parser.error(f"there is no model {min(unknown)!r}")
    for name, step in steps.items():
        if name in chosen:
            step()


if __name__ == "__main__":
    main()
