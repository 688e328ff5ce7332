"""faster-whisper: words with times and probabilities, in about a hundred languages."""

from __future__ import annotations

import os
import re
import textwrap
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from saidwhen.audio.segmentation import Stretch
from saidwhen.core.errors import OptionError, SaidwhenError

DEFAULT_MODEL = "small"

_HUB_NAME = re.compile(r"\w[\w.-]*/[\w.-]+")


class Whisper:
    """Writes Whisper's JSON, a line for each stretch. The model is a size, a name on Hugging Face or a folder."""

    def __init__(self, model: str | None, language: str | None) -> None:
        self._name = model or DEFAULT_MODEL
        self._language = language
        self.settings = f"whisper {self._name}" + (f" in {language}" if language else "")

    def hear(self, stretch: Stretch, recording: str, notes: dict[str, str]) -> dict[str, bytes]:
        """Return one line of JSON. The first language that Whisper is sure of holds for the rest of the recording."""
        language = self._language or notes.get("language")
        samples = stretch.samples.astype(np.float32) / 32768
        try:
            lazy, info = self._model.transcribe(samples, language=language, word_timestamps=True, vad_filter=True)
            found = list(lazy)
        except RuntimeError as error:
            advice = "if that is about the GPU, set CUDA_VISIBLE_DEVICES=-1 to do without it"
            raise SaidwhenError(f"Whisper failed ({_line(error)}): {advice}") from error

        def timed(part: Any) -> dict[str, float]:
            return {end: round(stretch.start + float(getattr(part, end)), 2) for end in ("start", "end")}

        def word(part: Any) -> dict[str, Any]:
            return {"word": part.word, **timed(part), "probability": round(float(part.probability), 4)}

        segments = [{**timed(part), "text": part.text, "words": list(map(word, part.words))} for part in found]
        if not segments:
            return {}
        if info.language_probability > 0.7:
            notes["language"] = info.language
        return {f"{recording}.jsonl": orjson.dumps({"language": info.language, "segments": segments}) + b"\n"}

    @cached_property
    def _model(self) -> Any:
        from faster_whisper import WhisperModel, available_models

        name = self._name
        is_folder = os.path.isdir(name)
        if not (is_folder or name in available_models() or _HUB_NAME.fullmatch(name)):
            sizes = ", ".join(available_models())
            raise OptionError(f"there is no Whisper model or folder {name!r}: choose from {sizes}, or give a folder")
        try:
            model = WhisperModel(name, compute_type="auto")
        except Exception as error:  # The hub's client, CTranslate2 and the tokenizer share no narrower base.
            raise SaidwhenError(_failure(name, is_folder, error)) from error
        if self._language and self._language not in model.supported_languages:
            raise OptionError(f"the Whisper model {self._name!r} does not know the language {self._language!r}")
        return model


def _failure(name: str, is_folder: bool, error: Exception) -> str:
    """Return why a model cannot be used. CTranslate2 raises RuntimeError, and the hub's client never does."""
    if is_folder or isinstance(error, RuntimeError):
        advice = "it must be a model converted by CTranslate2, with its tokenizer.json"
        return f"the Whisper model {name!r} cannot be loaded ({_line(error)}): {advice}"
    return (
        f"the Whisper model {name!r} cannot be downloaded from Hugging Face ({_line(error)}): check the network and "
        "try again, give --model a folder that holds a copy, or use --recogniser pocketsphinx, which downloads nothing"
    )


def _line(error: Exception) -> str:
    """Return the first sentence of an error, cut between words if it is long."""
    first = re.split(r"(?<=\.)\s+(?=[A-Z(])|\n", str(error).strip(), maxsplit=1)[0].rstrip(".")
    return textwrap.shorten(first, 200, placeholder=" ...") or type(error).__name__
