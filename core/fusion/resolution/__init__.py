"""The true resolution of bands that were resampled to a finer grid than their sensor's."""

from .decision import find_resolution

__all__ = ["find_resolution"]
