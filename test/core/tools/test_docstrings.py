"""`help` explains each public function, and its example runs."""

import doctest
import inspect
import re
import shutil

import pytest
from panfuse import core

FUNCTIONS = [name for name in core.__all__ if name.islower()]
functions = pytest.mark.parametrize("function", [getattr(core, name) for name in FUNCTIONS], ids=FUNCTIONS)


@functions
def test_the_docstring_has_the_numpy_sections_and_every_keyword(function):
    text = function.__doc__
    assert {"Parameters", "Returns", "Raises", "Examples"} <= set(re.findall(r"(?m)^(\w[\w ]+)\n-+$", text))
    described = [name for line in re.findall(r"(?m)^([\w, ]+) : ", text) for name in line.split(", ")]
    assert set(inspect.signature(function).parameters) <= set(described)
    assert not re.search(r"(?m)^\{\w+\}$", text)


@functions
def test_the_signature_has_real_types_and_names_its_options(function):
    signature = inspect.signature(function)
    assert {"threads", "progress"} <= set(signature.parameters)
    for parameter in signature.parameters.values():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert parameter.annotation not in (parameter.empty, "Any", "object"), parameter.name


def test_fuse_lists_the_options_of_every_method():
    keywords = inspect.signature(core.fuse).parameters
    assert {option.name for method in core.METHODS.values() for option in method.options} <= set(keywords)
    assert "window : odd int from 3 to 255" in core.fuse.__doc__


@functions
def test_the_example_runs_beside_the_sample_scene(function, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in sample:
        shutil.copy(path, tmp_path)
    core.fuse("pan.tif", "ms.tif", "sharpened.tif", "ihs")
    names = {name: getattr(core, name) for name in FUNCTIONS}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__name__, None, 0)
    assert example.examples
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
