"""Kibana's saved objects for a collection: a data view of each index, saved searches and a dashboard.

Ids are fixed, so importing again updates them. The version stamps keep Kibana from running old migrations on them.
No data view has a time field, since Kibana would then hide every recording that has no date.
"""

from __future__ import annotations

import json
from collections.abc import Sequence

from saidwhen.mappings.kibana_controls import controls
from saidwhen.mappings.kibana_lens import VIEW_REFERENCE, Json, chart, kql, measure, months, ranges, top
from saidwhen.mappings.settings import KINDS, Kind, index_name, metadata_field

_STAMPS = {"index-pattern": "8.0.0", "search": "10.5.0", "dashboard": "10.2.0"}
_SEARCH_VIEW = "kibanaSavedObjectMeta.searchSourceJSON.index"
#: Fields that only saidwhen can read, which Discover leaves out.
_HIDDEN: dict[Kind, list[str]] = {
    "words": ["tallied", "tally", "exact_times", "flags", "row", "slot"],
    "phones": ["exact_times", "flags", "row", "slot"],
    "passages": ["packed_*", "terms", "trigrams", "units"],
    "catalog": ["packed_*", "content", "state", "terms"],
}
_OCCURRENCE = "recording date start end unit posterior rank speaker"
#: Keeps one transcript of each recording, so that a second one doubles nothing.
_ONCE = "not secondary : true"
_LIKELIEST = f"rank <= 1 and {_ONCE}"
_PANEL_HEIGHT = 16

#: For each saved search: its title, index, query and columns.
_SEARCHES: dict[str, tuple[str, Kind, str, str]] = {
    "likeliest": ("likeliest words", "words", _LIKELIEST, _OCCURRENCE),
    "doubtful": ("doubtful words", "words", f"posterior < 0.5 and {_LIKELIEST}", _OCCURRENCE),
    "rivals": ("strong alternatives", "words", f"rank > 1 and posterior >= 0.2 and {_ONCE}", _OCCURRENCE),
    "phones": ("likeliest phones", "phones", _LIKELIEST, _OCCURRENCE),
    "transcripts": ("transcripts", "passages", "kind : word", "recording date transcript start end speakers path"),
    "files": ("loaded files", "catalog", "kind : piece", "recording date transcript unit source format occurrences"),
}


def saved_objects(collection: str, keys: Sequence[str] = ()) -> list[Json]:
    """Return all the objects, each after those that it refers to. The dashboard groups by the metadata's `keys`."""
    metadata = {f"meta.{metadata_field(key)}": key for key in keys}
    views = [_view(collection, kind) for kind in KINDS]
    return [*views, *(_search(collection, key) for key in _SEARCHES), _dashboard(collection, metadata)]


def dashboard_id(collection: str) -> str:
    """Return the id by which the dashboard is opened."""
    return _id(collection, "dashboard")


def _id(collection: str, key: str) -> str:
    return f"saidwhen-{collection}-{key}"


def _view_id(collection: str, kind: Kind) -> str:
    return _id(collection, f"{kind}-view")


def _saved(kind: str, name: str, attributes: Json, references: list[Json]) -> Json:
    stamps = {"coreMigrationVersion": "8.8.0", "typeMigrationVersion": _STAMPS[kind]}
    return {"type": kind, "id": name, "attributes": attributes, "references": references} | stamps


def _view(collection: str, kind: Kind) -> Json:
    hidden = json.dumps([{"value": field} for field in _HIDDEN.get(kind, [])])
    attributes = {"title": index_name(collection, kind), "name": f"{collection}: {kind}", "sourceFilters": hidden}
    return _saved("index-pattern", _view_id(collection, kind), attributes, [])


def _search(collection: str, key: str) -> Json:
    title, kind, query, columns = _SEARCHES[key]
    source = {"query": kql(query), "filter": [], "indexRefName": _SEARCH_VIEW}
    attributes = {
        "title": f"{collection}: {title}",
        "description": "",
        "columns": columns.split(),
        "sort": [["recording", "asc"], ["start", "asc"]],
        "kibanaSavedObjectMeta": {"searchSourceJSON": json.dumps(source)},
    }
    view = {"type": "index-pattern", "id": _view_id(collection, kind), "name": _SEARCH_VIEW}
    return _saved("search", _id(collection, f"{key}-search"), attributes, [view])


def _charts(words: str, metadata: dict[str, str]) -> dict[str, Json]:
    expected = measure("Expected count", "sum", "posterior", decimals=1)
    certainty = measure("Mean posterior", "average", "posterior", decimals=2)
    tenths = {f"{low / 10} to {(low + 1) / 10}": (low / 10, (low + 1) / 10 + (low == 9)) for low in range(10)}
    places = {str(rank): (rank, rank + 1) for rank in range(1, 6)} | {"6 or more": (6, 2**31 - 1)}
    count = measure("Words")

    def spoken(shape: str, bucket: Json) -> Json:
        return chart(words, shape, bucket, expected, query=_ONCE)

    charts = {
        "Most frequent words, by expected count": spoken("bar_horizontal", top("Word", "unit", 20)),
        "Expected words by month": spoken("bar", months("Month", "date")),
        "Speakers, by expected words": spoken("bar_horizontal", top("Speaker", "speaker", 20)),
    }
    for field, key in metadata.items():
        charts[f"Expected words for each {key}"] = spoken("bar_horizontal", top(key, field, 20, missing=True))
    return charts | {
        "Least certain recordings": chart(
            words, "table", top("Recording", "recording", 20, "asc"), certainty, count, query=_LIKELIEST
        ),
        "Posteriors of the likeliest words": chart(
            words, "bar", ranges("Posterior", "posterior", tenths), count, query=_LIKELIEST
        ),
        "Expected words at each rank": spoken("bar", ranges("Rank", "rank", dict(places))),
        "Each transcript by itself": chart(words, "table", top("Transcript", "transcript", 20, missing=True), expected),
    }


def _dashboard(collection: str, metadata: dict[str, str]) -> Json:
    words = _view_id(collection, "words")
    contents: list[Json] = []
    references: list[Json] = []
    for title, attributes in _charts(words, metadata).items():
        name = f"{len(contents) + 1}:{VIEW_REFERENCE}"
        contents.append({"type": "lens", "title": title, "embeddableConfig": {"attributes": attributes}})
        references.append({"type": "index-pattern", "id": words, "name": name})
    last = len(contents) + 1
    contents.append({"type": "search", "panelRefName": f"panel_{last}", "embeddableConfig": {}})
    references.append({"type": "search", "id": _id(collection, "doubtful-search"), "name": f"{last}:panel_{last}"})
    lists, list_references = controls(
        words, {"unit": "Word", "recording": "Recording", "speaker": "Speaker"} | metadata
    )
    attributes = {
        "title": f"{collection}: what was said",
        "description": "Every word that the recogniser considered, weighted by its posterior. Installed by saidwhen.",
        "panelsJSON": json.dumps([content | _place(at, len(contents)) for at, content in enumerate(contents)]),
        "optionsJSON": json.dumps({"useMargins": True, "hidePanelTitles": False}),
        "controlGroupInput": lists,
        "timeRestore": False,
        "kibanaSavedObjectMeta": {"searchSourceJSON": json.dumps({"query": kql(), "filter": []})},
    }
    return _saved("dashboard", dashboard_id(collection), attributes, references + list_references)


def _place(at: int, panels: int) -> Json:
    """Lay the panels out two abreast, on a grid that is 48 wide. One that is left over takes the whole row."""
    width = 48 if at == panels - 1 and at % 2 == 0 else 24
    grid = {"i": str(at + 1), "x": at % 2 * 24, "y": at // 2 * _PANEL_HEIGHT, "w": width, "h": _PANEL_HEIGHT}
    return {"panelIndex": grid["i"], "gridData": grid}
