"""Prints the milliseconds of each search in an open index: latency.py STORE INDEX < QUERIES

It uses only the public interface, so that any release can run it. The first third of the queries warm the caches.
"""

import json
import sys
import time

import saidwhen


def main() -> None:
    queries, times = sys.stdin.read().splitlines(), []
    with saidwhen.Index(*sys.argv[1:]) as index:
        for query in queries:
            began = time.perf_counter()
            index.search(query)
            times.append(1000 * (time.perf_counter() - began))
    print(json.dumps(times[len(times) // 3 :]))


if __name__ == "__main__":
    main()
