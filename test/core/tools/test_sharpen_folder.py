"""`sharpen_folder`: every product under a folder, and a row for each."""

import csv
import os
import shutil
from pathlib import Path

import deliveries as made
import pytest
from deliveries import LANDSAT_9, check_pixels, check_sharpened, descriptions, pack, unknown
from panfuse.core import Canceled, FusionError, sharpen_folder
from rasters import BGRN


def packed(delivery, kind):
    archive = pack(delivery.folder, kind)
    shutil.rmtree(delivery.folder)
    return delivery._replace(folder=Path(archive))


def statuses(rows):
    return [row["status"] for row in rows]


def table_of(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "downloads"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results" / "today"


def test_every_product_gets_a_row_and_a_bad_one_stops_no_other(folder, out):
    good = [
        packed(made.landsat(folder / "a"), "gztar"),
        made.airbus(folder / "b" / "deep"),
        made.cbers(folder / "d"),
        packed(made.maxar(folder / "f", count=2), "zip"),
    ]
    made.kompsat(folder / "c").file("*_P.tif").unlink()
    os.truncate(packed(made.gaofen(folder / "e"), "zip").folder, 1000)
    made.text(folder / "g.zip.part", "PK")
    pack(made.text(folder / "h" / "invoice.txt", "text").parent, "zip")
    before, steps = sorted(folder.rglob("*")), []

    rows = sharpen_folder(folder, out, "brovey", progress=steps.append)

    assert statuses(rows) == ["done", "done", "failed", "done", "failed", "done", "failed"]
    for row, delivery in zip((row for row in rows if row["output"]), good):
        assert row["product"] == str(delivery.folder)
        check_sharpened(row["output"], delivery)
    assert rows[0]["output"] == str(out / f"{LANDSAT_9}_brovey.tif")
    for row, cause in zip(rows[2::2], ("no panchromatic", "truncated or damaged", "incomplete download")):
        assert cause in row["message"]
    assert table_of(out / "panfuse.csv") == rows
    assert len(list(out.iterdir())) == len(good) + 1
    assert sorted(folder.rglob("*")) == before
    assert steps == sorted(steps)
    assert steps[-1] == 1


@pytest.mark.parametrize("place", ["beside", "inside", "same"])
def test_only_results_that_are_lost_or_damaged_are_made_again(folder, out, place):
    out = {"beside": out, "inside": folder / "results", "same": folder}[place]
    made.landsat(folder / "a"), packed(made.cbers(folder / "b"), "tar"), unknown(folder / "c"), made.geosat(folder)
    outputs = [Path(row["output"]) for row in sharpen_folder(folder, out, "brovey")]
    times = [path.stat().st_mtime_ns for path in outputs]

    assert statuses(sharpen_folder(folder, out, "brovey", threads=1)) == ["skipped"] * 4
    assert [path.stat().st_mtime_ns for path in outputs] == times

    outputs[1].unlink()
    os.truncate(outputs[2], outputs[2].stat().st_size // 2)
    rows = sharpen_folder(folder, out, "brovey")
    assert statuses(rows) == ["skipped", "done", "done", "skipped"]
    assert [Path(row["output"]) for row in rows] == outputs


def test_other_options_or_a_changed_product_make_the_result_again(folder, out):
    delivery = made.geosat(folder)
    sharpen_folder(folder, out, "brovey")
    (row,) = sharpen_folder(folder, out, "brovey", bands="red")
    assert (row["status"], descriptions(row["output"])) == ("done", ["Red"])
    os.utime(delivery.image, (0, 0))
    assert statuses(sharpen_folder(folder, out, "brovey", bands="red")) == ["done"]


def test_products_of_one_name_and_a_file_of_the_user_do_not_replace_each_other(folder, out):
    own = made.save(out / "scene_brovey.tif", made.pixels(["other"]), 1)
    before = own.read_bytes()
    unknown(folder / "b"), unknown(folder / "c")
    first = [Path(row["output"]).name for row in sharpen_folder(folder, out, "brovey")]
    assert first == ["scene_brovey_2.tif", "scene_brovey_3.tif"]
    unknown(folder / "a")
    rows = sharpen_folder(folder, out, "brovey")
    assert [Path(row["output"]).name for row in rows] == ["scene_brovey_4.tif", *first]
    assert statuses(rows) == ["done", "skipped", "skipped"]
    assert own.read_bytes() == before


def test_copies_of_one_scene_are_products_of_their_own(folder, out):
    made.cbers(folder / "a"), made.cbers(folder / "b")
    shutil.rmtree(next((folder / "b").glob("*BAND0")))
    assert statuses(sharpen_folder(folder, out, "brovey")) == ["done", "failed"]


def test_products_of_unknown_vendors_are_told_apart(folder, out):
    unknown(folder, "june_pan.tif", "june_ms.tif"), unknown(folder, "july_pan.tif", "july_ms.tif")
    unknown(folder / "order", "high/x.tif", "low/y.tif")
    rows = sharpen_folder(folder, out, "brovey")
    assert [Path(row["output"]).name for row in rows] == ["july_brovey.tif", "june_brovey.tif", "x_brovey.tif"]
    for row in rows:
        check_pixels(row["output"], BGRN)
        assert row["message"].startswith("Unknown vendor")


def test_one_archive_a_band_is_one_product(folder, out):
    delivery = made.cbers(folder)
    for band in list(folder.iterdir()):
        packed(delivery._replace(folder=band), "zip")
    (row,) = sharpen_folder(folder, out, "brovey")
    check_sharpened(row["output"], delivery)


def test_a_canceled_run_keeps_its_results_and_its_table(folder, out, tmp_path):
    made.cbers(folder / "a"), made.geosat(folder / "b")
    steps, table = [0], tmp_path / "log.csv"
    with pytest.raises(Canceled, match="complete are kept"):
        sharpen_folder(folder, out, "brovey", table, progress=steps.append, is_canceled=lambda: steps[-1] > 0.5)
    assert [row["output"] for row in table_of(table)] == [str(path) for path in out.iterdir()]
    assert statuses(sharpen_folder(folder, out, "brovey", table)) == ["skipped", "done"]


def test_the_format_sets_the_ending(folder, out):
    made.geosat(folder)
    for status in ("done", "skipped"):
        (row,) = sharpen_folder(folder, out, "brovey", data_type="rgb8", creation_options="FORMAT=PNG")
        assert (row["status"], Path(row["output"]).read_bytes()[1:4], row["output"][-4:]) == (status, b"PNG", ".png")


def test_refusals_come_before_any_work(folder, out):
    folder.mkdir()
    with pytest.raises(FusionError, match="Found no product under"):
        sharpen_folder(folder, out)
    delivery = made.geosat(folder)
    for arguments, cause in [
        ((folder, out, "brovy"), "brovey"),
        ((delivery.image, out), "FOLDER must be a folder"),
        ((folder, None), "OUTPUT_FOLDER must be the path of a folder"),
        ((folder, delivery.image), "Cannot create the folder"),
    ]:
        with pytest.raises(FusionError, match=cause):
            sharpen_folder(*arguments)
    assert not out.exists()
    with pytest.raises(FusionError, match="input"):
        sharpen_folder(folder, out, table=delivery.metadata)
