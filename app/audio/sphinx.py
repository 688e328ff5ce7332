"""PocketSphinx with its built-in English models: a word lattice with posteriors, and phones, for each stretch."""

from __future__ import annotations

import gzip
import re
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

from saidwhen.audio.segmentation import Stretch

LATTICES, SEGMENTS, PHONES = "lattices.slf.gz", "segments", "phones.ctm"


class Sphinx:
    """Writes HTK lattices one after another, Kaldi's list of their times, and a CTM of phones."""

    settings = "pocketsphinx"

    def hear(self, stretch: Stretch, recording: str, notes: dict[str, str]) -> dict[str, bytes]:
        """Return what to append to each of a recording's files."""
        lattice = self._lattice(stretch)
        if lattice is None:
            return {}
        key = re.sub(r"[\s/\\\"'=#;]+", "_", recording)
        utterance = f"{key}-{round(stretch.start * 100):08}"
        _decode(self._phones, stretch)
        phones = [
            f"{key} 1 {stretch.start + phone.start_frame / 100:.2f} "
            f"{(phone.end_frame + 1 - phone.start_frame) / 100:.2f} {phone.word}\n"
            for phone in self._phones.seg() or ()
            if phone.word != "SIL" and not phone.word.startswith("+")
        ]
        named = lattice.replace(b"VERSION=1.0\n", f"VERSION=1.0\nUTTERANCE={utterance}\n".encode(), 1)
        return {
            LATTICES: gzip.compress(named, 6, mtime=0),
            SEGMENTS: f"{utterance} {key} {stretch.start:.2f} {stretch.end:.2f}\n".encode(),
            PHONES: "".join(phones).encode(),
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


def _decode(decoder: Any, stretch: Stretch) -> None:
    decoder.reinit_feat()  # Forget the noise of earlier stretches, so that a resumed run hears the same.
    decoder.start_utt()
    decoder.process_raw(stretch.samples.tobytes(), full_utt=True)
    decoder.end_utt()
