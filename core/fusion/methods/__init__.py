"""The fusion methods, one family a file: maths on arrays, with no GDAL."""

from __future__ import annotations

from ...runtime.errors import unknown
from ..method import Method
from . import adaptive, benchmark, classic, ihs, ndvi, statistical, wavelet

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
    benchmark.MtfGlp,
    benchmark.Bdsd,
)
METHODS = {method.id: method for method in _ALL}
DEFAULT_METHOD = adaptive.Adaptive.id


def find_method(name: object) -> type[Method]:
    """By its id, in any letter case."""
    method = METHODS.get(str(name).strip().lower().replace("-", "_").removeprefix("panfuse:"))
    if method is None:
        raise unknown("method", name, METHODS)
    return method
