"""The default recogniser. The slow test converts Whisper's smallest model, which needs `transformers` and `torch`."""

import os
import sys
from types import SimpleNamespace

import pytest
from rapidfuzz.distance import Levenshtein

import saidwhen
from saidwhen.audio.whisper import Whisper
from saidwhen.ingest.transcript.from_files import transcripts_of
from saidwhen.language.normalise import normalise


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """The size or folder in WHISPER_MODEL, or else openai/whisper-tiny, downloaded and converted."""
    pytest.importorskip("faster_whisper")
    if "WHISPER_MODEL" in os.environ:
        return os.environ["WHISPER_MODEL"]
    for module in ("torch", "transformers"):
        pytest.importorskip(module)
    from ctranslate2.converters import TransformersConverter

    converter = TransformersConverter("openai/whisper-tiny", copy_files=["tokenizer.json", "preprocessor_config.json"])
    return converter.convert(str(tmp_path_factory.mktemp("whisper") / "tiny"), quantization="int8")


def words_by_recording(path):
    spoken = {}
    for transcript in transcripts_of(path):
        spoken.setdefault(transcript.recording, []).extend(transcript.words)
    return {name: sorted(words, key=lambda word: word.start) for name, words in spoken.items()}


@pytest.mark.slow
def test_whisper_makes_read_books_searchable(shared, model, tmp_path):
    books = shared / "corpora" / "books"
    reference = words_by_recording(books / "reference.rttm.gz")
    with saidwhen.Index(tmp_path / "a.db") as index:
        report = index.transcribe(books / "audio", recogniser="whisper", model=model, output=tmp_path / "out")
        assert (report.refused, report.transcribed, index.info().languages) == ([], 2, ("en",))
        heard = words_by_recording(tmp_path / "out")
        for name in report.recordings:
            said, written = (normalise(" ".join(word.text for word in side[name])) for side in (reference, heard))
            assert Levenshtein.distance(said, written) < 0.3 * len(said)
            long_words = [word for word in reference[name] if len(word.text) > 7]
            on_time = [
                any(abs(hit.start - word.start) < 1 for hit in index.search(word.text, where={"recording": name}))
                for word in long_words
            ]
            assert sum(on_time) > 0.7 * len(long_words)


@pytest.mark.parametrize(
    ("name", "error", "said"),
    [
        ("small", OSError("The hub is away. " + "Read on. " * 50), r"downloaded from Hugging Face \(The hub is away\)"),
        ("small", OSError("unreachable " * 50), r"unreachable \.\.\.\): check the network"),
        (".", RuntimeError("Unable to open file 'model.bin'"), "converted by CTranslate2"),
        ("smal", None, "choose from tiny, small"),
    ],
)
def test_a_model_that_cannot_be_had_is_explained(monkeypatch, name, error, said):
    def fail(*_, **__):
        raise error

    stand_in = SimpleNamespace(WhisperModel=fail, available_models=lambda: ["tiny", "small"])
    monkeypatch.setitem(sys.modules, "faster_whisper", stand_in)
    with pytest.raises(saidwhen.SaidwhenError, match=said):
        _ = Whisper(name, None)._model
