"""What each index is called, its ideal value and what it means. Reports, logs and Processing outputs derive from it."""

from __future__ import annotations

import math
from typing import NamedTuple

SPECTRAL = "Spectral fidelity"
SPATIAL = "Sharpness"
NO_REFERENCE = "Without a reference"


class Index(NamedTuple):
    key: str
    label: str
    ideal: float
    meaning: str
    group: str = SPECTRAL


INDICES = (
    Index("ergas", "ERGAS", 0, "Overall error, relative to each band's mean and to the resolution ratio."),
    Index("sam", "SAM", 0, "Change of colour whatever the brightness: the mean spectral angle, in degrees."),
    Index("q2n", "Q2n", 1, "Local likeness of all bands at once, each band counting equally."),
    Index("q4", "Q4", 1, "Local likeness of three or four bands at once, in their own units."),
    Index("q", "Q", 1, "Local likeness of a band in pattern, brightness and contrast."),
    Index("rase", "RASE", 0, "Overall error, as a percentage of the mean of all bands."),
    Index("rmse", "RMSE", 0, "Root mean square error, in the image's own units."),
    Index("bias", "Bias", 0, "How far a band's mean has moved, as a percentage; positive for a darker band."),
    Index("sd", "SD", 0, "Spread of the error, as a percentage of the band's mean."),
    Index("cc", "CC", 1, "Correlation of a band with what it should be."),
    Index("snr", "SNR", math.inf, "Size of the signal over the size of the error, as a plain ratio."),
    Index("nmae", "NMAE", 0, "Mean error of a pixel, as a fraction of its true value."),
    Index("ibccb", "IBCCB", 0, "How far the correlations between bands have changed."),
    Index("ifpm_spectral", "IFPM (spectral)", 1, "Share of a band's information that the result keeps."),
    Index("scc", "sCC", 1, "Sharpness: correlation of the result's fine detail with PAN's.", SPATIAL),
    Index("intensity_cc", "Intensity CC", 1, "Correlation of the mean of the bands with PAN.", SPATIAL),
    Index("ifpm_pan", "IFPM (PAN)", 1, "Share of PAN's information that a band takes on.", SPATIAL),
    Index("hqnr", "HQNR", 1, "Overall quality: reduces to the MS input again, and relates to PAN alike.", NO_REFERENCE),
    Index("qnr", "QNR", 1, "Overall quality: neither of the two distortions below.", NO_REFERENCE),
    Index(
        "d_lambda", "D lambda", 0, "Spectral distortion: change in how the bands relate to each other.", NO_REFERENCE
    ),
    Index("d_s", "D s", 0, "Spatial distortion: change in how each band relates to PAN.", NO_REFERENCE),
)

BY_KEY = {index.key: index for index in INDICES}
