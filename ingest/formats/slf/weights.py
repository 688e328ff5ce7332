"""The weights of an HTK lattice's links: each one's posterior `p=`, or else

    (acscale a + lmscale l + prscale r + wdpenalty) / lmscale

with the header's scales. Dividing by `lmscale` keeps posteriors from all being 0 or 1 (Evermann and Woodland 2000).
"""

from __future__ import annotations

import math

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.ingest.formats.slf.fields import Records
from saidwhen.ingest.formats.slf.header import Header
from saidwhen.ingest.options import ReadOptions

LEAST_POSTERIOR = 1e-30

_LEAST_SCORE = -1e30
_ROUNDS = 100
POCKETSPHINX_SCALE = 1 / 20  # Its own default for posteriors, which its files do not state.


def link_weights(
    header: Header, records: Records, options: ReadOptions, spoken: Bools, ends: tuple[Ints, Ints], starts: bool
) -> tuple[Floats, bool]:
    """Return each link's natural-log weight, and whether those are posteriors.

    `ends` are the nodes that each leaves and enters. It takes any scores of the second or, where a word `starts` at its
    node, of the first.
    """
    rescaled = options.acoustic_scale is not None or options.lm_scale is not None
    can_rescale = rescaled and records.has("a", records.links) and records.has("l", records.links)
    if can_rescale or (posteriors := _log_posteriors(header, records, *ends)) is None:
        return _scaled_scores(header, records, options, spoken, ends[0 if starts else 1]), False
    if rescaled:
        header.source.warn("the scales were not used, as the lattice has posteriors but not both a= and l=")
    return posteriors, True


def _log_posteriors(header: Header, records: Records, begin: Ints, end: Ints) -> Floats | None:
    posterior = records.numbers("p", records.links, np.nan)
    absent = np.isnan(posterior)
    if absent.any() and (of_nodes := records.numbers("p", records.nodes, -1.0).clip(max=1)).min() >= 0:
        posterior = _fitted_to_nodes(posterior, of_nodes, begin, end)
    elif absent.any():
        if absent.all() or (absent.sum() > 1 and records.has("a", records.links)):
            return None
        cause = "the link has no p= though others do, so the file is cut short or damaged: write it again"
        raise records.error(cause, records.links[absent.argmax()])
    least, most = posterior.min(), posterior.max()
    if least == most and most in (0, 1) and np.bincount(begin).max() > 1:
        header.source.warn(f"every link has p={most:g}, so posteriors were worked out from the scores instead")
        return None
    if least < 0 and most <= 1e-3:
        return np.maximum(posterior, math.log(LEAST_POSTERIOR))
    return np.log(np.maximum(posterior, LEAST_POSTERIOR))


def _fitted_to_nodes(posterior: Floats, of_nodes: Floats, begin: Ints, end: Ints) -> Floats:
    """Fill in the posteriors that SRILM gives only to nodes, by iterative proportional fitting."""
    absent, filled = np.isnan(posterior), np.nan_to_num(posterior).clip(0, 1)
    sides = [
        (nodes[absent], np.maximum(of_nodes - np.bincount(nodes, filled, len(of_nodes)), LEAST_POSTERIOR))
        for nodes in (begin, end)
    ]
    shares = np.ones(absent.sum())
    for nodes, wanted in sides * _ROUNDS:
        shares = np.maximum(shares * wanted[nodes] / np.bincount(nodes, shares)[nodes], LEAST_POSTERIOR)
    filled[absent] = shares
    return filled


def _scaled_scores(header: Header, records: Records, options: ReadOptions, spoken: Bools, word_node: Ints) -> Floats:
    base = header.number("base", math.e)
    if base < 0 or base == 1:
        raise header.source.error(f"the header's base={base:g} is no base of logarithms: correct it")

    def logs(name: str, of: Ints) -> Floats:
        if base == 0:
            return np.log(np.maximum(records.numbers(name, of, 1.0), 1e-300))
        return records.numbers(name, of).clip(_LEAST_SCORE, -_LEAST_SCORE) * math.log(base)

    def scores(*names: str) -> Floats:
        for name in names:
            if records.has(name, records.links):
                return logs(name, records.links)
            if records.has(name, records.nodes):
                return logs(name, records.nodes)[word_node]
        return np.zeros(len(records.links))

    lmscale = header.number("lmscale", 1.0)
    divisor = lmscale if lmscale > 1e-6 else 1.0
    unscaled = POCKETSPHINX_SCALE if header.is_sphinx and "lmscale" not in header.fields else 1.0
    acoustic = (
        header.number("acscale", unscaled) / divisor if options.acoustic_scale is None else options.acoustic_scale
    )
    language = lmscale / divisor if options.lm_scale is None else options.lm_scale
    penalty = header.number("wdpenalty", 0.0) * (math.log(base) if base else 1.0)
    rest = header.number("prscale", 1.0) * scores("r") + penalty * spoken
    return acoustic * scores("a") + language * scores("l", "n") + rest / divisor
