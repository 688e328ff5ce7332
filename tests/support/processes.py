"""Runs commands in real processes, cheaply forked from a clean one, and sends them signals at chosen moments.

A *step* is the moment before or after a request to Elasticsearch or a statement in SQLite.
"""

import contextlib
import itertools
import multiprocessing
import os
import resource
import signal
import sqlite3
import sys
import threading
import time

import psutil

_CONTEXT = multiprocessing.get_context("forkserver")
_PRELOADED = "index cli.main cli.load cli.manage ingest.load.loader store.elastic.store mappings.documents"
_CONTEXT.set_forkserver_preload(["pytest", *(f"saidwhen.{module}" for module in _PRELOADED.split())])


class Command:
    """A command that gets `signal` at a step, or `delay` seconds later, and may write files of `room` bytes."""

    def __init__(self, *arguments, step=None, signal=signal.SIGKILL, delay=0, room=None):
        self._report, report = _CONTEXT.Pipe(duplex=False)
        plan = [str(argument) for argument in arguments], step, signal, delay, room, report
        self.process = _CONTEXT.Process(target=_run, args=plan, daemon=True)
        self.process.start()
        report.close()
        self.err, self.steps = "", None

    @contextlib.contextmanager
    def stopped(self):
        """Wait until the process has been stopped, and let it go on afterwards."""
        process = psutil.Process(self.process.pid)
        while process.status() != psutil.STATUS_STOPPED:
            time.sleep(0.01)
        try:
            yield
        finally:
            process.resume()

    def wait(self):
        """Return the exit status, which is minus the signal's number if that ended it."""
        with self._report:
            try:
                self.err, self.steps = self._report.recv()
            except EOFError:
                self.err = "killed"
        self.process.join()
        return self.process.exitcode


def _run(arguments, step, number, delay, room, report):
    from saidwhen.ingest.load import loader
    from saidwhen.store.elastic.connection import Connection
    from tests.support.cli import run

    steps = itertools.count()

    def pass_step():
        if next(steps) == step:
            if delay:
                threading.Timer(delay, os.kill, [os.getpid(), number]).start()
            else:
                os.kill(os.getpid(), number)

    def watched(function):
        def call(*arguments, **options):
            pass_step()
            result = function(*arguments, **options)
            pass_step()
            return result

        return call

    class Watched(sqlite3.Connection):
        execute, executemany = watched(sqlite3.Connection.execute), watched(sqlite3.Connection.executemany)

    def connect(uri, /, plain=sqlite3.connect, **options):
        return plain(uri, **options, factory=Watched if "mode=rw" in uri else sqlite3.Connection)  # not the lexicon

    sqlite3.connect = connect
    Connection.once = watched(Connection.once)
    loader.BATCH_PIECES = 4  # so that a few small files take several commits
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if room is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    try:
        outcome = run(*arguments)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # A delayed one may come too late.
        report.send((outcome.err, next(steps)))
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(outcome.status)
