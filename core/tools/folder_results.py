"""The output folder of `sharpen_folder`: the name of each product's result, and whether that is complete already."""

from __future__ import annotations

import hashlib
import json
import os
import re
from itertools import count
from typing import NamedTuple

from ..fusion.hypersharpening import Hypersharpen
from ..products.record import Product
from ..raster.finished import ending_for, metadata_if_whole
from ..runtime.archives import reading
from ..runtime.errors import FusionError, drop_frames
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .sharpen_product import Request

# In a result's metadata: digests of where its product is, and of the product's files and the options.
_SOURCE_KEY, _REQUEST_KEY = "PANFUSE_SOURCE", "PANFUSE_REQUEST"


class ResultFile(NamedTuple):
    path: str
    metadata: dict[str, str]  # to write into it, so that a later run recognises it
    is_complete: bool


class ResultFolder:
    def __init__(self, path: FilePath, request: Request) -> None:
        if not isinstance(path, (str, os.PathLike)) or not os.fspath(path) or "\0" in os.fsdecode(path):
            raise FusionError(f"OUTPUT_FOLDER must be the path of a folder, not {path!r}.")
        self.path, self._request = os.path.expanduser(os.fsdecode(path)), request
        self._ending = ending_for(request.options["creation_options"] or {})
        self._given_out: set[str] = set()

    def create(self) -> None:
        try:
            os.makedirs(self.path, exist_ok=True)
        except OSError as error:
            drop_frames(error)
            raise FusionError(
                f"Cannot create the folder '{self.path}': {error.strerror}. Choose another OUTPUT_FOLDER."
            ) from None

    def holds(self, path: str) -> bool:
        """Whether a file has the place and the name of a result, whole or not."""
        named = re.search(rf"_({self._request.method.id}|{Hypersharpen.id})(_\d+)?\.\w+$", path)
        return bool(named) and os.path.realpath(os.path.dirname(path)) == os.path.realpath(self.path)

    def result_for(self, listing: Listing, product: Product) -> ResultFile:
        """It gets the first name that no other product's result has. A damaged file under that name is replaced."""
        metadata = self._digests(listing, product)
        stem = re.sub(r"[^\w.+ -]", "_", f"{product.name[:150]}_{self._request.method_id(product)}")
        for number in count(1):
            path = os.path.join(self.path, f"{stem}{f'_{number}' if number > 1 else ''}{self._ending}")
            if path.lower() in self._given_out:
                continue
            stored = metadata_if_whole(path)
            if stored is None or stored.get(_SOURCE_KEY) == metadata[_SOURCE_KEY]:
                break
        self._given_out.add(path.lower())
        return ResultFile(path, metadata, (stored or {}).get(_REQUEST_KEY) == metadata[_REQUEST_KEY])

    def _digests(self, listing: Listing, product: Product) -> dict[str, str]:
        options = {name: value for name, value in self._request.options.items() if name != "threads"}
        source = listing.shown(product.files[0])
        with reading(source):
            files = [(listing.entries[name].size, os.path.getmtime(listing.user_file(name))) for name in product.files]
        return {_SOURCE_KEY: _digest(os.path.realpath(source)), _REQUEST_KEY: _digest([options, files])}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
