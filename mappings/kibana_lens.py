"""Kibana's Lens charts, in the form that a dashboard holds inline: one field's buckets against some measures."""

from __future__ import annotations

from typing import Any

Json = dict[str, Any]

_LAYER, _BUCKET = "layer", "bucket"
#: The name under which a chart refers to its data view.
VIEW_REFERENCE = f"indexpattern-datasource-layer-{_LAYER}"


def kql(query: str = "") -> Json:
    """Return a query in Kibana's own language."""
    return {"language": "kuery", "query": query}


def measure(label: str, operation: str = "count", field: str = "___records___", decimals: int = 0) -> Json:
    """Return a column that counts documents, or takes a field's `sum` or `average`."""
    shown = {"format": {"id": "number", "params": {"decimals": decimals}}}
    return _column(label, operation, field, "number", "ratio", shown)


def top(label: str, field: str, size: int, direction: str = "desc", *, missing: bool = False) -> Json:
    """Return buckets for those values of a keyword that come first by the chart's first measure.

    With `missing`, there are also buckets for all the other values, and for documents that have none.
    """
    order = {"orderBy": {"type": "column", "columnId": "measure0"}, "orderDirection": direction}
    rest = {"size": size, "otherBucket": missing, "missingBucket": missing, "parentFormat": {"id": "terms"}}
    return _column(label, "terms", field, "string", "ordinal", order | rest)


def ranges(label: str, field: str, bounds: dict[str, tuple[float, float]]) -> Json:
    """Return labelled buckets of a number, each from its first bound up to its second."""
    listed = [{"from": low, "to": high, "label": name} for name, (low, high) in bounds.items()]
    return _column(label, "range", field, "string", "ordinal", {"type": "range", "maxBars": "auto", "ranges": listed})


def months(label: str, field: str) -> Json:
    """Return a bucket for each month of a date, whatever the dashboard's time range."""
    params = {"interval": "1M", "ignoreTimeRange": True, "includeEmptyRows": False, "dropPartials": False}
    return _column(label, "date_histogram", field, "date", "interval", params)


def chart(view: str, shape: str, bucket: Json, *measures: Json, query: str = "") -> Json:
    """Return the attributes of a "table", or of a series such as "bar" or "bar_horizontal"."""
    numbered = {f"measure{at}": column for at, column in enumerate(measures)}
    columns = {_BUCKET: bucket} | numbered
    layer: Json = {"layerId": _LAYER, "layerType": "data"}
    if shape == "table":
        drawn = layer | {"columns": [{"columnId": name} for name in columns]}
    else:
        drawn = {
            "layers": [layer | {"seriesType": shape, "xAccessor": _BUCKET, "accessors": list(numbered)}],
            "preferredSeriesType": shape,
            "legend": {"isVisible": False, "position": "right"},
            "valueLabels": "hide",
        }
    source = {"columnOrder": list(columns), "columns": columns, "incompleteColumns": {}}
    return {
        "title": "",
        "type": "lens",
        "visualizationType": "lnsDatatable" if shape == "table" else "lnsXY",
        "references": [{"type": "index-pattern", "id": view, "name": VIEW_REFERENCE}],
        "state": {
            "datasourceStates": {"formBased": {"layers": {_LAYER: source}}},
            "visualization": drawn,
            "query": kql(query),
            "filters": [],
        },
    }


def _column(label: str, operation: str, field: str, kind: str, scale: str, params: Json) -> Json:
    return {
        "label": label,
        "customLabel": True,
        "operationType": operation,
        "sourceField": field,
        "dataType": kind,
        "isBucketed": scale != "ratio",
        "scale": scale,
        "params": params,
    }
