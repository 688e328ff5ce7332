"""The command that fits models to the user's data."""

from typing import Annotated

import typer

from saidwhen.cli.options import IndexName, Store, opened
from saidwhen.cli.output import counted, progress_bar, say, warn


def train(
    what: Annotated[str, typer.Argument(metavar="WHAT", help="pronunciations, confusions, calibration or particles.")],
    store: Store = None,
    index: IndexName = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="For confusions and calibration: an RTTM or any correct transcripts."),
    ] = None,
    lexicon: Annotated[
        str | None, typer.Option(metavar="FILE", help="For pronunciations. Else the lexicon that was loaded.")
    ] = None,
    size: Annotated[int | None, typer.Option(metavar="N", help="For particles: the most to learn. Else 7,000.")] = None,
    segments: Annotated[str | None, typer.Option(metavar="FILE", help="Kaldi's list of utterances.")] = None,
    language: Annotated[str | None, typer.Option(metavar="CODE", help="The language, if not the index's.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The encoding, if it is guessed wrong.")] = None,
) -> None:
    """Fit a model to your own data and store it with the index, for all later searches."""
    with opened(store, index) as collection, progress_bar("Training"):
        trained = collection.train(
            what,
            reference=reference,
            lexicon=lexicon,
            size=size,
            segments=segments,
            language=language,
            encoding=encoding,
        )
    for warning in trained.warnings:
        warn(warning)
    say(f"Trained {trained.model} ({counted(trained.amount, trained.things)}), and stored the model with the index.")


COMMANDS = [train]
