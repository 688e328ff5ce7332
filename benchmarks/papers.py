"""The papers' own comparisons, repeated on `books`. `python -m benchmarks.methods papers decisions` prints them."""

from dataclasses import replace

import numpy as np

from benchmarks.common import BOOKS, print_table
from benchmarks.method_runs import EXPANDED, NETWORKS, ORACLE, PHONES, TRANSCRIPT, Bench, scorer_of
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.nist.kwlist import Term
from saidwhen.evaluation.retrieval import documents_named, mean_retrieval, retrieval_of_hits
from saidwhen.language.normalise import normalise
from saidwhen.language.pronounce import Pronouncer
from saidwhen.scoring.thresholds import NIST_BETA, Rule

ALL = "word phrase oov hybrid"
#: The terms of the kind `oov` whose pronunciations must be guessed, since the built-in lexicon lacks them too.
GUESSED = "guessed"

#: A paper's figure for a system, and what comes closest on `books`: the terms, the measure, the index and the method.
#: Of two methods parted by "/", the first searches for the words in the vocabulary and the second for the others.
COMPARISONS = (
    ("Saraclar", 0.474, "word oov", "max_f", TRANSCRIPT, "best"),
    ("Saraclar", 0.474, "word oov", "max_f", "books", "best"),
    ("Saraclar", 0.503, "word oov", "max_f", "books", "lattice"),
    ("Saraclar", 0.505, "word oov", "max_f", EXPANDED, "combination source=words"),
    ("Saraclar", 0.510, "word oov", "max_f", EXPANDED, "vocabulary-cascade source=words"),
    ("Saraclar", 0.528, "word oov", "max_f", EXPANDED, "search-cascade source=words"),
    ("Saraclar", 0.304, "word oov", "max_f", "books", "phones source=recogniser"),
    ("Saraclar", 0.456, "word oov", "max_f", EXPANDED, "phones source=words"),
    ("Saraclar", 0.456, "phrase hybrid", "max_f", TRANSCRIPT, "best"),
    ("Saraclar", 0.623, "phrase hybrid", "max_f", "books", "lattice"),
    ("Saraclar", 0.654, "phrase hybrid", "max_f", EXPANDED, "search-cascade source=words"),
    ("Mamou", 0.710, ALL, "atwv", "books", "network ranks=1"),
    ("Mamou", 0.739, ALL, "atwv", "books", "network"),
    *(
        ("Mamou", published, kinds, measure, name, "network")
        for name, kinds, figures in (
            (PHONES, "word phrase", (0.11, 0.77)),
            (PHONES, "oov", (0.13, 0.79)),
            (PHONES, "hybrid", (0.15, 0.71)),
            ("books", "word phrase", (0.80, 0.96)),
            ("books", "oov", (0.13, 0.79)),
            ("books", "hybrid", (0.89, 0.83)),
        )
        for measure, published in zip(("precision", "recall"), figures)
    ),
    ("Mamou", 0.89, "hybrid", "precision", ORACLE, "network source=recogniser"),
    ("Mamou", 0.83, "hybrid", "recall", ORACLE, "network source=recogniser"),
    ("Can", 0.215, "oov", "atwv", TRANSCRIPT, "phones"),
    ("Can", 0.294, "oov", "atwv", NETWORKS, "phones source=words"),
    ("Can", 0.322, "oov", "atwv", EXPANDED, "phones source=words"),
    ("Can", "", "word phrase", "atwv", NETWORKS, "lattice"),
    ("Can", "", "word phrase", "atwv", "books", "lattice"),
    ("Can", 0.281, GUESSED, "atwv", EXPANDED, "phones source=words pronunciations=1"),
    ("Can", 0.322, GUESSED, "atwv", EXPANDED, "phones source=words pronunciations=3 weighted=false"),
    ("Can", "", GUESSED, "atwv", EXPANDED, "phones source=words weighted=false"),
    ("Can", 0.346, GUESSED, "atwv", EXPANDED, "phones source=words"),
    ("Logan", 0.04, "oov", "eleven_point", TRANSCRIPT, "phones pronunciations=1"),
    ("Logan", 0.06, "oov", "eleven_point", TRANSCRIPT, "particles"),
    ("Logan", 0.08, "oov", "eleven_point", TRANSCRIPT, "sequences"),
    ("Logan", 0.35, "word oov", "eleven_point", TRANSCRIPT, "best"),
    ("Logan", 0.35, "word oov", "eleven_point", TRANSCRIPT, "sequences"),
    ("Logan", 0.39, "word oov", "eleven_point", TRANSCRIPT, "fusion mode=linear"),
    ("Logan", 0.39, "word oov", "eleven_point", TRANSCRIPT, "best / sequences"),
    ("Logan", 0.38, "word oov", "eleven_point", TRANSCRIPT, "confusable"),
    ("Logan", 0.40, "word oov", "eleven_point", TRANSCRIPT, "fusion"),
)

#: The precisions at which the decision rules' recalls are compared.
PRECISIONS = (0.9, 0.8, 0.7, 0.6)


def terms_of(kinds: str) -> list[Term]:
    """Return the terms of some kinds in `books`."""
    terms = scorer_of(BOOKS).terms
    if kinds != GUESSED:
        return [term for term in terms if term.attributes["kind"] in kinds.split()]
    pronouncer = Pronouncer()
    return [term for term in terms_of("oov") if not all(map(pronouncer.knows, normalise(term.text)))]


def measured(hits: dict, kinds: str, measure: str) -> float:
    """Return a measure of the hits of some kinds of term in `books`; `eleven_point` ranks clips of ten seconds."""
    scorer, terms = scorer_of(BOOKS), terms_of(kinds)
    if measure == "eleven_point":
        clips = documents_named("clip", {})
        queries = [retrieval_of_hits(hits[term.id], scorer.truths(term.text), clips) for term in terms]
        return mean_retrieval(list(filter(None, queries))).eleven_point
    return getattr(Measures([scorer.outcome(term, hits[term.id]) for term in terms], scorer.seconds), measure)


def papers_table(bench: Bench) -> None:
    rows = []
    for paper, published, kinds, measure, name, system in COMPARISONS:
        runs = [bench.run(bench.loaded(name), BOOKS, each).hits for each in system.split(" / ")]
        hits = runs[0] | {term.id: runs[-1][term.id] for term in terms_of("oov hybrid")}
        terms = f"{kinds} ({len(terms_of(kinds))})"
        rows.append([paper, terms, measure, name, system, published, measured(hits, kinds, measure)])
    print_table(["paper", "terms", "measure", "index", "method", "published", "here"], rows)


def decisions_table(bench: Bench) -> None:
    """Compare Can's three decision rules on the hits of `lattice`, each over the whole range of its parameter."""
    scorer, hits = scorer_of(BOOKS), bench.run(bench.loaded("books"), BOOKS, "lattice").hits
    outcomes = [scorer.outcome(term, hits[term.id]) for term in terms_of("word phrase")]
    costs = np.logspace(-4, 4, 81).tolist()
    sweeps = {
        "global": [Rule("global", {"": cost / (1 + cost)}) for cost in costs],
        "twv": [Rule("twv", {}, beta=NIST_BETA * cost) for cost in costs],
        "distribution": [Rule("distribution", {}, alpha=cost) for cost in costs],
    }

    def decided(outcome: Outcome, rule: Rule) -> Outcome:
        thresholds = rule.thresholds(outcome.scores, [""] * len(outcome.scores), scorer.seconds)
        return replace(outcome, accepted=outcome.scores >= thresholds)

    rows = []
    for name, rules in sweeps.items():
        points = [Measures([decided(outcome, rule) for outcome in outcomes], scorer.seconds) for rule in rules]
        recalls = [
            max((each.recall for each in points if each.precision >= least), default=0.0) for least in PRECISIONS
        ]
        rows.append([name, points[len(points) // 2].atwv, max(each.atwv for each in points), *recalls])
    print_table(["decision", "ATWV by default", "best ATWV", *(f"recall at {each}" for each in PRECISIONS)], rows)
