"""Searches an open index for each line that it reads, and prints the milliseconds: latency.py STORE INDEX < QUERIES

It uses only the public interface, so that any release can run it.
"""

import sys
import time

import saidwhen


def main() -> None:
    with saidwhen.Index(*sys.argv[1:]) as index:
        for line in sys.stdin:
            began = time.perf_counter()
            index.search(line.strip())
            print(1000 * (time.perf_counter() - began), flush=True)


if __name__ == "__main__":
    main()
