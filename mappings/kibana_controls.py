"""The drop-down lists above a Kibana dashboard, each of which filters every panel by one field."""

from __future__ import annotations

import json
from collections.abc import Mapping

from saidwhen.mappings.kibana_lens import Json


def controls(view: str, titles: Mapping[str, str]) -> tuple[Json, list[Json]]:
    """Return a dashboard's `controlGroupInput` and the references that it needs, given a title for each field."""
    panels, references = {}, []
    for order, (field, title) in enumerate(titles.items()):
        name = f"control{order}"
        shown = {"id": name, "fieldName": field, "title": title, "searchTechnique": "prefix", "selectedOptions": []}
        panels[name] = {
            "type": "optionsListControl",
            "order": order,
            "width": "medium",
            "grow": True,
            "explicitInput": shown,
        }
        references.append({"type": "index-pattern", "id": view, "name": f"controlGroup_{name}:optionsListDataView"})
    ignored = dict.fromkeys(["ignoreFilters", "ignoreQuery", "ignoreTimerange", "ignoreValidations"], False)
    group = {
        "controlStyle": "oneLine",
        "chainingSystem": "HIERARCHICAL",
        "ignoreParentSettingsJSON": json.dumps(ignored),
        "panelsJSON": json.dumps(panels),
    }
    return group, references
