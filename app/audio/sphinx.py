"""PocketSphinx with its built-in English models: a word lattice, the best path and phones for each stretch."""

from __future__ import annotations

import gzip
import re
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

from saidwhen.audio.segmentation import Stretch

LATTICES, SEGMENTS, PHONES = "lattices.slf.gz", "segments", "phones.ctm"
#: The decoder's own best path has fewer errors than the lattice's. By this name `load` knows it for a poorer form.
BEST_PATH = "lattices.best.ctm"
#: The decoder says which of a word's pronunciations it heard, as in "for(2)".
_PRONUNCIATION = re.compile(r"\(\d+\)$")


class Sphinx:
    """Writes HTK lattices one after another, Kaldi's list of their times, and CTMs of the best path and of phones."""

    settings = "pocketsphinx"

    def hear(self, stretch: Stretch, recording: str, notes: dict[str, str]) -> dict[str, bytes]:
        """Return what to append to each of a recording's files."""
        lattice = self._lattice(stretch)
        if lattice is None:
            return {}
        key = re.sub(r"[\s/\\\"'=#;]+", "_", recording)
        utterance = f"{key}-{round(stretch.start * 100):08}"
        words = [f"{_ctm_line(key, stretch, word)} {min(word.prob, 1):.4f}\n" for word in _spoken(self._words)]
        _decode(self._phones, stretch)
        phones = [f"{_ctm_line(key, stretch, phone)}\n" for phone in _spoken(self._phones)]
        named = lattice.replace(b"VERSION=1.0\n", f"VERSION=1.0\nUTTERANCE={utterance}\n".encode(), 1)
        return {
            LATTICES: gzip.compress(named, 6, mtime=0),
            SEGMENTS: f"{utterance} {key} {stretch.start:.2f} {stretch.end:.2f}\n".encode(),
            PHONES: "".join(phones).encode(),
            BEST_PATH: "".join(words).encode(),
        }

    def _lattice(self, stretch: Stretch) -> bytes | None:
        _decode(self._words, stretch)
        best = self._words.hyp()
        if best is None or not best.hypstr:
            return None
        self._words.get_prob()  # Until this is called, every link is written with a posterior of 1.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "lattice.slf")
            self._words.get_lattice().write_htk(str(path))
            return path.read_bytes().replace(b"\r\n", b"\n")

    @cached_property
    def _words(self) -> Any:
        import pocketsphinx

        return pocketsphinx.Decoder(loglevel="FATAL")

    @cached_property
    def _phones(self) -> Any:
        import pocketsphinx

        model = pocketsphinx.get_model_path("en-us/en-us-phone.lm.bin")
        return pocketsphinx.Decoder(lm=None, dict=None, allphone=model, lw=2, beam=1e-20, pbeam=1e-20, loglevel="FATAL")


def _spoken(decoder: Any) -> list[Any]:
    """Return the words or phones that a decoder has just heard, without silence and noise."""
    return [unit for unit in decoder.seg() or () if unit.word != "SIL" and not unit.word.startswith(("+", "<", "["))]


def _ctm_line(recording: str, stretch: Stretch, unit: Any) -> str:
    start, length = stretch.start + unit.start_frame / 100, (unit.end_frame + 1 - unit.start_frame) / 100
    return f"{recording} 1 {start:.2f} {length:.2f} {_PRONUNCIATION.sub('', unit.word)}"


def _decode(decoder: Any, stretch: Stretch) -> None:
    decoder.reinit_feat()  # Forget the noise of earlier stretches, so that a resumed run hears the same.
    decoder.start_utt()
    decoder.process_raw(stretch.samples.tobytes(), full_utt=True)
    decoder.end_utt()
