"""The roles that a band can have, and how names, wavelengths and typed text spell them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, Optional

from ..runtime import parsing
from ..runtime.errors import FusionError, unknown

Roles = tuple[Optional[str], ...]


class _Role(NamedTuple):
    label: str
    names: str  # a pattern of its names, in lower case and without punctuation
    wavelengths: tuple[float, float, float] | None = None  # of a band's centre, in nm: the least, the usual, the most


_NIR = "(nir|nearir|nearinfrared)"
_SWIR = "(swir|shortwaveinfrared)"
_ROLES = {
    "coastal": _Role("Coastal", "coastal(blue|aerosol)?|deepblue|ultrablue|aerosols?", (400, 435, 452)),
    "blue": _Role("Blue", "blue?", (445, 482, 520)),
    "green": _Role("Green", "green|grn", (520, 555, 585)),
    "yellow": _Role("Yellow", "yellow", (585, 605, 625)),
    "red": _Role("Red", "red", (625, 660, 695)),
    "red_edge": _Role("Red edge", "rededge1?", (695, 715, 732)),
    "red_edge2": _Role("Red edge 2", "rededge2", (732, 740, 760)),
    "red_edge3": _Role("Red edge 3", "rededge3", (770, 783, 790)),
    "nir": _Role("NIR", f"{_NIR}(1|08)?", (760, 835, 890)),
    "nir_narrow": _Role("Narrow NIR", f"narrow{_NIR}|{_NIR}narrow|rededge4", (855, 865, 875)),
    "nir2": _Role("NIR 2", f"{_NIR}2|n2", (890, 920, 1040)),
    "water_vapour": _Role("Water vapour", f"watervapou?r|{_NIR}09"),
    "cirrus": _Role("Cirrus", f"{_SWIR}?cirrus", (1360, 1375, 1390)),
    "swir1": _Role("SWIR 1", f"{_SWIR}(1|16)?", (1550, 1610, 1750)),
    "swir2": _Role("SWIR 2", f"{_SWIR}22?", (2080, 2200, 2350)),
    "thermal": _Role("Thermal", "(thermal|tirs?)1?|lwir(11)?", (10300, 10900, 11500)),
    "thermal2": _Role("Thermal 2", "(thermal|tirs?)2|lwir12", (11500, 12000, 12600)),
}
ROLES = tuple(_ROLES)  # in order of wavelength
INFRARED = ROLES[ROLES.index("red_edge") :]  # clear water can be black in these

# Names that give a role only when they stand alone.
_SHORT_NAMES = {
    "c": "coastal", "b": "blue", "g": "green", "y": "yellow", "r": "red", "re": "red_edge", "n": "nir", "n1": "nir",
    "ir": "nir", "infrared": "nir", "pir": "nir",
    **dict.fromkeys(("bleu", "blau", "azul"), "blue"),
    **dict.fromkeys(("vert", "grun", "verde"), "green"),
    **dict.fromkeys(("rouge", "rot", "rojo", "rosso", "vermelho"), "red"),
}  # fmt: skip
_RUN_TOGETHER = "nir2?|n[12]|re|[cbgyrn]"  # the parts of 'BGRN' or 'RGBNIR'
_FEWEST_WITH_RED_EDGE = 5
_NO_ROLE = ("other", "none", "-", "?")
_LONGEST_NAME = 4  # words, as in 'short wave infrared 1'

_PANCHROMATIC = r"(?<![a-z])(pan|panch?ro(mat[a-z]*)?)(?![a-z])(?![\W_]?sharp)"
_AUXILIARY = (
    "b?qa|qa[126]0|qai|qc|scl|aot|wvp|[sv][az]a|udm2?|c?fmask|msk|cldprb|snwprb|quality|(cloud|data|snow)?mask|clouds?|"
    "angles?|azimuth|zenith|flags?|(pixel|radsat|aerosol)qa|qapixel|classification"
)


def role_label(role: str) -> str:
    return _ROLES[role].label


def _words(text: str) -> list[str]:
    """In lower case and without accents. The word 'band' stands alone, as in 'RedBand'."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    return re.findall(r"[a-z]+|\d+", plain.replace("band", " band "))


def _role_named(letters: str) -> str | None:
    return next((role for role, known in _ROLES.items() if re.fullmatch(known.names, letters)), None)


def _first_role(words: Sequence[str]) -> tuple[str | None, int]:
    """The role with the longest name at the start of `words`, and how many of them to pass over."""
    for count in range(min(_LONGEST_NAME, len(words)), 0, -1):
        if role := _role_named("".join(words[:count])):
            return role, count
    return None, 1


def role_in(text: str) -> str | None:
    """The role that a band's or a file's name spells out, if it spells exactly one."""
    words = _words(text)
    if role := _SHORT_NAMES.get("".join(words).removeprefix("band")):
        return role
    found = set()
    while words:
        role, count = _first_role(words)
        found |= {role} if role else set()
        words = words[count:]
    return found.pop() if len(found) == 1 else None


def band_code(name: str) -> str | None:
    """The band's number in a name such as `..._B04`, `SR_B4` or `B8A`: '4' or '8a'."""
    match = re.search(r"(?:^|[\W_])b0?(\d{1,2}|8a)(?:$|[\W_])", name.lower())
    return match[1] if match else None


def file_band_code(stem: str) -> str | None:
    """As `band_code`, and also in `band4`. As a band's name, that would be only its place in its file."""
    return band_code(re.sub(r"(?i)band[ _]?(?=\d)", "b", stem))


def is_panchromatic(name: str) -> bool:
    return bool(re.search(_PANCHROMATIC, " ".join(_words(name)))) or _words(name) in (["p"], ["band", "p"])


def is_auxiliary(description: str, file_stem: str = "") -> bool:
    """Whether a band holds quality flags, classes or angles, by its name or else by that of its own file.

    A file's name may hold any word, so only the words at its end count there.
    """
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", description).lower()  # as in 'sunZenithAngles'
    if re.search(rf"(?<![a-z0-9])({_AUXILIARY})(?![a-z0-9])", words):
        return not (role_in(words.replace("aerosol", "")) or band_code(words))
    stem = file_stem.lower()
    if role_in(description) or role_in(stem.replace("aerosol", "")) or file_band_code(stem):
        return False
    return bool(re.search(rf"(^|[\W_])({_AUXILIARY})(_(pixel|radsat|aerosol|cldprb|snwprb|clip|\d0m))*$", stem))


def roles_of_wavelengths(centres: Sequence[float | None]) -> Roles:
    """Each role goes to the band nearest to its usual wavelength. Where ranges overlap, NIR and blue choose first."""
    roles: list[str | None] = [None] * len(centres)
    for role in dict.fromkeys(("nir", "blue", *ROLES)):
        if span := _ROLES[role].wavelengths:
            least, usual, most = span
            near = [(abs(nm - usual), i) for i, nm in enumerate(centres) if nm and least <= nm < most and not roles[i]]
            if near:
                roles[min(near)[1]] = role
    return tuple(roles)


def spelled_roles(word: str) -> list[str]:
    """The roles in one typed name: one, or several in initials such as 'BGRN'. Empty if it is neither."""
    letters = re.sub("^(rgb|bgr)ir?$", r"\1n", "".join(_words(word)))  # aerial images name NIR as I or IR
    if _role_named(letters) or not re.fullmatch(f"({_RUN_TOGETHER})+", letters):
        return [role] if (role := role_in(word)) else []
    roles = [role for part in re.findall(_RUN_TOGETHER, letters) if (role := role_in(part))]
    is_word = "re" in letters and len(roles) < _FEWEST_WITH_RED_EDGE  # 'gren' is a misspelling
    return roles if len(set(roles)) == len(roles) and not is_word else []


def typed_names(value: object) -> list[str]:
    """A typed list of names, in lower case. A role's label of several words, such as 'Red edge 2', stays one name."""
    if not isinstance(value, str):
        return parsing.words(value)
    items = [parsing.words(item) for item in re.split("[,;]", parsing.tidy(value))]
    names = []
    for words in items:
        while words:
            _, count = _first_role([re.sub(r"[\W_]", "", word) or word for word in words])
            if len(items) == 1 and words[:2] == ["coastal", "blue"]:
                count = 1  # in a list that only spaces separate, these are two bands
            names.append(" ".join(words[:count]))
            words = words[count:]
    return names


def parse_role(key: str, word: str) -> str:
    """A typed role. A number after it is refused, since in 'red 2' it was meant as a value."""
    role = role_in(word)
    if role is None or (re.search(r"\s[\d.,]+$", word) and not _role_named("".join(_words(word)))):
        raise unknown(f"band role in {key}:", word, ROLES)
    return role


def parse_roles(key: str, value: object) -> Roles:
    """The list typed as BAND_ROLES."""
    roles: list[str | None] = []
    for name in typed_names(value):
        roles += [None] if name.rstrip(".") in _NO_ROLE else spelled_roles(name) or [parse_role(key, name)]
    for role in filter(None, roles):
        if roles.count(role) > 1:
            raise FusionError(f"{key} names '{role}' twice. Write 'other' for a band that has no role.")
    return tuple(roles)
