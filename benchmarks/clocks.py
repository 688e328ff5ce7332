"""The clock by which work on a store is timed."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import httpx
import psutil


class Clock(NamedTuple):
    """A reading of seconds, and what it measures."""

    now: Callable[[], float]
    name: str

    def seconds(self, work: Callable[[], object]) -> float:
        """Return how long some work takes."""
        began = self.now()
        work()
        return self.now() - began


def clock_of(store: str) -> Clock:
    """Return CPU time, which other work disturbs least. For a cluster that takes a node on this machine, on Linux."""
    if "://" not in store:
        return Clock(time.process_time, "CPU time")
    if not psutil.LINUX or (node := _local_node(store)) is None:
        return Clock(time.perf_counter, "time on the clock")
    node_clock = ~node << 3 | 2  # This is what C's clock_getcpuclockid returns. psutil counts only whole ticks.
    return Clock(lambda: time.process_time() + time.clock_gettime(node_clock), "CPU time of the client and the node")


def _local_node(url: str) -> int | None:
    """Return the process id of a cluster's only node, if it runs on this machine."""
    with suppress(httpx.HTTPError, psutil.Error, ValueError):
        [node] = (
            httpx.get(f"{url.rstrip('/')}/_nodes/process", trust_env=False).raise_for_status().json()["nodes"].values()
        )
        process = psutil.Process(node["process"]["id"])
        if any(each.laddr.port == urlsplit(url).port for each in process.net_connections()):
            return process.pid
    return None
