"""Each vendor's JSON for any words, given as text, start, end and confidence."""

import json
import math

from tests.support.formats import Reading

WORDS = [("the", 0.5, 0.75, 0.9), ("café", 0.75, 1.25, 0.6), ("opens", 1.25, 1.75, 0.8)]
TIMED = [word[:3] for word in WORDS]


def later(seconds, text=None):
    """Return `WORDS`, or three others, some seconds later."""
    texts = text.split() if text else [word[0] for word in WORDS]
    return [(said, start + seconds, end + seconds, score) for said, (_, start, end, score) in zip(texts, WORDS)]


def speech(count):
    """Return words that never loop."""
    return [(f"w{at * at % 1009}", at * 0.375, at * 0.375 + 0.25, 0.5) for at in range(count)]


def read(*values, **options):
    """Read JSON values, a line each."""
    return Reading("\n".join(json.dumps(value, ensure_ascii=False) for value in values), **options)


def column(reading, field):
    values = [getattr(word, field) for word in reading.words]
    return [round(value, 3) if isinstance(value, float) else value for value in values]


def rivals(reading):
    """Return the alternatives of each word that has some."""
    found = [word for word in reading.words if word.alternatives]
    return {word.text: [(text, round(score, 3)) for text, score in word.alternatives] for word in found}


def by(field, reading):
    """Return the text of each channel or recording."""
    return {getattr(one, field): " ".join(word.text for word in one.words) for one in reading.speech}


def text_of(words):
    return " ".join(word[0] for word in words)


def _phrases(words):
    return [words[at : at + 12] for at in range(0, len(words), 12)]


def _keyed(words, *keys, **more):
    return [dict(zip(keys, word), **more) for word in words]


def _ms(seconds):
    return round(seconds * 1000)


def whisper(words=WORDS):
    segments = [
        {
            "start": part[0][1],
            "end": part[-1][2],
            "text": " " + text_of(part),
            "avg_logprob": -0.2,
            "words": [{"word": " " + w, "start": a, "end": b, "probability": p} for w, a, b, p in part],
        }
        for part in _phrases(words)
    ]
    return {"text": " " + text_of(words), "segments": segments, "language": "en"}


def whisper_cpp(words=WORDS):
    def piece(text, start, end, **more):
        return {"offsets": {"from": _ms(start), "to": _ms(end)}, "text": " " + text, **more}

    segments = [
        piece(text_of(part), part[0][1], part[-1][2], tokens=[piece(w, a, b, p=p) for w, a, b, p in part])
        for part in _phrases(words)
    ]
    return {"result": {"language": "en"}, "transcription": segments}


def amazon_items(words=WORDS, **more):
    return [
        {"start_time": str(a), "end_time": str(b), "alternatives": [{"confidence": str(p), "content": w}]}
        | {"type": "pronunciation", **more}
        for w, a, b, p in words
    ]


def amazon(words=WORDS, **more):
    results = {"transcripts": [{"transcript": text_of(words)}], "items": amazon_items(words), **more}
    return {"jobName": "talk", "results": results, "status": "COMPLETED"}


def google_result(words=WORDS, each=(), **more):
    listed = [{"startTime": f"{a}s", "endTime": f"{b}s", "word": w, "confidence": p} for w, a, b, p in words]
    best = {"transcript": text_of(words), "confidence": 0.8, "words": [word | dict(each) for word in listed]}
    return {"alternatives": [best], "resultEndTime": f"{words[-1][2]}s", "languageCode": "en-gb", **more}


def google(words=WORDS):
    return {"results": [google_result(part) for part in _phrases(words)]}


def azure_phrase(words=WORDS, **more):
    def span(start, end):
        return {"offsetInTicks": start * 1e7, "durationInTicks": (end - start) * 1e7}

    listed = [{"word": w, **span(a, b), "confidence": p} for w, a, b, p in words]
    best = {"confidence": 0.8, "lexical": text_of(words), "display": text_of(words).capitalize(), "words": listed}
    return {"recognitionStatus": "Success", "channel": 0, **span(words[0][1], words[-1][2]), "nBest": [best], **more}


def azure(words=WORDS):
    return {"source": "talk.wav", "recognizedPhrases": [azure_phrase(part) for part in _phrases(words)]}


def deepgram_channel(words=WORDS, **each):
    listed = _keyed(words, "word", "start", "end", "confidence", **each)
    return {"alternatives": [{"transcript": text_of(words), "confidence": 0.8, "words": listed}]}


def deepgram(words=WORDS):
    return {"metadata": {"duration": words[-1][2]}, "results": {"channels": [deepgram_channel(words)]}}


def assemblyai_words(words=WORDS, **each):
    return [{"text": w, "start": _ms(a), "end": _ms(b), "confidence": p, **each} for w, a, b, p in words]


def assemblyai(words=WORDS):
    return {"status": "completed", "audio_url": "talk.mp3", "text": text_of(words), "words": assemblyai_words(words)}


def speechmatics_results(words=WORDS, speaker="UU", **more):
    return [
        {"alternatives": [{"content": w, "confidence": p, "language": "en", "speaker": speaker}]}
        | {"start_time": a, "end_time": b, "type": "word", **more}
        for w, a, b, p in words
    ]


def speechmatics(words=WORDS):
    return {"format": "2.9", "job": {"data_name": "talk.wav"}, "results": speechmatics_results(words)}


def revai_elements(words=WORDS):
    listed = _keyed(words, "value", "ts", "end_ts", "confidence", type="text")
    return [element for word in listed for element in (word, {"type": "punct", "value": " "})]


def revai(words=WORDS):
    return {"monologues": [{"speaker": 0, "elements": revai_elements(part)} for part in _phrases(words)]}


def watson_result(words=WORDS, **more):
    best = {"transcript": text_of(words) + " ", "confidence": 0.8, "timestamps": [[w, a, b] for w, a, b, _ in words]}
    return {"final": True, "alternatives": [best | {"word_confidence": [[w, p] for w, _, _, p in words]}], **more}


def watson(words=WORDS):
    return {"result_index": 0, "results": [watson_result(part) for part in _phrases(words)]}


def elevenlabs(words=WORDS, **each):
    listed = []
    for w, a, b, p in words:
        listed.append({"text": w, "start": a, "end": b, "type": "word", "logprob": math.log(p), **each})
        listed.append({"text": " ", "start": b, "end": b, "type": "spacing", "logprob": 0, **each})
    return {"language_code": "eng", "language_probability": 0.99, "text": text_of(words), "words": listed}


def vosk_result(words=WORDS):
    return {"result": _keyed(words, "word", "start", "end", "conf"), "text": text_of(words)}


def vosk(words=WORDS):
    return [vosk_result(part) for part in _phrases(words)]


def gladia(words=WORDS):
    utterances = [{"words": _keyed(part, "word", "start", "end", "confidence")} for part in _phrases(words)]
    return {"full_transcript": text_of(words), "utterances": utterances}


def parakeet(words=WORDS):
    tokens = [{"text": f" {w}", "start": a, "end": b, "duration": b - a, "confidence": p} for w, a, b, p in words]
    return {"sentences": [{"tokens": tokens}]}


def soniox(words=WORDS):
    return {
        "tokens": [{"text": f" {w}", "start_ms": a * 1000, "end_ms": b * 1000, "confidence": p} for w, a, b, p in words]
    }


def sherpa_onnx(words=WORDS):
    return {
        "text": text_of(words),
        "tokens": [f" {w}" for w, *_ in words],
        "timestamps": [a for _, a, _, _ in words],
        "durations": [b - a for _, a, b, _ in words],
        "ys_log_probs": [math.log(p) for *_, p in words],
    }


def nemo(words=WORDS):
    return {
        "audio_filepath": "talk.wav",
        "pred_text": text_of(words),
        "word": [{"word": w, "start": a, "end": b} for w, a, b, _ in words],
        "word_confidence": [p for *_, p in words],
    }


def funasr(words=WORDS):
    return {"key": "talk", "text": text_of(words), "timestamp": [[a * 1000, b * 1000] for _, a, b, _ in words]}


#: By the name of the format. FunASR's is not among them, since it has no confidences.
WRITERS = {
    write.__name__.replace("_", "-"): write
    for group in (
        (whisper, whisper_cpp, amazon, google, azure, deepgram),
        (assemblyai, speechmatics, revai, watson, elevenlabs, vosk),
        (gladia, parakeet, soniox, sherpa_onnx, nemo),
    )
    for write in group
}
