"""The fusion methods, one family a file: maths on arrays, with no GDAL."""

from __future__ import annotations

from ...runtime.errors import unknown
from ...runtime.options import letters
from ..method import Method
from . import adaptive, benchmark, brovey_haze, classic, ihs, ndvi, statistical, wavelet

_ALL: tuple[type[Method], ...] = (
    adaptive.Adaptive,
    ihs.Ihs,
    ihs.SaturationCompensated,
    ihs.Adjusted,
    ihs.Tradeoff,
    ndvi.NdviBoost,
    statistical.Statistical,
    statistical.IhsStatistical,
    wavelet.Additive,
    wavelet.Substitute,
    wavelet.OnIntensity,
    wavelet.ArsisRwm,
    classic.Brovey,
    classic.Pca,
    benchmark.Gsa,
    brovey_haze.BroveyHaze,
    benchmark.MtfGlp,
    benchmark.Bdsd,
)
METHODS = {method.id: method for method in _ALL}
DEFAULT_METHOD = adaptive.Adaptive.id


def find_method(name: object) -> type[Method]:
    """By its id, its title in the toolbox or the abbreviation there, in any letter case and with any punctuation."""
    wanted = letters(str(name).strip().lower().removeprefix("panfuse:"))
    for method in METHODS.values():
        if wanted in (letters(method.id), letters(method.title), letters(method.title.rpartition("(")[2])):
            return method
    raise unknown("method", name, METHODS)
