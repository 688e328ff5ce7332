"""whisper.cpp's JSON: `transcription` lists segments (-oj), each with its sub-word `tokens` (-ojf).

`offsets` are milliseconds. A token is some bytes, which need not be whole characters.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.word_pieces import are_words, begin_with_spaces, is_special, joined, merged

NAME = "whisper-cpp"

_LONGEST_RUN = 16  # Tokens that may pass before one ends on a whole character.
_ADRIFT: Seconds = 1.0


def detect(source: Source) -> bool:
    """Say whether the file is whisper.cpp's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, with tokens joined into words."""
    return each_recording(messages(source, _is_result, "whisper.cpp"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for result in found:
        segments = list(result.children("transcription"))
        cues = [_piece(segment, _speaker(segment)) for segment in segments]
        by_word = are_words(cues)
        if any(segment.peek("tokens") for segment in segments):
            words = _from_tokens(segments, cues, by_word)
        elif by_word:
            words = _whole_characters(cues)
            words = joined(words) if begin_with_spaces(words) else words
        else:
            words = [cue._replace(timing="estimated") for cue in _whole_characters(cues)]
        translated = result.child("params").flag("translate")
        language = result.child("result").label("language") or result.child("params").label("language")
        channels.add(words, language="en" if translated else language)
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    if not isinstance(message.peek("transcription"), list):
        return False
    return message.has("systeminfo") or any(message.peek("transcription", key) for key in ("offsets", "timestamps"))


def _speaker(segment: Node) -> str | None:
    speaker = segment.label("speaker")
    return None if speaker == "?" else speaker


def _piece(node: Node, speaker: str | None) -> Word:
    start, end = node.child("offsets", "timestamps").span("from", "to", MILLISECONDS)
    if start is not None and start < 0:
        start = end = None
    return Word(node.raw_text("text"), start, end, node.number("p"), speaker)


def _from_tokens(segments: list[Node], cues: list[Word], by_word: bool) -> list[Word]:
    pieces: list[Word] = []
    for segment, cue in zip(segments, cues):
        tokens = [_piece(token, cue.speaker) for token in segment.children("tokens")]
        tokens = _moved_into(cue, [token for token in tokens if not is_special(token.text)])
        if not tokens or ("\ufffd" not in cue.text and any("\ufffd" in token.text for token in tokens)):
            tokens = [cue._replace(timing="estimated")]  # Saving the file as UTF-8 has destroyed the split characters.
        if not by_word:
            pieces.append(Word(" "))
        pieces += phrase(tokens, "", cue.start, cue.end)
    return joined(_whole_characters(pieces))


def _moved_into(cue: Word, tokens: list[Word]) -> list[Word]:
    """With --vad, tokens are timed in the audio less its silences, and only segments in the audio itself."""
    if not tokens or cue.start is None or tokens[0].start is None or (lag := cue.start - tokens[0].start) < _ADRIFT:
        return tokens
    return [
        token
        if token.start is None or token.end is None
        else token._replace(start=token.start + lag, end=token.end + lag, timing="estimated")
        for token in tokens
    ]


def _whole_characters(pieces: list[Word]) -> list[Word]:
    """Merge each piece that ends inside a character with those that complete it."""
    whole: list[Word] = []
    run: list[Word] = []
    for at, piece in enumerate(pieces, 1):
        if not run and piece.text.isascii():
            whole.append(piece)
            continue
        run.append(piece)
        word = merged(run)
        text = _decoded(word.text)
        if not text.endswith("\ufffd") or len(run) == _LONGEST_RUN or at == len(pieces):
            whole.append(word._replace(text=text))
            run = []
    return whole


def _decoded(text: str) -> str:
    try:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    except UnicodeEncodeError:
        return text.encode("utf-8", "replace").decode()
