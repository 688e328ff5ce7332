"""Reading: the parsing of SLF against gzip's time, and how a load grows from a 10-hour file to a 100-hour one.

python -m benchmarks.reading [--small] [FORMAT...]

`--small` loads 1 and 10 hours instead.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.common import BOOKS, print_table, yardstick
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats import read_speech
from saidwhen.ingest.options import ReadOptions

STEP = 0.4  # seconds from word to word: 9,000 an hour
CUE = 10  # words
#: Ten times the speech may cost this many times as much.
MOST_GROWTH = 13

Cues = Iterator[list[tuple[str, float]]]


def cues(hours: int) -> Cues:
    """Yield runs of words with their starts, from a made-up vocabulary of 5,000 with Zipf's frequencies."""
    rng = np.random.default_rng(0)
    syllables = [consonant + vowel for consonant in "bdfgklmnprst" for vowel in "aeiou"]
    vocabulary = ["".join(rng.choice(syllables, 3)) for _ in range(5000)]
    weights = 1 / np.arange(1, len(vocabulary) + 1)
    drawn = rng.choice(len(vocabulary), round(hours * 3600 / STEP), p=weights / weights.sum())
    words = ((vocabulary[word], round(at * STEP, 2)) for at, word in enumerate(drawn.tolist()))
    while run := list(islice(words, CUE)):
        yield run


def ctm(runs: Cues) -> Iterator[str]:
    return (f"talk 1 {start:.2f} 0.35 {word} 0.9\n" for run in runs for word, start in run)


def csv(runs: Cues) -> Iterator[str]:
    yield "word,start,end,confidence\n"
    yield from (f"{word},{start:.2f},{start + 0.35:.2f},0.9\n" for run in runs for word, start in run)


def srt(runs: Cues) -> Iterator[str]:
    def clock(start: float) -> str:
        return f"{int(start // 3600):02}:{int(start // 60 % 60):02}:{start % 60:06.3f}".replace(".", ",")

    for number, run in enumerate(runs, 1):
        yield f"{number}\n{clock(run[0][1])} --> {clock(run[-1][1] + 0.35)}\n{' '.join(word for word, _ in run)}\n\n"


def whisper(runs: Cues) -> Iterator[str]:
    yield '{"language": "en", "segments": ['
    for number, run in enumerate(runs):
        words = [{"word": f" {word}", "start": at, "end": round(at + 0.35, 2), "probability": 0.9} for word, at in run]
        text = "".join(f" {word}" for word, _ in run)
        yield "," * bool(number) + json.dumps(
            {"start": run[0][1], "end": words[-1]["end"], "text": text, "words": words}
        )
    yield "]}"


WRITERS: dict[str, Callable[[Cues], Iterator[str]]] = {"ctm": ctm, "csv": csv, "srt": srt, "whisper": whisper}


def load_cost(format: str, hours: int) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of the command that loads one file into a new store."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "talk")
        with path.open("w") as file:
            file.writelines(WRITERS[format](cues(hours)))
        command = [sys.executable, "-m", "saidwhen", "load", str(path), "--store", f"{path}.db"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The {hours}-hour {format} file did not load.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report_growth(formats: list[str], hours: int) -> bool:
    """Print the cost of both lengths in each format, and return whether it grew linearly."""
    rows, linear = [], True
    for format in formats:
        (cpu, memory), (long_cpu, long_memory) = load_cost(format, hours), load_cost(format, 10 * hours)
        growth = long_cpu / cpu, long_memory / memory
        linear &= max(growth) <= MOST_GROWTH
        seconds = [f"{figure:.1f}" for figure in (cpu, long_cpu, growth[0])]
        rows.append([format, *seconds, round(memory), round(long_memory), f"{growth[1]:.1f}"])
    longer = [f"{10 * hours} h", "ratio"]
    print_table(["format", f"CPU s, {hours} h", *longer, f"MB, {hours} h", *longer], rows)
    return linear


def report_slf() -> None:
    """Print what it costs to parse the lattices of `books`, once decompressed."""
    links, seconds = 0, 0.0
    for path in sorted((BOOKS / "lattices").iterdir()):
        source = Source.open(path)
        before = time.process_time()
        links += sum(len(lattice.source) for lattice in read_speech(source, ReadOptions()))
        seconds += time.process_time() - before
    print_table(["SLF links", "CPU s", "relative to gzip"], [[f"{links:,}", seconds, seconds / yardstick()]])


def main() -> None:
    formats = [name for name in sys.argv[1:] if name != "--small"] or list(WRITERS)
    if not set(formats) <= set(WRITERS):
        sys.exit(f"The formats are {', '.join(WRITERS)}.")
    if BOOKS.is_dir():
        report_slf()
    if not report_growth(formats, 1 if "--small" in sys.argv else 10):
        sys.exit(f"Ten times the speech cost more than {MOST_GROWTH} times as much.")


if __name__ == "__main__":
    main()
