"""The colours that all pictures share."""

import numpy as np

from topokern.common.types import Array

CLUSTERS = (
    *("#3b6fb6", "#e0822f", "#2f9c7a", "#c8506a", "#8465b8"),
    *("#a07a4c", "#d379b5", "#6f7f8f", "#9aa332", "#2fa7c4"),
)
MARKS = ("#d6264f", "#1f6fd0", "#e88a00", "#119c6b", "#8a4fd0", "#0fa3b8")
RAMP = ("#31508f", "#3a8fb0", "#86c5ab", "#efd87a", "#f09c4a")
"""From a lens's lowest value to its highest."""

NEUTRAL = "#7d8fa8"
FADED = "#c3cad4"


def of_cluster(cluster: int) -> str:
    return CLUSTERS[cluster % len(CLUSTERS)]


def rgb(colour: str) -> Array:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=np.float64)


def ramp(shares: Array) -> Array:
    stops, anchors = np.linspace(0, 1, len(RAMP)), np.array([rgb(colour) for colour in RAMP])
    return np.stack([np.interp(shares, stops, channel) for channel in anchors.T], axis=-1)
