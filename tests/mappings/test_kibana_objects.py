"""No Kibana runs here: the objects are held to its documented shape, and their fields to a real node."""

import fnmatch
import json
import re

import pytest

import saidwhen
from saidwhen.mappings.kibana import saved_objects
from tests.support.audio import DEMO
from tests.support.node import client_of

ALLOWED = {
    "index-pattern": {"title", "name", "sourceFilters"},
    "search": {"title", "description", "columns", "sort", "kibanaSavedObjectMeta"},
    "dashboard": {"title", "description", "panelsJSON", "optionsJSON", "timeRestore", "kibanaSavedObjectMeta"}
    | {"controlGroupInput"},
}
NUMBERS = {"float", "double", "integer", "long"}


def of_type(objects, kind):
    return [saved for saved in objects if saved["type"] == kind]


def panels(objects):
    return json.loads(of_type(objects, "dashboard")[0]["attributes"]["panelsJSON"])


def charts(objects):
    return [panel["embeddableConfig"]["attributes"] for panel in panels(objects) if panel["type"] == "lens"]


def controls(objects):
    return json.loads(of_type(objects, "dashboard")[0]["attributes"]["controlGroupInput"]["panelsJSON"])


def columns_of(chart):
    (layer,) = chart["state"]["datasourceStates"]["formBased"]["layers"].values()
    return layer["columns"]


def search_source(saved):
    return json.loads(saved["attributes"]["kibanaSavedObjectMeta"]["searchSourceJSON"])


def test_objects_are_stamped_and_have_only_known_attributes():
    for saved in saved_objects("calls"):
        assert set(saved["attributes"]) == ALLOWED[saved["type"]]
        assert saved["coreMigrationVersion"] == "8.8.0"
        assert saved["typeMigrationVersion"] == {"index-pattern": "8.0.0", "search": "10.5.0"}.get(
            saved["type"], "10.2.0"
        )


def test_ids_are_fixed_and_differ_between_collections():
    ids = [saved["id"] for name in ("calls", "calls-words", "talks") for saved in saved_objects(name)]
    assert len(set(ids)) == len(ids)
    assert saved_objects("calls") == saved_objects("calls")


def test_every_reference_resolves_under_the_name_that_kibana_looks_for():
    objects = saved_objects("calls", ["team"])
    made = {(saved["type"], saved["id"]) for saved in objects}
    assert {(link["type"], link["id"]) for saved in objects for link in saved["references"]} <= made
    for search in of_type(objects, "search"):
        assert [link["name"] for link in search["references"]] == [search_source(search)["indexRefName"]]
    expected = []
    for panel in panels(objects):
        if panel["type"] == "lens":
            (layer,) = panel["embeddableConfig"]["attributes"]["state"]["datasourceStates"]["formBased"]["layers"]
        inner = panel.get("panelRefName") or f"indexpattern-datasource-layer-{layer}"
        expected.append(f"{panel['panelIndex']}:{inner}")
    expected += [f"controlGroup_{name}:optionsListDataView" for name in controls(objects)]
    assert [link["name"] for link in of_type(objects, "dashboard")[0]["references"]] == expected


@pytest.mark.parametrize("keys", [[], ["team"]])
def test_panels_tile_the_grid_and_charts_draw_their_own_columns(keys):
    objects = saved_objects("calls", keys)
    grids = [panel["gridData"] for panel in panels(objects)]
    cells = [(g["x"] + x, g["y"] + y) for g in grids for x in range(g["w"]) for y in range(g["h"])]
    assert len(set(cells)) == len(cells) == 48 * (max(y for _, y in cells) + 1)
    for chart in charts(objects):
        drawn = chart["state"]["visualization"]
        if chart["visualizationType"] == "lnsDatatable":
            used = [column["columnId"] for column in drawn["columns"]]
        else:
            used = [drawn["layers"][0]["xAccessor"], *drawn["layers"][0]["accessors"]]
        assert used == list(columns_of(chart))


class View:
    """A data view's index on the node."""

    def __init__(self, client, title):
        self.client, self.title = client, title
        found = client.field_caps(index=title, fields="*")["fields"]
        self.fields = {field: next(iter(types.values())) for field, types in found.items()}

    def search(self, kql, **request):
        filters = []
        for clause in kql.split(" and ") if kql else []:
            negated, field, test, value = re.fullmatch(r'(not )?([\w.]+) (:|<=?|>=?) "?([^"]+)"?', clause).groups()
            assert self.fields[field]["searchable"]
            bound = {"<": "lt", "<=": "lte", ">": "gt", ">=": "gte"}.get(test)
            query = {"range": {field: {bound: value}}} if bound else {"match": {field: value}}
            filters.append({"bool": {"must_not": query}} if negated else query)
        return self.client.search(index=self.title, query={"bool": {"filter": filters}}, **request)

    def draw(self, chart, kql=""):
        """Return a chart's first measure in each bucket that has documents, under a query typed above the dashboard."""
        columns, measures = dict(columns_of(chart)), {}
        bucket = columns.pop("bucket")
        for name, column in columns.items():
            if column["operationType"] != "count":
                assert self.fields[column["sourceField"]]["type"] in NUMBERS
                operation = {"sum": "sum", "average": "avg"}[column["operationType"]]
                measures[name] = {operation: {"field": column["sourceField"]}}
        kind, params = bucket["operationType"], bucket["params"]
        grouping = {"field": bucket["sourceField"]}
        assert self.fields[bucket["sourceField"]]["aggregatable"]
        if kind == "terms":
            grouping |= {"order": {params["orderBy"]["columnId"]: params["orderDirection"]}, "size": params["size"]}
            grouping |= {"missing": "(missing)"} if params["missingBucket"] else {}
        elif kind == "range":
            grouping["ranges"] = [{"from": r["from"], "to": r["to"], "key": r["label"]} for r in params["ranges"]]
        else:
            grouping |= {"calendar_interval": params["interval"], "format": "yyyy-MM"}
        query = " and ".join(filter(None, [chart["state"]["query"]["query"], kql]))
        found = self.search(query, size=0, track_total_hits=True, aggs={"a": {kind: grouping, "aggs": measures}})
        groups = [group for group in found["aggregations"]["a"]["buckets"] if group["doc_count"]]
        assert kind != "range" or sum(group["doc_count"] for group in groups) == found["hits"]["total"]["value"]
        values = [group["measure0"]["value"] if "measure0" in group else group["doc_count"] for group in groups]
        return {group.get("key_as_string", group["key"]): round(value, 3) for group, value in zip(groups, values)}


def said(text, **more):
    return [{"text": word, "start": at, "end": at + 1} | more for at, word in enumerate(text.split())]


@pytest.fixture(scope="module")
def index(node_url):
    with saidwhen.Index(node_url, name="kibana-check") as index:
        notes = DEMO / "field-notes"
        index.load(notes, segments=notes / "segments", meta={"date": "2023-11-20"})
        index.load_words("a", said("refund refund", speaker="agent"), meta={"Team no.": "7", "date": "2024-03-05"})
        index.load_words("b", said("refund please"), meta={"Team no.": "North east", "date": "2024-04-30T10:00"})
        index.load_words("undated", said("refund"))
        yield index
        index.drop()


@pytest.fixture(scope="module")
def installed(index, tmp_path_factory):
    """The objects that `kibana` writes for the index, and each of their data views."""
    index.kibana(output=(path := tmp_path_factory.mktemp("kibana") / "objects.ndjson"))
    objects = [json.loads(line) for line in path.read_text().splitlines()]
    with client_of(index.location) as client:
        views = of_type(objects, "index-pattern")
        yield objects, {view["id"]: View(client, view["attributes"]["title"]) for view in views}


def dashboard(installed, kql=""):
    """Return what each chart shows, by its title."""
    objects, views = installed
    titles = [panel["title"] for panel in panels(objects) if panel["type"] == "lens"]
    return {
        title: views[chart["references"][0]["id"]].draw(chart, kql) for title, chart in zip(titles, charts(objects))
    }


def test_each_view_hides_only_real_fields_and_all_binary_ones_on_elastic(installed):
    objects, views = installed
    for saved in of_type(objects, "index-pattern"):
        fields = views[saved["id"]].fields
        hidden = [fnmatch.filter(fields, rule["value"]) for rule in json.loads(saved["attributes"]["sourceFilters"])]
        assert all(hidden)
        assert {name for name in fields if fields[name]["type"] == "binary"} <= {
            name for some in hidden for name in some
        }


def test_each_saved_search_finds_rows_with_its_columns_on_elastic(installed):
    objects, views = installed
    for search in of_type(objects, "search"):
        view, attributes = views[search["references"][0]["id"]], search["attributes"]
        assert set(attributes["columns"]) <= set(view.fields)
        order = [{field: direction} for field, direction in attributes["sort"]]
        found = view.search(search_source(search)["query"]["query"], sort=order, fields=attributes["columns"], size=1)
        assert set(found["hits"]["hits"][0]["fields"]) >= set(attributes["columns"]) - {
            "speaker",
            "speakers",
            "transcript",
        }


def test_each_chart_and_each_list_has_something_to_show_on_elastic(installed):
    assert all(dashboard(installed).values())
    objects, views = installed
    fields = [control["explicitInput"]["fieldName"] for control in controls(objects).values()]
    assert fields == ["unit", "recording", "speaker", "meta.team_no"]
    words = views[of_type(objects, "dashboard")[0]["references"][-1]["id"]]
    assert {words.fields[field]["type"] for field in fields} == {"keyword"}


def test_the_dashboard_groups_and_filters_by_metadata_and_date_on_elastic(installed):
    shown = dashboard(installed, "unit : refund")
    assert shown["Expected words by month"] == {"2024-03": 2, "2024-04": 1}
    assert shown["Expected words for each Team no."] == {"7": 2, "North east": 1, "(missing)": 1}
    for query in 'meta.team_no : "North east"', 'date >= "2024-04-01"':
        assert dashboard(installed, query)["Most frequent words, by expected count"] == {"refund": 1, "please": 1}


def test_a_second_transcript_doubles_nothing_on_elastic(index, installed):
    def rows():
        objects, views = installed
        searches = [each for each in of_type(objects, "search") if "posterior" in each["attributes"]["columns"]]
        queries = [(views[each["references"][0]["id"]], search_source(each)["query"]["query"]) for each in searches]
        return [view.search(query, size=0, track_total_hits=True)["hits"]["total"]["value"] for view, query in queries]

    notes, alone, before = DEMO / "field-notes", dashboard(installed), rows()
    index.load(notes, segments=notes / "segments", transcript="second")
    index.load_words("a", said("refund refund", speaker="agent"), transcript="second")
    together = dashboard(installed)
    assert set(together.pop("Each transcript by itself")) == {*alone.pop("Each transcript by itself"), "second"}
    assert (together, rows()) == (alone, before)
    assert dashboard(installed, "recording : a")["Each transcript by itself"] == {"(missing)": 2, "second": 2}

    index.remove("a", transcript="")
    assert dashboard(installed, "unit : refund")["Expected words for each Team no."]["7"] == 2
