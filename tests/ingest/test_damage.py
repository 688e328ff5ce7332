"""A damaged file gives sound occurrences or one of our own errors, in one line."""

import random

import pytest

import saidwhen
from saidwhen.core.errors import InputError
from tests.support.formats import SMALL, SYMBOLS, as_bytes, written

SPLINTERS = [b"", b"\0", b"\xff", b"\n", b"\n\n", b" ", b"\t", b",", b'"', b"-", b"=", b"[", b"<", b"{", b"\\", b"#"]
SPLINTERS += [b"0", b"1", b"3", b"-1", b"nan", b"inf", b"1e308", b"9" * 30, b"\xff\xff\xff\x7f", "²".encode(), b"*"]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = data.split(mark := rng.choice([b"\n", b" "]))
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        byte = rng.randrange(len(data) + 1)
        match rng.randrange(5):
            case 0:
                data = data[:byte] + rng.choice(SPLINTERS) + data[byte + rng.choice([0, 1, 1, 4]) :]
            case 1:
                data = data[:byte] + rng.randbytes(1) + data[byte + 1 :]
            case 2:
                data = mark.join([*pieces[:at], rng.choice(SPLINTERS), *pieces[at + 1 :]])
            case 3:
                data = mark.join([*pieces[:at], pieces[other], *pieces[at:]])
            case 4:
                pieces[at], pieces[other] = pieces[other], pieces[at]
                data = mark.join(pieces)
    return data


def check(folder, name, versions):
    """Read each version of a file, half of them as the format that it had."""
    symbols = written(folder, "words.txt", SYMBOLS)
    for number, data in enumerate(versions):
        named = SMALL[name][0] if number % 2 else None
        try:
            found = list(saidwhen.inspect(written(folder, name, data), symbols=symbols, format=named))
        except InputError as error:
            assert "\n" not in str(error), data
        else:
            assert all(0 <= one.start <= one.end and 0 <= one.posterior <= 1 and one.unit for one in found), data


pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", SMALL)
def test_truncated(tmp_path, name):
    data = as_bytes(SMALL[name][1])
    check(tmp_path, name, (data[:size] for size in range(0, len(data), 1 + len(data) // 150)))


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("times", [120, pytest.param(1000, marks=pytest.mark.slow)])
def test_damaged(tmp_path, name, times):
    rng = random.Random(f"{name} {times}")
    check(tmp_path, name, (damaged(as_bytes(SMALL[name][1]), rng) for _ in range(times)))
