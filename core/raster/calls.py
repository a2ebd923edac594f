"""Calling GDAL so that every failure raises, without changing the settings that all of QGIS shares."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal

from ..runtime.errors import FusionError, drop_frames
from ..runtime.feedback import Feedback

# Some drivers report lost pixels only as a warning, with one of these texts.
_DAMAGE = ("premature end", "corrupt jpeg", "corrupt data", "stream too short")

_NUMPY_TYPES = {
    "Byte": "u1", "Int8": "i1", "UInt16": "u2", "Int16": "i2", "UInt32": "u4", "Int32": "i4", "UInt64": "u8",
    "Int64": "i8", "Float16": "f2", "Float32": "f4", "Float64": "f8",
}  # fmt: skip


def numpy_type(code: int) -> np.dtype[Any] | None:
    """None for complex data."""
    name = _NUMPY_TYPES.get(gdal.GetDataTypeName(code))
    return np.dtype(name) if name else None


def gdal_type(dtype: np.dtype[Any]) -> int:
    return gdal.GetDataTypeByName(next(name for name, short in _NUMPY_TYPES.items() if dtype == short))


@contextmanager
def checked(failure: str, cure: str = "", *, closes: bool = False) -> Iterator[list[str]]:
    """Raise `failure` and GDAL's reason if GDAL fails inside, with its exceptions on or off. Yields its warnings.

    In a block that `closes` a dataset, GDAL does not raise, so the first failure does not keep the file open.
    """
    errors: list[str] = []
    warnings: list[str] = []

    def note(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Warning:
            failed = level >= gdal.CE_Failure or any(sign in str(message).lower() for sign in _DAMAGE)
            (errors if failed else warnings).append(str(message))
            if closes:
                gdal.ErrorReset()

    gdal.PushErrorHandler(note)
    try:
        yield warnings
    except RuntimeError as error:
        errors.append(str(error))
        drop_frames(error)
    except (AttributeError, TypeError) as error:  # a failed call returned None, and the code used it
        if not errors:
            raise
        drop_frames(error)
    finally:
        gdal.PopErrorHandler()
    if errors:
        cause = " ".join(errors[0].rpartition("May be caused by:")[2].split())
        raise FusionError(f"{failure}: {cause.rstrip('.')}. {cure}".strip())


def close(dataset: Any) -> None:
    """Flush the dataset and close its file. Nothing may use the dataset or its bands afterwards.

    Deleting the reference is not enough: a traceback, a debugger or Dask's profiler may hold another one.
    """
    if dataset is None:
        return
    pointer = dataset.this
    try:
        if hasattr(dataset, "Close"):
            dataset.Close()  # from GDAL 3.12 this frees the dataset only while the bindings still own it
        else:  # before GDAL 3.8
            type(dataset).__swig_destroy__(dataset)
    finally:
        if pointer is not None:
            pointer.disown()  # closing frees it even when it raises, and the bindings must not free it again
        dataset.this = None  # so that later use is an error and not a crash


def discard(dataset: Any) -> None:
    """`close` that ignores errors, for a dataset that has nothing to save."""
    with optional():
        close(dataset)


@contextmanager
def closing(dataset: Any) -> Iterator[Any]:
    try:
        yield dataset
    finally:
        close(dataset)


@contextmanager
def optional() -> Iterator[None]:
    """Ignores GDAL's errors, for a step that may fail without harm, such as reading a product's side files."""
    try:
        with checked("", closes=True):
            yield
    except FusionError as error:
        drop_frames(error)


@contextmanager
def configured(**options: str) -> Iterator[None]:
    """Configuration options for this thread only."""
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


@contextmanager
def cancelable(feedback: Feedback) -> Iterator[Any]:
    """A progress callback for a long GDAL call. A cancel, or an error in a hook, interrupts it and is raised here."""
    raised: list[BaseException] = []
    caller = threading.get_ident()

    def callback(fraction: float, *_: object) -> int:
        try:
            if not raised and threading.get_ident() == caller:
                feedback.advance(fraction)
        except BaseException as error:  # GDAL would print it and continue
            raised.append(error)
        return int(not raised)

    try:
        yield callback
    except Exception as error:
        if not raised:
            raise
        drop_frames(error)  # GDAL's own report of the interruption
    if raised:
        raise raised.pop()
    feedback.advance(1)
