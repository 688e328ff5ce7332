"""Small audio files whose content tells the time, and the demo's speech."""

import wave

import numpy as np

from tests.support.shared import ROOT

DEMO = ROOT / "app" / "demo" / "data"


def rising_tones(seconds, rate=16_000):
    """Return samples whose pitch in second `n` is 300 + 100 n hertz."""
    time = np.arange(int(seconds * rate)) / rate
    return (8000 * np.sin(2 * np.pi * (300 + 100 * np.floor(time)) * time)).astype(np.int16)


def second_of(samples, rate):
    """Return which second of `rising_tones` some samples are from."""
    pitch = np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples)
    return round((pitch - 300) / 100)


def write_wav(path, samples, rate=16_000):
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as writer:
        writer.setparams((1, 2, rate, 0, "NONE", ""))
        writer.writeframes(samples.tobytes())
    return path


def read_wav(file):
    with wave.open(file if hasattr(file, "read") else str(file)) as reader:
        return np.frombuffer(reader.readframes(reader.getnframes()), np.int16), reader.getframerate()


def encode(path, samples, codec, rate=16_000, video=False, delay=0):
    """Write with PyAV; with `video`, beside a picture that starts `delay` seconds before the sound."""
    import av

    with av.open(str(path), "w") as container:
        sound = container.add_stream(codec, rate=rate, layout="mono") if codec else None
        if video:
            picture = container.add_stream("mpeg4", rate=1, width=16, height=16)
            for _ in range(3):
                container.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))))
            container.mux(picture.encode(None))
        if sound:
            frame = av.AudioFrame.from_ndarray(samples[None], format="s16", layout="mono")
            frame.rate, frame.pts = rate, delay * rate
            container.mux(sound.encode(frame) + sound.encode(None))
    return path


#: The colour of each second of `write_video`.
COLOURS = [(220, 30, 30), (30, 200, 30), (30, 30, 220), (220, 220, 30), (30, 210, 210), (220, 30, 220)] * 2


def write_video(path, seconds=12, size=(64, 48), rate=25, codecs=("libx264", "aac"), rotation=0, timecode=None):
    """Write `rising_tones` in stereo beside a picture in `COLOURS`, whose top left quarter is white."""
    import av

    with av.open(str(path), "w") as container:
        picture = container.add_stream(codecs[0], rate=rate, width=size[0], height=size[1])
        picture.codec_context.gop_size = 40
        sound = container.add_stream(codecs[1], rate=48_000, layout="stereo")
        if rotation:
            picture.set_display_rotation(rotation)
        if timecode:
            picture.metadata["timecode"] = timecode
        samples = rising_tones(seconds, 48_000)
        frame = av.AudioFrame.from_ndarray(samples.repeat(2)[None], format="s16", layout="stereo")
        frame.rate, frame.pts = 48_000, 0
        container.mux(sound.encode(frame) + sound.encode(None))
        for number in range(int(seconds * rate)):
            image = np.full((size[1], size[0], 3), COLOURS[int(number / rate)], np.uint8)
            image[: size[1] // 2, : size[0] // 2] = 255
            container.mux(picture.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
        container.mux(picture.encode(None))
    return path


def read_video(path):
    """Return the frames of a video, as times and arrays of RGB."""
    import av

    with av.open(path if hasattr(path, "read") else str(path)) as container:
        return [(frame.time, frame.to_ndarray(format="rgb24")) for frame in container.decode(video=0)]
