"""Tables as LaTeX and Markdown, and figures as files."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from osgeo import gdal
from panfuse.core import FusionError, assess, compare, tune_tradeoff
from panfuse.core.quality.reports import latex, markdown
from pytest import approx
from rasters import read, write

NAMES = [r"\input{x} 50% & #1_$^~", "[a|b] *c* <i>`d`</i>", "Pl\u00e9iades --3", "\u0416\u7ea2"]
METHODS = "tradeoff(t=2), tradeoff(t=5), mtf_glp"


@pytest.fixture
def named(sample, tmp_path):
    """The inputs, with band names that every format would take for markup."""
    return sample.pan, write(tmp_path / "a_b %.tif", read(sample.spectral), 2, names=NAMES)


def ranking(text, separator):
    """The cells of the first table's rows that hold results."""
    rows = [[cell.rstrip(" \\").lstrip() for cell in line.strip("|").split(separator)] for line in text.splitlines()]
    first = next(i for i, row in enumerate(rows) if row[0] == "Ideal")
    return rows[first + 1 : first + 5]


@pytest.mark.parametrize(
    ("name", "separator", "bold"), [("table.TEX", " & ", r"\\textbf\{(.*)\}"), ("table.md", " | ", r"\*\*(.*)\*\*")]
)
def test_a_table_has_the_values_to_four_decimals_and_the_best_in_bold(sample, tmp_path, name, separator, bold):
    rows = compare(*sample[:2], METHODS, table=tmp_path / name, convention="toolbox")
    text = (tmp_path / name).read_text(encoding="utf-8")
    names, *columns = zip(*ranking(text, separator))
    assert [name.replace("\\_", "_") for name in names] == [row["method"] for row in rows]
    for key, best, cells in zip(("ergas", "sam", "q2n", "scc", "hqnr"), (min, min, max, max, max), columns):
        values = [row[key] for row in rows]
        assert [float(re.sub(bold, r"\1", cell)) for cell in cells] == approx(values, abs=5.1e-5)
        assert [bool(re.fullmatch(bold, cell)) for cell in cells] == [value == best(values) for value in values]
    assert "convention 'toolbox'" in text
    assert re.search(r"PanFuse \d+\.\d+", text)


def test_special_characters_are_escaped():
    assert latex.escape(r"a_b & 5% \x {y}") == r"a\_b \& 5\% \textbackslash{}x \{y\}"
    assert latex.escape("[1] \u00e9\n--") == r"{[}1{]} \'{e} -{}-"
    assert markdown.escape("mtf_glp _a_ |*<b>\n#") == r"mtf_glp \_a\_ \|\*\<b\> \#"


def test_names_add_no_column_to_a_markdown_table(sample, named, tmp_path):
    assess(write(tmp_path / "f.tif", read(sample.reference), 0.5), None, *named, table=tmp_path / "table.md")
    text = (tmp_path / "table.md").read_text(encoding="utf-8")
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        assert len({len(re.findall(r"(?<!\\)\|", line)) for line in table.splitlines()}) == 1
    assert all(name in re.sub(r"\\(.)", r"\1", text) for name in NAMES)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(sample, named, tmp_path):
    theirs = write(tmp_path / "f.tif", read(sample.reference), 0.5)
    assess(theirs, sample.reference, *named, table=tmp_path / "assess.tex", band_roles="BGRN")
    compare(*named, METHODS, table=tmp_path / "compare.tex", other_results={NAMES[1]: theirs})
    tune_tradeoff(*named, table=tmp_path / "tune.tex")
    inputs = "".join(rf"\input{{{name}}}\clearpage" for name in ("assess", "compare", "tune"))
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document)
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True, input=""
    )
    assert done.returncode == 0, done.stdout


def test_figures_are_png_and_svg_files_in_which_names_stay_text(sample, tmp_path):
    folder, name = tmp_path / "new" / "figures", "../<b> & c"
    compare(*sample[:2], "ihs", figures=folder, other_results={name: sample.reference})
    pictures = {f"close-up-{title}" for title in ("pan", "input-not-sharpened", "ihs", "b-c")}
    pictures |= {f"errors-{title}" for title in ("reference", "upsample", "ihs")}
    assert {path.name for path in folder.glob("*.png")} == {f"compare-{title}.png" for title in pictures}
    assert {path.stem for path in folder.glob("*.svg")} == {"compare-chart", "compare-close-up", "compare-errors"}
    assert gdal.Open(str(folder / "compare-close-up-ihs.png")).ReadAsArray().shape == (3, 288, 288)
    texts = [text.text for text in ElementTree.parse(folder / "compare-close-up.svg").findall("{*}text")]
    assert {"PAN", "ihs", name, "20 m"} <= set(texts)


def test_a_file_in_place_of_the_folder_is_refused(sample):
    with pytest.raises(FusionError, match="Cannot write FIGURES"):
        tune_tradeoff(*sample[:2], figures=sample.pan)
