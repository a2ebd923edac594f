"""`sharpen_folder`: `sharpen_product` for every product under a folder."""

from __future__ import annotations

import hashlib
import json
import os
import re
from dataclasses import replace
from itertools import count

from ..fusion.methods import DEFAULT_METHOD
from ..products.record import Product
from ..quality.reports.spreadsheet import to_csv
from ..raster.finished import ending_for, metadata_if_whole
from ..runtime.destination import Destination
from ..runtime.docstrings import documented
from ..runtime.errors import Canceled, FusionError, drop_frames
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .folder_search import Found, archive_groups, packed_products, unpacked_products
from .method_options import METHOD, METHOD_OPTIONS
from .product_search import local_path
from .sharpen_product import OPTIONS, Request, write_product
from .unknown_vendor import OnlyResults

MOST_FILES = 1_000_000
TABLE_NAME = "panfuse.csv"
DONE, SKIPPED, FAILED = "done", "skipped", "failed"
_COLUMNS = ("product", "output", "status", "message")
# In a result's metadata: digests of where its product is, and of the product's files and the options.
_SOURCE_KEY, _REQUEST_KEY = "PANFUSE_SOURCE", "PANFUSE_REQUEST"


@documented((METHOD, *METHOD_OPTIONS, *OPTIONS))
def sharpen_folder(
    folder: FilePath,
    output_folder: FilePath,
    method: str = DEFAULT_METHOD,
    table: FilePath | None = None,
    **options: object,
) -> list[dict[str, str]]:
    """Sharpen every product under a folder, as `sharpen_product` would.

    A product that cannot be sharpened does not stop the others. A product is skipped if its result is there, is
    complete, and was made from the same files with the same options, so a run that was stopped can be started again.

    Parameters
    ----------
    folder : path
        Holds the products, as folders, archives or loose files, at any depth.
    output_folder : path
        Gets the results, each named after its scene and the method. It is created if it does not exist.
    {method}
    table : path, optional
        The CSV file that says what happened to each product. By default 'panfuse.csv' in `output_folder`.

    Returns
    -------
    list of dict
        The rows of the table: 'product' (its path), 'output' (the result's path, or ''), 'status' ('done',
        'skipped' or 'failed') and 'message' (the reason, or the warnings).

    Raises
    ------
    FusionError
        If the folder holds no product, the results cannot be written there, or an option is wrong.

    Examples
    --------
    >>> rows = sharpen_folder("downloads", "sharpened")  # doctest: +SKIP
    >>> [row["product"] for row in rows if row["status"] == "failed"]  # doctest: +SKIP
    []
    """
    feedback = Feedback.take(options)
    request = Request.of(method, options)
    path, _ = local_path(folder, "FOLDER")
    if not os.path.isdir(path):
        raise FusionError(f"FOLDER must be a folder, but '{path}' is a file. For one product, use sharpen_product.")
    root, name = os.path.split(path)
    with Listing(root, feedback.stage(0, 0), MOST_FILES) as listing:
        listing.add_folder(name)
        unpacked, archives = unpacked_products(listing), archive_groups(listing)
        if not unpacked and not archives:
            raise _no_product(path)
        batch = _Batch(_created(output_folder), request)
        steps = len(unpacked) + len(archives)
        stages = (feedback.stage(step / steps, (step + 1) / steps) for step in count())
        with Destination(table or os.path.join(batch.folder, TABLE_NAME), "TABLE", _paths(listing)) as destination:
            try:
                for found in unpacked:
                    batch.run(found, next(stages))
                for group in archives:
                    batch.run_archives(root, group, next(stages))
            finally:
                if batch.rows:
                    destination.write_text(to_csv([_COLUMNS, *(row.values() for row in batch.rows)]), "utf-8-sig")
                    destination.commit()
    if not batch.rows:
        raise _no_product(path)
    counts = [f"{sum(row['status'] == status for row in batch.rows)} {status}" for status in (DONE, SKIPPED, FAILED)]
    feedback.log(f"Products: {', '.join(counts)}. See '{destination.path}'.")
    feedback.progress(1)
    return batch.rows


class _Batch:
    """Sharpens products into one folder, and keeps a row for each."""

    def __init__(self, folder: str, request: Request) -> None:
        self.folder, self._request = folder, request
        self.rows: list[dict[str, str]] = []
        self._outputs: set[str] = set()

    def run_archives(self, root: str, archives: list[str], feedback: Feedback) -> None:
        with Listing(root, feedback.stage(0, 0)) as listing:
            products = list(packed_products(listing, archives))
            if not products:
                feedback.log(f"'{listing.shown(archives[0])}' holds no product.")
            for step, found in enumerate(products):
                self.run(found, feedback.stage(step / len(products), (step + 1) / len(products)))

    def run(self, found: Found, feedback: Feedback) -> None:
        place, warnings = found.listing.shown(found.place), []
        found.listing.feedback = feedback.stage(0, 0)

        def warn(message: str) -> None:
            warnings.append(message)
            feedback.warn(f"{os.path.basename(place)}: {message}")

        try:
            feedback.advance(0)
            output, status = self._sharpen(found, replace(feedback, warn=warn))
            message = " ".join(warnings) if status == DONE else "The result is already complete."
        except OnlyResults as error:
            drop_frames(error)
            return
        except Canceled:
            raise Canceled("Canceled. The results that were complete are kept.") from None
        except FusionError as error:
            output, status, message = "", FAILED, str(error)
            drop_frames(error)
            feedback.warn(f"Cannot sharpen '{place}': {message}")
        self.rows.append(dict(zip(_COLUMNS, (place, output, status, message))))

    def _sharpen(self, found: Found, feedback: Feedback) -> tuple[str, str]:
        product, listing = found.read(), found.listing
        options = {name: value for name, value in self._request.options.items() if name != "threads"}
        marks = {
            _SOURCE_KEY: _digest(os.path.realpath(listing.shown(product.files[0]))),
            _REQUEST_KEY: _digest(
                [options, [(name.split("/")[-1], listing.entries[name].size) for name in product.files]]
            ),
        }
        output, stored = self._output_for(product, marks[_SOURCE_KEY])
        if stored.get(_REQUEST_KEY) == marks[_REQUEST_KEY]:
            feedback.log(f"Skipped {product.name}: '{output}' is already complete.")
            return output, SKIPPED
        return write_product(listing, product, output, self._request, feedback, marks), DONE

    def _output_for(self, product: Product, source: str) -> tuple[str, dict[str, str]]:
        """The first name that no other product's result has, and the metadata of the complete file there, if any."""
        stem = re.sub(r"[^\w.+ -]", "_", f"{product.name[:150]}_{self._request.method_id(product)}")
        ending, number = ending_for(self._request.options["creation_options"] or {}), 1
        while True:
            output = os.path.join(self.folder, f"{stem}{f'_{number}' if number > 1 else ''}{ending}")
            stored = metadata_if_whole(output)
            if output.lower() not in self._outputs and (stored is None or stored.get(_SOURCE_KEY) == source):
                self._outputs.add(output.lower())
                return output, stored or {}
            number += 1


def _created(folder: FilePath) -> str:
    if not isinstance(folder, (str, os.PathLike)) or not os.fspath(folder):
        raise FusionError(f"OUTPUT_FOLDER must be the path of a folder, not {folder!r}.")
    path = os.path.expanduser(os.fsdecode(folder))
    try:
        os.makedirs(path, exist_ok=True)
    except (OSError, ValueError) as error:
        drop_frames(error)
        raise FusionError(f"Cannot create the folder '{path}': {error}. Choose another OUTPUT_FOLDER.") from None
    return path


def _paths(listing: Listing) -> list[str]:
    """The files that the table must not replace. An earlier table may be among the listed files."""
    return [entry.path for name, entry in listing.entries.items() if not name.lower().endswith(".csv")]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _no_product(path: str) -> FusionError:
    return FusionError(f"Found no product under '{path}'. Give the folder that holds your downloads as FOLDER.")
