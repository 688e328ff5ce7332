"""Limits on what one file may hold, all far above real use. That on its size is `textio.files.MAX_BYTES`."""

from saidwhen.core.arrays import Seconds

#: Characters in a line, in any format but JSON.
MAX_LINE = 2**24
#: States in one lattice.
MAX_STATES = 10_000_000
#: Bytes in a word or a number of a lattice.
MAX_FIELD = 250
#: Characters in a token of a transcript. Each of its units is stored with all of it, so a longer one is divided.
MAX_TOKEN = 200
#: The latest time in a recording. Times are stored as 32-bit counts of milliseconds.
LATEST: Seconds = 2_000_000
