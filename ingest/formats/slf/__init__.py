"""HTK's Standard Lattice Format, as HTK, SRILM, PocketSphinx, Sphinx4 and Kaldi's converter write it.

After a header come nodes (`I= t=`) and links (`J= S= E=`), with words (`W=`) on either. A word on a node ends at the
node's time, except in Sphinx's files, where it starts then.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.limits import LATEST, MAX_STATES
from saidwhen.core.speech import Lattice
from saidwhen.core.textio.files import decode
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.slf.fields import Records, unescape
from saidwhen.ingest.formats.slf.header import Header
from saidwhen.ingest.formats.slf.weights import LEAST_POSTERIOR, link_weights
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.lattice import state_times
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.repair_times import USUAL_WORD

NAME = "slf"

_QUOTED = re.compile(rb"\n'.*'$", re.M)
_USUAL_HEADER = re.compile(rb"(?:#.*+\n)*+VERSION=.*+\n(?:(?!N=)(?:#|\w++=).*+\n)*+N=\d++\s++L=\d")
_SIZES = re.compile(r"(?:^|\s)(?:N|NODES|L|LINKS) ?= ?\d", re.I)
_OPENING = re.compile(r"(?:VERSION|UTTERANCE|lmscale|lmname|base|start|N|NODES|V|U|I|J) ?=", re.I)
_SILENT = frozenset({"", "!NULL", "!ENTER", "!EXIT", "!SENT_START", "!SENT_END", "<S>", "</S>", "<SIL>", "SIL"})
_MOST_VARIANTS = 100
_CONTROLS_TO_SPACES = bytes.maketrans(bytes(range(32)), b" " * 32)


def detect(source: Source) -> bool:
    """Say whether the file opens with a lattice's header."""
    if _USUAL_HEADER.match(source.data, 0, 1000):
        return True
    if "=" not in source.head:
        return False
    lines = [line for line in source.first_lines if not line.startswith("#")]
    if not any(map(_OPENING.match, lines[:4])):
        return False
    links = any(re.match(r"(?:I ?=\d+\s+[tW]|J ?=\d+\s+S)\w* ?=", line) for line in lines)
    return links or sum(len(_SIZES.findall(line)) for line in lines[:25]) >= 2


def names(source: Source) -> set[str]:
    """Return the utterances that the headers name."""
    return {header.utterance for header, _ in _parts(source) if header.utterance}


def read(source: Source, options: ReadOptions) -> Iterator[Lattice]:
    """Yield the lattice, or each of several that were joined into one file."""
    for header, body in _parts(source):
        if "sublat" in header.fields:
            raise source.error("the lattice is made of sub-lattices: expand them first, with SRILM's lattice-tool")
        if max(header.number("nodes", 0), 0) > MAX_STATES:
            raise source.error(f"the lattice is over the limit of {MAX_STATES:,} states: prune or split it")
        records = Records(source, body, header.body_line)
        for name, found in (("nodes", len(records.nodes)), ("links", len(records.links))):
            if (declared := header.number(name, found)) != found:
                cause = f"the header promises {declared:.0f} {name} and there are {found}, so the file is incomplete"
                raise source.error(f"{cause} or damaged: write it again", header.body_line + body.rstrip().count(b"\n"))
        if len(records.links):
            yield _lattice(source, header, records, options)
        else:
            source.warn("the lattice is empty, so it was skipped", header.first_line)


def _parts(source: Source) -> Iterator[tuple[Header, bytes]]:
    data = source.data
    if source.encoding or not data.isascii() or b"\r" in data or b"\0" in data[:100] or data.endswith(b"\x1a"):
        data = source.text.encode(errors="replace")
    at, line = 0, 1
    while at < len(data):
        header = Header(source, data, at, line)
        at = _next_header(data, header.body)
        yield header, data[header.body : at]
        if at < len(data):
            line = header.body_line + data.count(b"\n", header.body, at)


def _next_header(data: bytes, at: int) -> int:
    """Return where another lattice begins, or else the end. Most have no capital U or V far from their nodes."""
    stop = len(data)
    for word in (b"VERSION=", b"UTTERANCE="):
        if (first := data.find(word[:1], at, stop)) >= 0:
            last = data.rfind(word[:1], first, stop)
            stop = data.find(b"\n" + word, max(first - 1, at), last + len(word)) + 1 or stop
    return stop


def _lattice(source: Source, header: Header, records: Records, options: ReadOptions) -> Lattice:
    ids = records.ids("I", records.nodes)
    if not 0 < len(ids) <= MAX_STATES:
        raise source.error(f"a lattice needs from 1 to {MAX_STATES:,} nodes (I=), and this has {len(ids):,}")
    begin, end = _ends(records, ids)
    time = records.numbers("t", records.nodes, np.nan) * header.number("tscale", 1.0)
    if (beyond := np.abs(time) > LATEST).any():
        raise records.error(f"the time is past the limit of {LATEST // 3600} hours", records.nodes[beyond.argmax()])
    known = {b"": 0}
    on_node, label = records.words(records.nodes, known), records.words(records.links, known)
    labels = _labels(source, list(known))
    initial, finals = _terminals(header, ids, begin, end, np.fmax(time, 0))
    starts = not label.any() and _times_are_starts(header, labels[on_node[initial]], time[initial], initial > finals[0])
    variants, plain = None, on_node
    if records.has("v", records.nodes) or records.has("v", records.links):
        of_node = records.numbers("v", records.nodes, 1.0)
        variants = [1] * len(labels)
        on_node = _by_variant(labels, variants, on_node, of_node)
        if label.any() or records.has("v", records.links):
            of_link = records.numbers("v", records.links, np.nan)
            of_link = np.where(np.isnan(of_link), of_node[begin if starts else end], of_link)
            label = _by_variant(labels, variants, np.where(label > 0, label, plain[begin if starts else end]), of_link)
    label = np.where(label > 0, label, on_node[begin if starts else end])
    spoken = ~np.fromiter(map(_SILENT.__contains__, map(str.upper, labels)), bool, len(labels))
    weight, posteriors = link_weights(header, records, options, spoken[label], (begin, end), starts)
    lattice = Lattice(
        utterance=header.utterance,
        unit=guess_unit(labels),
        labels=labels,
        source=begin,
        target=end,
        label=label,
        weight=weight,
        time=np.maximum(time, 0),
        initial=initial,
        final=int(finals[0]),
        posteriors=posteriors,
        variants=variants,
    )
    last_words = on_node[finals] * (spoken[on_node[finals]] & starts)
    if len(finals) > 1 or last_words.any():
        lattice = _with_final(lattice, finals, last_words)
    if spoken[on_node[initial]] and not starts:
        lattice = _with_initial(lattice, int(on_node[initial]))
    return _timed(lattice, spoken[lattice.label])


def _labels(source: Source, values: list[bytes]) -> list[str]:
    """Decode words, all together since octal escapes may hide a legacy encoding."""
    joined = b"\n".join(values)
    if b"\\" in joined or b'"' in joined or _QUOTED.search(joined):
        joined = b"\n".join([unescape(value).translate(_CONTROLS_TO_SPACES) for value in values])
    try:
        return joined.decode().split("\n")
    except UnicodeDecodeError:
        labels = decode(joined + b"\n", source.name, source.encoding, source.warn).split("\n")
        return (labels + [""] * len(values))[: len(values)]


def _by_variant(labels: list[str], variants: list[int], label: Ints, variant: Floats) -> Ints:
    """Return `label` with a new label for each later pronunciation of a word, which is added to the two lists."""
    later = np.flatnonzero((variant > 1) & (variant < _MOST_VARIANTS) & (label > 0))
    pairs, place = np.unique(label[later] * _MOST_VARIANTS + variant[later].astype(np.int64), return_inverse=True)
    label = label.copy()
    label[later] = len(labels) + place
    labels += [labels[at] for at in (pairs // _MOST_VARIANTS).tolist()]
    variants += (pairs % _MOST_VARIANTS).tolist()
    return label


def _ends(records: Records, ids: Ints) -> tuple[Ints, Ints]:
    """Return the places among the nodes at which each link starts and ends."""
    ends = np.stack([records.ids("S", records.links), records.ids("E", records.links)])
    if np.array_equal(ids, np.arange(len(ids))):
        places, missing = ends, ends >= len(ids)
    else:
        order = np.argsort(ids, kind="stable")
        if (twice := np.diff(ids[order]) == 0).any():
            raise records.error("the node's number is used twice: correct it", records.nodes[order[twice.argmax() + 1]])
        places = order[ids[order].searchsorted(ends).clip(max=len(ids) - 1)]
        missing = ids[places] != ends
    if missing.any():
        link = missing.any(axis=0).argmax()
        cause = f"the link joins node {ends[:, link][missing[:, link]][0]}, which the lattice lacks: correct it"
        raise records.error(cause, records.links[link])
    return places[0], places[1]


def _terminals(header: Header, ids: Ints, begin: Ints, end: Ints, time: Floats) -> tuple[int, Ints]:
    """Return the header's first and last nodes, or else the earliest that no link enters and the latest none leaves."""
    found: list[Ints] = []
    nodes: Ints
    for name, own, other, sign in (("start", begin, end, 1), ("end", end, begin, -1)):
        if name in header.fields:
            nodes = np.flatnonzero(ids == header.number(name, 0))
            if not len(nodes):
                raise header.source.error(f"the header's {name}= is not a node of the lattice: correct it")
        else:
            nodes = np.setdiff1d(own, other)
            nodes = nodes if len(nodes) else np.unique(own)
            nodes = nodes[sign * time[nodes] == (sign * time[nodes]).min()]
        found.append(nodes)
    return int(found[0][0]), found[1]


def _times_are_starts(header: Header, first_word: str, first_time: float, backwards: bool) -> bool:
    """Tell Sphinx's dialect by its signature or, should that have been removed, by its habits."""
    if header.is_sphinx:
        return True
    return (first_word == "!SENT_START" and backwards) or (first_word.upper() not in _SILENT and first_time == 0)


def _with_final(lattice: Lattice, finals: Ints, words: Ints) -> Lattice:
    """Join the last nodes in a new one. A word that starts at a last node has no end in the file, so it gets one."""
    final = len(lattice.time)
    weight = np.zeros(len(finals))
    if lattice.posteriors:
        entering = np.bincount(lattice.target, np.exp(lattice.weight), final)[finals]
        weight = np.log(np.maximum(entering, LEAST_POSTERIOR))
    return replace(
        lattice,
        source=np.append(lattice.source, finals),
        target=np.append(lattice.target, np.full(len(finals), final)),
        label=np.append(lattice.label, words),
        weight=np.append(lattice.weight, weight),
        time=np.append(lattice.time, lattice.time[finals].max() + USUAL_WORD * bool(words.any())),
        final=final,
    )


def _with_initial(lattice: Lattice, word: int) -> Lattice:
    """Lead into a first node whose word ends there."""
    initial = len(lattice.time)
    return replace(
        lattice,
        source=np.append(lattice.source, initial),
        target=np.append(lattice.target, lattice.initial),
        label=np.append(lattice.label, word),
        weight=np.append(lattice.weight, 0.0),
        time=np.append(lattice.time, 0.0),
        initial=initial,
    )


def _timed(lattice: Lattice, spoken: Bools) -> Lattice:
    """Give times to nodes that have none: a neighbour's or, where hardly any has one, just their order."""
    absent = np.isnan(lattice.time)
    if not absent.any() and lattice.time.any():
        return lattice
    source, target, states = lattice.source, lattice.target, len(absent)
    order = state_times.forward_order(source, target, lattice.initial, states)
    time = np.nan_to_num(lattice.time)
    if not time.any():
        time = state_times.state_times(source, target, state_times.order_only(spoken), order, lattice.initial, states)
        return replace(lattice, time=time, timing="unknown")
    for arc in order[absent[target[order]]].tolist():
        time[target[arc]] = max(time[target[arc]], time[source[arc]])
    return replace(lattice, time=time, timing="estimated")
