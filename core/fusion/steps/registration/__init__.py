"""Aligning PAN with the bands, and the bands with each other, from the images alone."""

from .estimation import register as register
from .moved_pair import aligned as aligned
from .result import Registration as Registration
from .shift_check import warn_if_shifted as warn_if_shifted
