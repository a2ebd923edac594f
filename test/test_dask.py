"""The manual's Dask script, on a real cluster of two worker processes on loopback."""

import os

import deliveries as made
import pytest
from conftest import ROOT
from installs import run_script
from manual import python_blocks


def test_one_bad_product_does_not_stop_the_rest(tmp_path):
    pytest.importorskip("distributed")
    downloads, results = tmp_path / "downloads", tmp_path / "sharpened"
    good = {"airbus": made.airbus(downloads / "airbus"), "landsat.tar": made.landsat(tmp_path / "landsat")}
    made.pack(tmp_path / "landsat", "tar", downloads)
    damaged = made.pack(made.cbers(tmp_path / "cbers").folder, "zip", downloads)
    os.truncate(damaged, 1000)

    (script,) = python_blocks(ROOT / "docs" / "products.md", needing="dask")
    failed, *written = sorted(run_script(script, tmp_path).splitlines())

    assert failed.startswith(f"Failed cbers.zip Cannot read '{damaged}': it is truncated")
    assert written == [f"Wrote {results / name}.tif" for name in good]
    assert len(list(results.iterdir())) == len(good)
    for name, delivery in good.items():
        made.check_sharpened(results / f"{name}.tif", delivery)
