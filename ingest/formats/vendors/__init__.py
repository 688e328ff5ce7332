"""The JSON formats, in the order in which they are tried, and what to say of a vendor's JSON that is no transcript."""

from __future__ import annotations

import re
from types import ModuleType

from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors import (
    amazon,
    assemblyai,
    azure,
    deepgram,
    elevenlabs,
    funasr,
    gladia,
    google,
    nemo,
    parakeet,
    revai,
    sherpa_onnx,
    soniox,
    speechmatics,
    vosk,
    watson,
    whisper,
    whisper_cpp,
)
from saidwhen.ingest.formats.vendors.envelopes import sample
from saidwhen.ingest.formats.vendors.json_node import Node

# Google's shape is the plainest of those with `results`, and Whisper's the plainest of all.
JSON_FORMATS: tuple[ModuleType, ...] = (
    whisper_cpp,
    gladia,
    nemo,
    parakeet,
    soniox,
    sherpa_onnx,
    funasr,
    amazon,
    azure,
    deepgram,
    speechmatics,
    watson,
    google,
    revai,
    elevenlabs,
    assemblyai,
    vosk,
    whisper,
)

_JOBS = ("TranscriptionJob", "MedicalTranscriptionJob", "CallAnalyticsJob", "job")
_STATUSES = ("status", "TranscriptionJobStatus", "CallAnalyticsJobStatus")
_OF_SPEECH_JOB = ("audio_url", "media_url", "data_name", "failure_detail", "contentUrls", *_STATUSES[1:])
_RUNNING = {"queued", "waiting", "notstarted", "processing", "running", "in_progress"}
_FAILED = {"error", "failed", "rejected"}
_FINISHED = {"completed", "succeeded", "transcribed", "done"}
_REASONS = (
    ["error", "message"],
    ["error"],
    ["err_msg"],
    ["FailureReason"],
    ["failure_detail"],
    ["detail", "message"],
    ["properties", "error", "message"],
    ["errors", "message"],
)
_PRINTED = re.compile(r"\s*(?:\[?\{'\w+': |results \{\s|\[?(?:Segment|Transcription\w*)\(\w+=)")
_AMID_TEXT = re.compile(r'\{\s*"\w+" ?:')


def explain(source: Source) -> str | None:
    """Return why a file that no format claims is no transcript, if it is a vendor's error or the record of a job.

    A transcription that failed is raised instead, so that in a folder it is reported and not skipped.
    """
    message = next(sample(source), None)
    if message is None:
        return _why_not_json(source.head)
    job = next((message.child(key) for key in _JOBS if isinstance(message.peek(key), dict)), message)
    status = next((value.lower() for key in _STATUSES if isinstance(value := job.peek(key), str)), "")
    reason = next((value for path in _REASONS if isinstance(value := job.peek(*path), str) and value), "")
    if message.peek("message") == "Error" and isinstance(message.peek("reason"), str):
        reason = message.text("reason")
    if reason or status in _FAILED:
        said = f" ({reason[:200]!r})" if reason else ""
        cause = f"this is a service's report of an error{said}, not a transcript: transcribe the audio again"
        if job.has(*_OF_SPEECH_JOB) or _is_operation(message):
            raise source.error(cause)
        return cause
    if status in _RUNNING or (_is_operation(message) and not message.peek("done")):
        return "this is the record of a job that had not finished, not a transcript: fetch it again when it has"
    if status in _FINISHED or _is_operation(message):
        return "this is the record of a finished job, not its transcript: download the transcript itself"
    return None


def _why_not_json(head: str) -> str | None:
    if _PRINTED.match(head):
        return "this is a response as Python prints it, which is not JSON: save it with json.dump or to_json"
    if (found := _AMID_TEXT.search(head)) and head[: found.start()].strip():
        line = head.count("\n", 0, found.start()) + 1
        return f"there is other text before the JSON on line {line}: if that is a transcript, remove the rest"
    return None


def _is_operation(message: Node) -> bool:
    return isinstance(kind := message.peek("metadata", "@type"), str) and "google.cloud.speech" in kind
