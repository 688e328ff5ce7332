"""How files are read, and what a load may do to the index."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import OptionError
from saidwhen.core.speech import Unit
from saidwhen.core.textio.files import check_encoding


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The reading options of `load` and `inspect`. None leaves a choice to the file and its format."""

    format: str | None = None
    unit: Unit | None = None
    symbols: str | os.PathLike[str] | None = None
    segments: str | os.PathLike[str] | None = None
    frame_shift: Seconds | None = None
    acoustic_scale: float | None = None
    lm_scale: float | None = None
    beam: float | None = None
    language: str | None = None
    encoding: str | None = None
    phones: Literal["best", "lattice"] = "best"

    def __post_init__(self) -> None:
        if self.unit not in (None, "word", "phone"):
            raise OptionError(f"--unit is word or phone, not {self.unit!r}")
        if self.phones not in ("best", "lattice"):
            raise OptionError(f"--phones is best or lattice, not {self.phones!r}")
        if self.frame_shift is not None and not (isinstance(self.frame_shift, Real) and 0 < self.frame_shift < 1):
            raise OptionError(f"--frame-shift is in seconds, such as 0.01 or 0.03, not {self.frame_shift!r}")
        for option, value, most in (
            ("--acoustic-scale", self.acoustic_scale, 1e6),
            ("--lm-scale", self.lm_scale, 1e6),
            ("--beam", self.beam, math.inf),
        ):
            if value is not None and not (isinstance(value, Real) and 0 <= value <= most):
                raise OptionError(f"{option} is a number from 0 up, not {value!r}")
        if self.encoding is not None:
            check_encoding(self.encoding)


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """The options of `load` that say where speech goes, and what it may take the place of."""

    recording: str | None = None
    transcript: str = ""
    replace: bool = False
    sync: bool = False
    yes: bool = False
    dry_run: bool = False
    exclude: frozenset[str] = frozenset()

    @property
    def renews(self) -> bool:
        """Whether a file may take the place of what was made of it before."""
        return self.replace or self.sync
