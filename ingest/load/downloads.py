"""The metadata in the NAME.info.json that yt-dlp and youtube-dl write beside a download."""

from __future__ import annotations

import json
import re
from datetime import UTC, date, datetime
from typing import Any

from saidwhen.core.errors import InputError
from saidwhen.core.textio.files import Warn, read_text
from saidwhen.ingest.load.file_names import valid_text

_LONGEST_VALUE = 2000
_WEB_ADDRESS = re.compile(r"https?://[^\s/\x00-\x1f][^\s\x00-\x1f]*", re.IGNORECASE)


def read_info(path: str, warn: Warn) -> dict[str, str]:
    """Return those of `title`, `date`, `uploader` and `url` that a file has. One that is broken is only warned of."""
    try:
        info = json.loads(read_text(path))
    except (InputError, ValueError, RecursionError):
        info = None
    if not isinstance(info, dict):
        warn(f"{path}: this is not yt-dlp's JSON, so its recording has no title, date or link: download it again")
        return {}
    addresses = _texts(info, "webpage_url", "original_url")
    found = {
        "title": next(iter(_texts(info, "title", "fulltitle")), ""),
        "date": _date(info),
        "uploader": next(iter(_texts(info, "uploader", "channel", "uploader_id")), ""),
        "url": next((text for text in addresses if _WEB_ADDRESS.fullmatch(text) and len(text) <= _LONGEST_VALUE), ""),
    }
    return {key: valid_text(value[:_LONGEST_VALUE]) for key, value in found.items() if value}


def _texts(info: dict[str, Any], *keys: str) -> list[str]:
    return [value.strip() for value in map(info.get, keys) if isinstance(value, str) and value.strip()]


def _date(info: dict[str, Any]) -> str:
    """Return the day of the upload, which is written as 20240331 or as seconds since 1970."""
    for key in ("upload_date", "release_date", "timestamp", "release_timestamp"):
        try:
            value = info[key]
            day = date.fromisoformat(str(value)) if key.endswith("date") else datetime.fromtimestamp(value, UTC).date()
        except (KeyError, TypeError, ValueError, OverflowError, OSError):
            continue
        return day.isoformat()
    return ""
