"""`sharpen_folder`: `sharpen_product` for every product under a folder."""

from __future__ import annotations

import os
from dataclasses import replace

from ..fusion.methods import DEFAULT_METHOD
from ..quality.reports.spreadsheet import to_csv
from ..runtime.archives import why_unreadable
from ..runtime.destination import Destination
from ..runtime.docstrings import documented
from ..runtime.errors import Canceled, FusionError, drop_frames
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .folder_results import ResultFolder
from .listed_products import Found, archive_groups, listed_products, packed_products, unreadable
from .method_options import METHOD, METHOD_OPTIONS
from .product_paths import local_path
from .sharpen_product import OPTIONS, Request, write_product
from .unknown_vendor import OnlyResults

MOST_FILES = 1_000_000
TABLE_NAME = "panfuse.csv"
DONE, SKIPPED, FAILED = "done", "skipped", "failed"
_COLUMNS = ("product", "output", "status", "message")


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
    results = ResultFolder(output_folder, request)
    root, name = os.path.split(path)
    with Listing(root, feedback.stage(0, 0), MOST_FILES) as listing:
        listing.add_folder(name)
        for earlier in [other for other in listing.entries if results.holds(listing.shown(other))]:
            del listing.entries[earlier]
        if not (jobs := _jobs(listing)):
            raise _no_product(path)
        results.create()
        batch = _Batch(results, request)
        taken = [entry.path for other, entry in listing.entries.items() if not other.lower().endswith(".csv")]
        with Destination(table or os.path.join(results.path, TABLE_NAME), "TABLE", taken) as destination:
            try:
                for step, job in enumerate(jobs):
                    stage = feedback.stage(step / len(jobs), (step + 1) / len(jobs))
                    if isinstance(job, Found):
                        batch.run(listing, job, stage)
                    else:
                        batch.run_archives(root, job, stage)
            except Canceled:
                raise Canceled("Canceled. The results that were complete are kept.") from None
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


def _jobs(listing: Listing) -> list[Found | list[str]]:
    """Each product that is unpacked, and each group of archives, in the order of their paths."""
    refused = [unreadable(name, why) for name in listing.entries if (why := why_unreadable(listing.shown(name)))]
    jobs: list[Found | list[str]] = [*listed_products(listing), *refused, *archive_groups(listing)]
    return sorted(jobs, key=lambda job: job.place if isinstance(job, Found) else job[0])


class _Batch:
    """Sharpens products into one folder, and keeps a row for each."""

    def __init__(self, results: ResultFolder, request: Request) -> None:
        self._results, self._request = results, request
        self.rows: list[dict[str, str]] = []

    def run_archives(self, root: str, archives: list[str], feedback: Feedback) -> None:
        with Listing(root, feedback.stage(0, 0)) as listing:
            products = list(packed_products(listing, archives))
            if not products:
                feedback.log(f"'{listing.shown(archives[0])}' holds no product.")
            for step, found in enumerate(products):
                self.run(listing, found, feedback.stage(step / len(products), (step + 1) / len(products)))

    def run(self, listing: Listing, found: Found, feedback: Feedback) -> None:
        place, warnings = listing.shown(found.place), []
        listing.feedback = feedback.stage(0, 0)

        def warn(message: str) -> None:
            warnings.append(message)
            feedback.warn(f"{os.path.basename(place)}: {message}")

        try:
            feedback.advance(0)
            product = found.read()
            result = self._results.result_for(listing, product)
            if result.is_complete:
                feedback.log(f"Skipped {product.name}: '{result.path}' is already complete.")
                row = (result.path, SKIPPED, "The result is already complete.")
            else:
                own = replace(feedback, warn=warn)
                path = write_product(listing, product, result.path, self._request, own, result.metadata)
                row = (path, DONE, " ".join(warnings))
        except OnlyResults as error:
            drop_frames(error)
            return
        except Canceled:
            raise
        except FusionError as error:
            row = ("", FAILED, str(error))
            drop_frames(error)
            feedback.warn(f"Cannot sharpen '{place}': {error}")
        self.rows.append(dict(zip(_COLUMNS, (place, *row))))


def _no_product(path: str) -> FusionError:
    return FusionError(f"Found no product under '{path}'. Give the folder that holds your downloads as FOLDER.")
