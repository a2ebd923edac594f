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
    Index("sam", "SAM", 0, "Change of colour, ignoring brightness: the mean spectral angle, in degrees."),
    Index("q2n", "Q2n", 1, "Local similarity of all bands at once, each band counting equally."),
    Index("q4", "Q4", 1, "Local similarity of three or four bands at once, in their own units."),
    Index("q", "Q", 1, "Local similarity of a band in pattern, brightness and contrast."),
    Index("rase", "RASE", 0, "Overall error, as a percentage of the mean of all bands."),
    Index("rmse", "RMSE", 0, "Root mean square error, in the image's own units."),
    Index("bias", "Bias", 0, "Change of a band's mean, as a percentage; positive for a darker band."),
    Index("sd", "SD", 0, "Standard deviation of the error, as a percentage of the band's mean."),
    Index("cc", "CC", 1, "Correlation of a band with what it should be."),
    Index("snr", "SNR", math.inf, "Size of the signal divided by the size of the error; not in decibels."),
    Index("nmae", "NMAE", 0, "Mean error of a pixel, as a fraction of its true value."),
    Index("ibccb", "IBCCB", 0, "Change of the correlations between bands."),
    Index("ifpm_spectral", "IFPM (spectral)", 1, "Fraction of a band's information that the result keeps."),
    Index("scc", "sCC", 1, "Sharpness: correlation of the result's fine detail with PAN's.", SPATIAL),
    Index("intensity_cc", "Intensity CC", 1, "Correlation of the mean of the bands with PAN.", SPATIAL),
    Index("ifpm_pan", "IFPM (PAN)", 1, "Fraction of PAN's information that a band contains.", SPATIAL),
    Index("hqnr", "HQNR", 1, "Overall quality: (1 - D lambda K)(1 - D s).", NO_REFERENCE),
    Index("qnr", "QNR", 1, "Overall quality: (1 - D lambda)(1 - D s).", NO_REFERENCE),
    Index(
        "d_lambda", "D lambda", 0, "Spectral distortion: change in how the bands relate to each other.", NO_REFERENCE
    ),
    Index("d_s", "D s", 0, "Spatial distortion: change in how each band relates to PAN.", NO_REFERENCE),
    Index(
        "d_lambda_k",
        "D lambda K",
        0,
        "Khan's spectral distortion: how much the result, blurred as the sensor blurs, differs from the input bands.",
        NO_REFERENCE,
    ),
)

BY_KEY = {index.key: index for index in INDICES}


def keys_of(group: str) -> list[str]:
    return [index.key for index in INDICES if index.group == group]
