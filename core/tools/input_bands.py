"""Which band of the inputs is PAN, and which are not multispectral bands at all."""

from __future__ import annotations

from collections.abc import Sequence

from ..products.hints import product_hint
from ..products.role_evidence import BandClues
from ..products.roles import Roles, is_auxiliary, is_panchromatic
from ..raster.layer import FileImage, Layer
from ..raster.reader import Reader
from ..runtime.destination import same_file
from ..runtime.errors import FusionError


def open_pan(reader: Reader, paths: object, number: int | None) -> Layer:
    """The band `number` of one raster, or of its tiles. None means the band named as panchromatic, else the first."""
    return _pan_band(reader, reader.layers(paths, "PANCHROMATIC"), number)


def open_fine(reader: Reader, paths: object, number: int | None) -> Layer:
    """As `open_pan`, but all the bands, as `hypersharpen` takes them, if neither `number` nor a name chooses one."""
    layers = reader.layers(paths, "PANCHROMATIC")
    if number is None and not any(_is_named_pan(clues) for layer in layers for clues in layer.sources[0].clues):
        return reader.stack(layers)
    return _pan_band(reader, layers, number)


def _pan_band(reader: Reader, layers: Sequence[Layer], number: int | None) -> Layer:
    layer, *others = layers
    if others:
        raise FusionError(
            "PANCHROMATIC must be one raster or the tiles of one image, not several bands. Are PAN and the "
            "multispectral bands swapped? To sharpen with several fine bands, use panfuse:hypersharpen."
        )
    numbers = [band.number for band in layer.bands]
    if number is not None and number not in numbers:
        raise FusionError(f"PAN_BAND is {number}, but {layer.name} has {len(numbers)} band(s), not counting alpha.")
    if number is None and len(numbers) > 1:
        named = [n for n, clues in zip(numbers, layer.sources[0].clues) if _is_named_pan(clues)]
        if len(named) == 1:
            number = named[0]
            reader.feedback.log(f"Band {number} of {layer.name} is named as panchromatic, so it is PAN.")
        elif len((file := layer.sources[0].file).parts) > 1 and (hint := product_hint(file.path)):
            raise FusionError(hint)  # GDAL opens some products as their multispectral image
        else:
            reader.feedback.warn(
                f"{layer.name} has {len(numbers)} bands, and their names do not say which is panchromatic, so band "
                f"{numbers[0]} is taken as PAN. Choose another with PAN_BAND. To sharpen with all of them, use "
                "panfuse:hypersharpen."
            )
    return reader.pick(layer, [numbers.index(number) if number else 0])[0]


def spectral_layers(
    reader: Reader, paths: object, pan: Layer | None, roles: Roles | None
) -> tuple[list[Layer], tuple[int, ...]]:
    """As `Reader.layers`, without PAN itself and without quality and angle bands; and the positions of those.

    A band is kept if `roles`, the option BAND_ROLES, lists all bands and gives it a role.
    """
    layers = reader.layers(paths, "SPECTRAL")
    bands = [(layer.sources[0], i) for layer in layers for i in range(layer.image.count)]
    roles = roles if roles and len(roles) == len(bands) else (None,) * len(bands)
    is_pan = [pan is not None and _is_pan_itself(*band, pan.sources[0]) for band in bands]
    if pan and all(is_pan):
        twice = f"{pan.name} is given as PAN and as the only multispectral band. Give the bands as SPECTRAL."
        raise FusionError(f"{twice} {product_hint(pan.sources[0].file.path)}".strip())
    is_extra = [not role and _is_auxiliary(source.clues[i]) for (source, i), role in zip(bands, roles)]
    if all(map(max, is_pan, is_extra)):  # a name alone refuses nothing
        is_extra = [False] * len(bands)

    if pan and any(is_pan):
        say = reader.feedback.log if len(pan.sources[0].file.bands) > 1 else reader.feedback.warn
        say(f"The PAN band of {pan.name} is also among the multispectral bands, and is left out.")
    if extras := [source.clues[i] for (source, i), extra in zip(bands, is_extra) if extra]:
        reader.feedback.log(
            f"Left out the quality or angle bands {', '.join(repr(_name(clues)) for clues in extras)}. To keep one, "
            "give it a role in BAND_ROLES."
        )
    left_out = tuple(position for position, flags in enumerate(zip(is_pan, is_extra)) if any(flags))
    kept = [band for position, band in enumerate(bands) if position not in left_out]
    picked = [reader.pick(layer, [i for source, i in kept if source is layer.sources[0]]) for layer in layers]
    return [layer for some in picked for layer in some], left_out


def without(roles: Roles | None, count: int, left_out: Sequence[int]) -> Roles | None:
    """BAND_ROLES for the `count` bands that are used. It may also list those that were left out."""
    if roles and len(roles) == count + len(left_out):
        return tuple(role for position, role in enumerate(roles) if position not in left_out)
    return roles


def _own_files(clues: BandClues) -> list[str]:
    """The stems of the files that hold this band alone."""
    return [link.file_stem for link in clues.chain if link.siblings == 1]


def _name(clues: BandClues) -> str:
    return clues.description or clues.chain[-1].description or clues.chain[-1].file_stem


def _is_named_pan(clues: BandClues) -> bool:
    return any(map(is_panchromatic, [clues.colour, *(link.description for link in clues.chain), *_own_files(clues)]))


def _is_auxiliary(clues: BandClues) -> bool:
    description = clues.description or clues.chain[-1].description
    return any(is_auxiliary(description, stem) for stem in _own_files(clues) or [""])


def _is_pan_itself(source: FileImage, position: int, pan: FileImage) -> bool:
    """A colour band that serves as PAN, such as NIR in a stack, is still a band of that stack."""
    clues, shared = source.clues[position], any(same_file(file.path, pan.file.path) for file in source.pixels.files)
    if len(pan.file.bands) > 1:
        return shared and source.bands[position].number == pan.bands[0].number and _is_named_pan(clues)
    through_vrt = pan.file.stem in _own_files(clues) and any(same_file(p, pan.file.path) for p in source.file.parts)
    return shared or through_vrt
