"""Sound as a series."""

import io
import struct
import warnings
from typing import Any

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits
from topokern_builtin.readers.streams import opened

# A program that writes to a pipe cannot know the length, and declares about the most it may.
_UNKNOWN_LENGTH = 0x7FFF0000


class Wav(Reader):
    """WAV, with a column for each channel. Full scale is 1 at every bit depth."""

    name = "wav"
    extensions = (".wav",)
    often_aside = True

    def read(self, source: Source) -> list[Found]:
        rate, samples = _decoded(_through_samples(source))
        limits.POINTS.check(len(samples), "Cut the recording up")
        limits.MEMORY.check(8 * samples.size, "Cut the recording up")
        if (usual := source.decide("samples a second", rate)) != rate:
            source.note(
                f"has {rate:,} samples a second where the set has {usual:,}, and was not resampled"
            )
        series = _scaled(samples[:, None] if samples.ndim == 1 else samples)
        if asked := source.options.columns:
            channels = [str(k + 1) for k in range(series.shape[1])]
            if not set(map(str, asked)) <= set(channels):
                raise InputError(f"its --columns are channels from 1 to {len(channels)}")
            series = series[:, [channels.index(str(column)) for column in asked]]
        return [Found(series, "series")]


def _through_samples(source: Source) -> bytes:
    """The file up to its last sample. Only their own chunk tells: many misstate the whole size."""
    with opened(source) as stream:
        start, size, frame = stream.read(12), stream.seek(0, io.SEEK_END), 1
        order = ">" if start.startswith(b"RIFX") else "<"
        at = 12 if start.startswith(b"RIF") else size
        while at + 8 <= size:
            stream.seek(at)
            name, length, frames = struct.unpack(f"{order}4sI12xH", stream.read(22).ljust(22))
            at, frame = at + 8, max(1, frames) if name == b"fmt " else frame
            if name == b"data":
                if size - at < length < _UNKNOWN_LENGTH:
                    raise InputError(f"is cut short: it has {size:,} of {at + length:,} bytes")
                # A recorder that was stopped has written no length.
                length = min(length or size, size - at) // frame * frame
                limits.POINTS.check(length // frame, "Cut the recording up")
                stream.seek(8)
                whole, own = (struct.pack(f"{order}I", n) for n in (at + length - 8, length))
                return start[:4] + whole + stream.read(at - 12) + own + stream.read(length + 4)[4:]
            at += length + length % 2
    return source.content


def _decoded(content: bytes) -> tuple[int, Any]:
    from scipy.io import wavfile

    limits.MEMORY.check(2 * len(content), "Cut the recording up")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)
            rate, samples = wavfile.read(io.BytesIO(content))
    except MemoryError:
        raise
    except Exception as error:  # SciPy raises many kinds on damaged files.
        raise InputError(
            f"is damaged, or is not plain WAV: {error}. ffmpeg -i FILE new.wav converts most sound"
        ) from None
    return int(rate), samples


def _scaled(samples: Any) -> Array:
    if samples.dtype.kind not in "iuf":
        raise InputError("is damaged: its samples are of no known type")
    values = np.asarray(samples, dtype=np.float64)
    if samples.dtype.kind == "f":
        return values
    # SciPy aligns samples to the top of their type. Only 8-bit ones have no sign.
    full = 2.0 ** (8 * samples.dtype.itemsize - 1)
    return np.asarray(values / full - (samples.dtype.kind == "u"))
