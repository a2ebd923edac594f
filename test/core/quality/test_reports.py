"""The HTML reports and CSV tables, read back with other parsers."""

import base64
import csv
import math
import re
from datetime import datetime, timedelta
from html.parser import HTMLParser
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT
from osgeo import gdal
from panfuse.core import FusionError, assess, compare, fuse, tune_tradeoff
from panfuse.core.quality.indices.catalogue import BY_KEY, INDICES
from panfuse.core.quality.reports import chart, pictures, tables
from pytest import approx
from rasters import BGRN, CORNER, read, write

NAMES = ["<script>alert(1)</script>", "=1+1", '-2, "x"', "\N{CYRILLIC CAPITAL LETTER ZHE} & co"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.images = set(), [], {}
        self.feed(path.read_text(encoding="ascii"))
        self.text = "\n".join(self.texts)
        self.lead = self.texts[self.texts.index(self.texts[0], 1) + 1]  # after the title, and the same as a heading

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        attributes = dict(attributes)
        assert "href" not in attributes
        if "src" in attributes:
            assert attributes["src"].startswith("data:image/")
            self.images.setdefault(attributes["alt"], base64.b64decode(attributes["src"].split(",")[1]))

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data)


def decode(png):
    gdal.FileFromMemBuffer("/vsimem/report.png", png)
    try:
        return gdal.Open("/vsimem/report.png").ReadAsArray().astype(int)
    finally:
        gdal.Unlink("/vsimem/report.png")


def read_table(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def files(tmp_path):
    return {"report": tmp_path / "report.html", "table": tmp_path / "table.csv"}


def test_the_report_and_table_of_assess(sample, tmp_path, files):
    fused = fuse(sample.pan, sample.spectral, tmp_path / "fused.tif", "mtf_glp")
    result = assess(fused, sample.reference, sample.pan, sample.spectral, **files)
    page, table = Page(files["report"]), {row["index"]: row for row in read_table(files["table"])}
    assert "less error than not sharpening" in page.lead
    assert all(index.label in page.texts and index.meaning in page.texts for index in INDICES)
    assert {"Input", "Fused", "Reference", "PAN", "Error of the result"} <= set(page.images)
    assert {key: float(table[key]["value"]) for key in BY_KEY} == {key: result[key] for key in BY_KEY}
    assert float(table["cc"]["Red"]) == result["bands"][2]["cc"]


def test_what_is_missing_is_explained(sample, files):
    result = assess(sample.reference, pan=sample.pan, **files)
    row = read_table(files["table"])[0]
    assert (row["index"], row["value"], row["reason"]) == ("ergas", "", result["reasons"]["ergas"])
    assert result["reasons"]["ergas"] in Page(files["report"]).text
    assess(sample.reference, spectral=sample.spectral, **files)
    assert "Compared with the resampled input bands" in Page(files["report"]).text


def test_the_verdict_tells_a_good_result_from_a_bad_one(sample, tmp_path, files):
    def lead(values, **inputs):
        assess(write(tmp_path / "fused.tif", values, 0.5), **inputs, **files)
        return Page(files["report"]).lead

    truth, pair = read(sample.reference), {"pan": sample.pan, "spectral": sample.spectral}
    blocky = np.kron(read(sample.spectral), np.ones((4, 4)))
    assert "keeps the input's colours" in lead(truth, **pair)
    assert "changes the input's colours" in lead(truth[::-1], **pair)
    assert "is soft" in lead(blocky, **pair)
    assert "is close to" in lead(truth + 1, reference=sample.reference, ratio=4)
    assert "differs from" in lead(truth[::-1], reference=sample.reference, ratio=4)
    assert "times the error of not sharpening" in lead(2 * truth, reference=sample.reference, **pair)


def test_the_report_and_table_of_compare(sample, files):
    rows = compare(sample.pan, sample.spectral, "ihs, mtf_glp", **files)
    page, table = Page(files["report"]), read_table(files["table"])
    assert page.lead.startswith(f"Use {rows[0]['method']}:")
    assert [(row["method"], float(row["ergas"])) for row in table] == [(row["method"], row["ergas"]) for row in rows]
    soft, sharp = (decode(page.images[title]) for title in ("Input, not sharpened", "mtf_glp"))
    assert soft.shape == sharp.shape == (3, 288, 288)
    assert soft.mean((1, 2)) == approx(sharp.mean((1, 2)), abs=6)
    assert np.abs(np.diff(sharp)).mean() > 1.5 * np.abs(np.diff(soft)).mean()


def test_the_report_and_table_of_tune(sample, files):
    tuned = tune_tradeoff(sample.pan, sample.spectral, **files)
    by_band, overall, *curve = read_table(files["table"])
    assert f"t = {tuned['t']:.3g}" in Page(files["report"]).lead
    assert float(overall["t"]) == approx(tuned["t"])
    assert float(by_band["NIR"]) == tuned["t_per_band"][3]
    assert min(float(row["ergas"]) for row in curve) >= float(overall["ergas"]) >= float(by_band["ergas"])


TOOLS = {
    "assess": lambda pan, spectral, **given: assess(
        fuse(pan, spectral, given["report"].with_suffix(".tif"), "tradeoff"), None, pan, spectral, **given
    ),
    "compare": lambda pan, spectral, **given: compare(pan, spectral, "tradeoff", **given),
    "tune_tradeoff": tune_tradeoff,
}


@pytest.mark.parametrize("tool", TOOLS)
def test_a_report_records_its_run_and_its_sources(sample, files, tool):
    TOOLS[tool](*sample[:2], mtf_gain=0.25, **files)
    page = Page(files["report"])
    version = re.search(r"(?m)^version=(.*)", (ROOT / "metadata.txt").read_text(encoding="utf-8"))[1]
    assert {f"PanFuse {version}, {tool}", sample.pan, sample.spectral} <= set(page.texts)
    written = datetime.fromisoformat(page.texts[page.texts.index("Date") + 1])
    assert abs(datetime.now().astimezone() - written) < timedelta(hours=1)
    assert "MTF_GAIN=0.25" in page.text
    assert "with a tradeoff parameter" in page.text.partition("\nSources\n")[2]
    assert "Zhou" in page.text  # sCC
    assert "Lolli" not in page.text  # a method that was not used
    assert ("convention 'panfuse'" in page.text) == (tool != "tune_tradeoff")


@pytest.mark.parametrize(
    ("pixel", "epsg", "label", "pixels"),
    [(15, 32631, "500 m", 500 / 15), (1e-4, 4326, "200 m", 200 / 5.56), (None, 0, "50 pixels", 50)],
)
def test_the_scale_bar_has_its_length_on_the_ground(sample, tmp_path, files, pixel, epsg, label, pixels):
    corner = (3, 60) if epsg == 4326 else CORNER  # a degree of longitude is 55.6 km there
    path = write(tmp_path / "f.tif", read(sample.reference), pixel, epsg=epsg, corner=corner)
    assess(path, path, **files)
    page = Page(files["report"])
    assert label in map(str.strip, page.texts)
    assert decode(page.images["Scale bar"]).shape[2] == approx(2 * pixels, abs=1)


def test_every_figure_says_what_it_was_compared_with(sample, files):
    result = assess(sample.reference, None, *sample[:2], convention="toolbox", **files)
    page, table = Page(files["report"]), {row["index"]: row for row in read_table(files["table"])}
    assert set(re.findall(r"Q2n\s+(\d\.\d+)", page.text)) == {f"{result['q2n']:.3f}"}
    assert f"{result['d_lambda_k']:.3f} (D lambda K" in page.text
    assert "convention 'toolbox'" in page.lead
    assert [table[key]["compared_with"] for key in ("q2n", "scc", "hqnr")] == [
        "the resampled input bands",
        "PAN",
        "the input bands and PAN",
    ]
    assert table["hqnr"]["convention"] == "toolbox"


@pytest.mark.parametrize("tool", TOOLS)
def test_the_user_places_the_close_up(sample, files, tool):
    x, y = CORNER[0] + 90, CORNER[1] - 40  # row 80, column 180
    TOOLS[tool](*sample[:2], close_up=f"{x}, {y} [EPSG:32631]", **files)
    page = Page(files["report"])
    shown, pan = decode(page.images["PAN"])[0, ::2, ::2], read(sample.pan)[0, 8:152, 108:252]
    assert np.corrcoef(shown.ravel(), pan.ravel())[0, 1] > 0.95
    assert f"around {x}, {y}." in page.text
    with pytest.raises(FusionError, match=r"CLOSE_UP .* is outside"):
        TOOLS[tool](*sample[:2], close_up=(y, x), **files)


def test_the_close_up_avoids_snow_and_water(sample, tmp_path, files):
    land = read(sample.reference)
    relief = np.random.default_rng(0).uniform(0.4, 1, (1, 256, 256))
    scene = np.concatenate([np.repeat(20000 * relief, 4, 0), land, np.repeat(300 + 5 * relief, 4, 0)], axis=2)
    path = write(tmp_path / "f.tif", scene.astype("f4"), 1, names=BGRN)
    assess(path, path, **files)
    column = float(re.search(r"around ([\d.]+),", Page(files["report"]).text)[1]) - CORNER[0]
    assert 256 + 60 < column < 512 - 60


@pytest.mark.parametrize("tool", ["assess", "compare", "tune"])
def test_names_stay_text(sample, tmp_path, files, tool):
    spectral = write(tmp_path / "a & 'b'.tif", read(sample.spectral), 2, names=NAMES)
    if tool == "assess":
        assess(write(tmp_path / "f.tif", read(sample.reference), 0.5), None, sample.pan, spectral, **files)
    elif tool == "compare":
        compare(sample.pan, spectral, "ihs", **files)
    else:
        tune_tradeoff(sample.pan, spectral, **files)
    page = Page(files["report"])
    assert "script" not in page.tags
    assert all(name in page.text for name in [*NAMES, "a & 'b'.tif"])
    (svg,) = [image for image in page.images.values() if image.startswith(b"<svg")]
    assert not [element for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("script")]
    if tool != "compare":
        assert {NAMES[0], f"'{NAMES[1]}", f"'{NAMES[2]}", NAMES[3]} <= set(read_table(files["table"])[0])


@pytest.mark.parametrize("bands", [1, 2, 70])
def test_flat_scenes_and_any_number_of_bands_still_get_reports(tmp_path, files, bands):
    pan = write(tmp_path / "pan.tif", np.full((40, 40), 9, "u1"), 1)
    spectral = write(tmp_path / "ms.tif", np.full((bands, 20, 20), 5, "u1"), 2)
    result = assess(fuse(pan, spectral, tmp_path / "f.tif", "ihs"), None, pan, spectral, **files)
    assert result["rmse"] == approx(0, abs=1e-5)
    assert {"cc", "scc", "ifpm_pan"} <= set(result["reasons"])
    assert "nan" not in Page(files["report"]).text
    assert compare(pan, spectral, "ihs", **files)[0]["ergas"] == approx(0, abs=1e-4)
    assert "nan" not in Page(files["report"]).text
    assert tune_tradeoff(pan, spectral, **files)["t"] == 1
    assert "nan" not in Page(files["report"]).text


def test_a_picture_shows_red_green_and_blue_and_greys_out_nodata():
    values, valid = np.zeros((4, 144, 144)), np.ones((144, 144), bool)
    values[2, :, :48] = values[1, :, 48:96] = values[0, :, 96:] = 100
    valid[100:] = False
    crop = pictures.Crop(values, valid)
    rgb = decode(pictures.CropStretch.of(crop, ("blue", "green", "red", "nir")).picture(crop).data)
    assert [rgb[:, 0, column].argmax() for column in (0, 100, 200)] == [0, 1, 2]
    assert tuple(rgb[:, -1, 0]) == pictures.NO_DATA


def test_chart_points_keep_their_order_and_crowded_labels_keep_apart():
    points = [chart.Dot(0.95 + 0.004 * i, 2 + 0.01 * (i % 3), f"method_{i}") for i in range(10)]
    points += [chart.Dot(0.1, 40, "outlier"), chart.Dot(math.nan, 1, "undefined")]
    svg = ElementTree.fromstring(chart.error_against_sharpness(points, x_title="x", y_title="y").data)
    dots = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.findall("{*}circle")][::-1]
    assert len(dots) == 11
    assert sorted(dots) == [dots[-1], *dots[:-1]]
    assert min(dots, key=lambda dot: dot[1]) == dots[-1]
    labels = [(float(t.get("x")), float(t.get("y"))) for t in svg.findall("{*}text") if t.text.startswith("method")]
    assert all(abs(a[0] - b[0]) > 55 or abs(a[1] - b[1]) > 13 for a, b in combinations(labels, 2))


@pytest.mark.parametrize(
    ("value", "text"), [(0.98765, "0.988"), (12.345, "12.35"), (1234.5, "1234"), (-1e-15, "0.000"), (2e-5, "2.0e-05")]
)
def test_numbers_keep_about_four_digits(value, text):
    assert tables.number(value) == text
