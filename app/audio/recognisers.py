"""What is asked of a recogniser, and the choice among those that are installed."""

from __future__ import annotations

import importlib.util
from typing import Protocol

from saidwhen.audio.segmentation import Stretch
from saidwhen.audio.sphinx import Sphinx
from saidwhen.audio.whisper import Whisper
from saidwhen.core.errors import MissingExtraError, OptionError
from saidwhen.language.normalise import language_code

#: Each recogniser's module, the most accurate first. Its name is also that of its extra.
_MODULES = {"whisper": "faster_whisper", "pocketsphinx": "pocketsphinx"}


class Recogniser(Protocol):
    """Turns speech into files that `load` reads. Its models are loaded when they are first needed."""

    @property
    def settings(self) -> str:
        """All that decides its output, in a few words."""

    def hear(self, stretch: Stretch, recording: str, notes: dict[str, str]) -> dict[str, bytes]:
        """Return what to append to each of a recording's files. `notes` are kept from one stretch to the next."""


def choose_recogniser(name: str | None, model: str | None, language: str | None) -> Recogniser:
    """Return the recogniser asked for, or else the best that is installed and can serve."""
    language = language_code(language) if language else None
    needs_whisper = model is not None or language not in (None, "en")
    if name is None:
        installed = (name for name, module in _MODULES.items() if importlib.util.find_spec(module))
        name = "whisper" if needs_whisper else next(installed, None)
    if name is None:
        raise MissingExtraError("transcribing (unless you take 'whisper', which is more accurate)", "pocketsphinx")
    name = name.lower().removeprefix("faster-")
    if name not in _MODULES:
        raise OptionError(f"there is no recogniser {name!r}: choose {' or '.join(_MODULES)}")
    if name == "pocketsphinx" and needs_whisper:
        raise OptionError("PocketSphinx has one model, for English: use --recogniser whisper for others")
    if not importlib.util.find_spec(_MODULES[name]):
        raise MissingExtraError(f"transcribing with {name}", name)
    return Whisper(model, language) if name == "whisper" else Sphinx()
