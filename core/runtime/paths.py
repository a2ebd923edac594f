"""The types of the paths that the public functions take."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Union

FilePath = Union[str, "os.PathLike[str]"]
FilePaths = Union[FilePath, Sequence[FilePath]]
