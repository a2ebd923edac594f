"""Keeping the Python half of a Qt object for as long as its C++ half calls it.

A dialog whose Python half was freed stays on the screen, but its Run button does nothing. Also, when QGIS returns to
Python an object that Python made, the bindings make a second Python object for it and mark the first as deleted. C++
still calls the first for each virtual method, so QGIS crashes if that is freed.
"""

from __future__ import annotations

from functools import partial
from typing import TypeVar

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

Made = TypeVar("Made", bound=QObject)

_alive: dict[int, QObject] = {}  # by the address of the C++ object


def keep_alive(made: Made) -> Made:
    """Hold a reference until the C++ object is destroyed."""
    address = sip.unwrapinstance(made)
    _alive[address] = made
    made.destroyed.connect(partial(_alive.pop, address))
    return made
