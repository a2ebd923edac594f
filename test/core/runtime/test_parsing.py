"""Numbers, lists and roles as people type them."""

import numpy as np
import pytest
from panfuse.core import FusionError
from panfuse.core.runtime import parsing
from panfuse.core.tools import input_options, output_options


@pytest.mark.parametrize(
    "typed",
    [
        "2.5,3.5,2",
        "2.5, 3.5, 2",
        " 2.5  3.5\t2\n",
        "2.5;3.5;2;",
        "2.5,3.5,2;",
        "2,5; 3,5; 2",
        "2,5 3,5 2",
        "2,5, 3,5, 2",
        "2.5; 3,5; 2",
        "[2.5, 3.5, 2]",
        "\ufeff2.5\u00a03.5\u200b 2",
        "\uff12.\uff15\uff0c3.5\uff0c2",
        "25E-1 3.5 +2",
        [2.5, "3,5", 2],
        np.array([2.5, 3.5, 2]),
    ],
    ids=ascii,
)
def test_numbers(typed):
    assert parsing.numbers("T", typed) == [2.5, 3.5, 2]


@pytest.mark.parametrize("typed", ["1,2,3,4", "1,2,3, 4", "1,2,3,4;", "1 , 2 , 3 , 4"])
def test_commas_that_cannot_be_decimal(typed):
    assert parsing.numbers("T", typed) == [1, 2, 3, 4]


def test_band_numbers_have_no_decimals():
    assert input_options.BANDS.parse("3,2 1") == [3, 2, 1]


@pytest.mark.parametrize("typed", ["1,,2", "1 two", "1.2.3", [True], [None]])
def test_what_is_no_number_is_named(typed):
    with pytest.raises(FusionError, match=r"WEIGHTS: '.*' is not a number"):
        parsing.numbers("WEIGHTS", typed)


@pytest.mark.parametrize(
    "typed", ["red=2.5,blue=2", "red = 2,5; blue = 2", "{'red': 2.5, 'blue': 2}", ["red=2.5", "blue=2"]]
)
def test_named_numbers(typed):
    assert parsing.named_numbers("T", typed) == {"red": 2.5, "blue": 2}


@pytest.mark.parametrize("typed", ["red=2, 3", "red=2 RED=3", "red="])
def test_named_numbers_that_are_unclear(typed):
    with pytest.raises(FusionError, match="red="):
        parsing.named_numbers("T", typed)


@pytest.mark.parametrize("typed", ["blue,red_edge,other,nir", "B; RE; -; N", "Blue, Red Edge, None, Near Infrared"])
def test_roles(typed):
    assert input_options.BAND_ROLES.parse(typed) == ("blue", "red_edge", None, "nir")


@pytest.mark.parametrize(
    "typed", ["a=X B=2", "A=X|B=2", "A = X, B = 2;", "-co A=X -co B=2", ["A=X", "b=2"], {"a": "X", "B": 2}]
)
def test_creation_options(typed):
    assert output_options.CREATION_OPTIONS.parse(typed) == {"A": "X", "B": "2"}


def test_roles_by_their_own_labels():
    typed = "Coastal blue, NIR 2, SWIR 1, thermal 2"
    assert input_options.BAND_ROLES.parse(typed) == ("coastal", "nir2", "swir1", "thermal2")
    assert input_options.BAND_ROLES.parse("coastal blue green") == ("coastal", "blue", "green")


@pytest.mark.parametrize(("option", "value"), [(output_options.CREATION_OPTIONS, 5), (input_options.RATIO, 10**400)])
def test_a_value_of_the_wrong_kind_is_named(option, value):
    with pytest.raises(FusionError, match=option.key):
        option.parse(value)
