"""A vendor's responses in a file: one, or a stream's many; bare, or inside what an SDK or a hosting service adds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import Any

import orjson

from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.json_stream import documents
from saidwhen.ingest.formats.vendors.json_node import Node

Test = Callable[[Node], bool]

_ENVELOPES = (
    *("response", "result", "data", "output", "body", "payload", "transcription", "transcript", "json"),
    *("responses", "results", "messages", "events", "json_response", "privResult", "privJson"),
)
_ADDRESSES = ("file", "filename", "audio", "audio_file", "audio_filepath", "audio_path", "audio_url", "path", "source")
_DEEPEST = 3
_AT_EACH_END = 25  # A stream may open with any number of interim messages, so its end is looked at too.
_MOST_SAMPLED = 300


def sample(source: Source) -> Iterator[Node]:
    """Yield enough of a file's objects, and of those that they wrap, to tell its format."""

    def unwrapped(nodes: Iterable[Node], depth: int) -> Iterator[Node]:
        for node in nodes:
            yield node
            if depth:
                yield from unwrapped(_enclosed(node, _ends), depth - 1)

    return islice(unwrapped(_outermost(source, _ends), _DEEPEST), _MOST_SAMPLED)


def messages(source: Source, is_result: Test, vendor: str, also: Test | None = None) -> list[Node]:
    """Return the objects that are a vendor's results. `also` admits those that are too plain to prove the format."""

    def results(nodes: Iterable[Node], depth: int) -> list[Node]:
        found: list[Node] = []
        for node in nodes:
            if is_result(node):
                found.append(node)
            elif depth and (inner := results(_enclosed(node, range), depth - 1)):
                found += inner
            elif also is not None and also(node):
                found.append(node)
        return found

    if not (found := results(_outermost(source, range), _DEEPEST)):
        raise source.error(f"this is not JSON as {vendor} writes it: leave out --format to have the format detected")
    return found


def each_recording(found: list[Node], read: Callable[[list[Node]], Iterable[Transcript]]) -> Iterator[Transcript]:
    """Read the messages as one recording or, if each names its audio and they differ, as several."""
    groups: dict[str, list[Node]] = {}
    for message in found:
        if not (address := _address(message)):
            groups.clear()
            break
        groups.setdefault(address, []).append(message)
    if len(groups) < 2:
        yield from read(found)
        return
    for name, group in zip(recording_names(list(groups)), groups.values()):
        yield from (replace(transcript, recording=transcript.recording or name) for transcript in read(group))


def recording_names(addresses: list[str]) -> list[str]:
    """Name recordings after their audio files, with the folders if two would otherwise share a name.

    >>> recording_names(["gs://calls/first.flac?generation=2", "second.wav"]), recording_names(["a/x.wav", "b/x.wav"])
    (['first', 'second'], ['a/x', 'b/x'])
    """
    paths = [address.partition("?")[0].rpartition("://")[2].replace("\\", "/") for address in addresses]
    stems = [PurePosixPath(path).stem for path in paths]
    whole = [path.removesuffix(PurePosixPath(path).suffix).lstrip("/") for path in paths]
    for names in (stems, whole, paths):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"{stem}-{number}" for number, stem in enumerate(stems, 1)]


def _address(node: Node) -> str:
    """Return the audio file or the job that a message's envelope names, or else the message itself."""
    if node.parent is not None and (address := _address(node.parent)):
        return address
    for key in node.keys(*_ADDRESSES):
        if isinstance(node.value[key], str) and ("." in (address := node.text(key)) or "://" in address):
            return address
    if isinstance(node.peek("job", "data_name"), str):
        return node.first("job").text("data_name")
    return node.text("jobName") if isinstance(node.peek("jobName"), str) else ""


def _ends(count: int) -> Iterable[int]:
    return chain(range(min(count, _AT_EACH_END)), range(max(count - _AT_EACH_END, _AT_EACH_END), count))


def _outermost(source: Source, places: Callable[[int], Iterable[int]]) -> Iterator[Node]:
    values = documents(source)
    for at in places(len(values)):
        yield from _objects(_parsed(values, at), source, None, f"value {at + 1}" if len(values) > 1 else "", places)


def _enclosed(node: Node, places: Callable[[int], Iterable[int]]) -> Iterator[Node]:
    for key in node.keys(*_ENVELOPES):
        yield from _objects(_parsed(node.value, key), node.source, node, key, places)


def _objects(
    value: Any, source: Source, parent: Node | None, key: str, places: Callable[[int], Iterable[int]], depth: int = 2
) -> Iterator[Node]:
    if isinstance(value, dict):
        yield Node(value, source, parent, key)
    elif isinstance(value, list) and depth:
        for at in places(len(value)):
            yield from _objects(_parsed(value, at), source, parent, f"{key}[{at}]", places, depth - 1)
    elif isinstance(value, str) and parent is None and places is range and value.startswith("{"):
        raise source.error("the JSON inside this string is broken: fetch or write the file again", f"at {key}")


def _parsed(holder: Any, key: int | str) -> Any:
    """Return a value. JSON that was saved as a string is parsed, once, and takes its place."""
    if isinstance(value := holder[key], str) and value.startswith(("{", "[{", "[\n")):
        with suppress(orjson.JSONDecodeError):
            holder[key] = orjson.loads(value)
    return holder[key]
