"""Search for speech: when was this said, also where the recogniser got it wrong.

The names here are the whole public interface; the sub-packages may change. Each is imported when it is first used.
"""

from __future__ import annotations

import importlib

TYPE_CHECKING = False  # `typing` is slow to import.
if TYPE_CHECKING:
    from typing import Any

    from saidwhen.api.evaluate import evaluate
    from saidwhen.api.load import inspect
    from saidwhen.core.errors import (
        ConflictError,
        InputError,
        MissingExtraError,
        NotLoadedError,
        OptionError,
        QueryError,
        SaidwhenError,
        StoreError,
    )
    from saidwhen.core.reports import LoadReport
    from saidwhen.core.results import Count, Hit, Occurrence, Verdict
    from saidwhen.core.speech import Word
    from saidwhen.demo.run import run_demo
    from saidwhen.export import save_counts, save_hits
    from saidwhen.index import Index

__version__ = "0.1.0"
__all__ = [
    "ConflictError",
    "Count",
    "Hit",
    "Index",
    "InputError",
    "LoadReport",
    "MissingExtraError",
    "NotLoadedError",
    "Occurrence",
    "OptionError",
    "QueryError",
    "SaidwhenError",
    "StoreError",
    "Verdict",
    "Word",
    "evaluate",
    "inspect",
    "run_demo",
    "save_counts",
    "save_hits",
]

_MODULES = {
    "Count": "core.results",
    "Hit": "core.results",
    "Index": "index",
    "LoadReport": "core.reports",
    "Occurrence": "core.results",
    "Verdict": "core.results",
    "Word": "core.speech",
    "evaluate": "api.evaluate",
    "inspect": "api.load",
    "run_demo": "demo.run",
    "save_counts": "export",
    "save_hits": "export",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'saidwhen' has no attribute {name!r}")
    value = getattr(importlib.import_module(f"saidwhen.{_MODULES.get(name, 'core.errors')}"), name)
    if name.islower():  # a function
        from saidwhen.wording import reworded

        value = reworded(value)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
