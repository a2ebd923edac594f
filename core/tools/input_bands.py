"""Which band of the inputs is PAN, and which are not multispectral bands at all."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from ..products.hints import product_hint
from ..products.role_evidence import BandClues
from ..products.roles import Roles, band_code, is_auxiliary, is_panchromatic
from ..raster.layer import FileImage, Layer
from ..raster.reader import Reader
from ..raster.sensor_detection import sensor_of
from ..runtime.destination import same_file
from ..runtime.errors import FusionError
from .stack_bands import band_title


def open_pan(reader: Reader, paths: object, number: int | None) -> Layer:
    """The band `number` of one raster, or of its tiles. None means the band named as panchromatic, else the first."""
    return _pan_band(reader, reader.layers(paths, "PANCHROMATIC", one_image=True), number)


def open_fine(reader: Reader, paths: object, number: int | None) -> Layer:
    """As `open_pan`, but all the bands, as `hypersharpen` takes them, if neither `number` nor a name chooses one."""
    layers = reader.layers(paths, "PANCHROMATIC")
    if number is None and not any(_named_pan(layer.sources[0]) for layer in layers):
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
        named = [numbers[position] for position in _named_pan(layer.sources[0])]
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
    reader: Reader, paths: object, pan: Layer | None, roles: Roles | None, *, without_empty: bool = False
) -> tuple[list[Layer], tuple[int, ...]]:
    """As `Reader.layers`, without PAN itself and without quality and angle bands; and the positions of those.

    A band is kept if `roles`, the option BAND_ROLES, lists all bands and gives it a role. The quality tools,
    which cannot score an empty band, ask for the layers `without_empty` bands.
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
    left_out = [position for position, flags in enumerate(zip(is_pan, is_extra)) if any(flags)]
    if without_empty:
        left_out += _empty_bands(reader, layers, left_out, of_fill=True)
    height = pan.georeference.height if pan else None
    kept = [layer._replace(georeference=layer.georeference.at(height)) for layer in _without(reader, layers, left_out)]
    return kept, tuple(sorted(left_out))


def open_without_empty(reader: Reader, paths: object, what: str) -> Layer:
    """As `Reader.layer`, without the bands that hold only nodata. A band of zeros is kept: it may be a bad result."""
    layers = reader.layers(paths, what)
    empty = _empty_bands(reader, layers, (), of_fill=False)
    return reader.stack(_without(reader, layers, empty))._replace(left_out=tuple(empty))


def _empty_bands(reader: Reader, layers: Sequence[Layer], ignored: Sequence[int], *, of_fill: bool) -> list[int]:
    """Their positions, with a warning. If all bands are empty there are none: the later refusal says more."""
    empty = [reader.empty_bands(layer, of_fill=of_fill) for layer in layers]
    bands = [(layer, i, i in own) for layer, own in zip(layers, empty) for i in range(layer.image.count)]
    found = [position for position, (*_, is_empty) in enumerate(bands) if is_empty and position not in ignored]
    if len(found) + len(ignored) == len(bands):
        return []
    for layer, i, _ in (bands[position] for position in found):
        title = band_title(layer.bands[i].number, layer.bands[i].description)
        reader.feedback.warn(f"There is no data in {title} of {layer.name}: it is empty, and is left out.")
    return found


def _without(reader: Reader, layers: Sequence[Layer], positions: Sequence[int]) -> list[Layer]:
    """`positions` count the bands of all the layers."""
    firsts = accumulate((layer.image.count for layer in layers), initial=0)
    kept = ([i for i in range(layer.image.count) if first + i not in positions] for layer, first in zip(layers, firsts))
    return [part for layer, own in zip(layers, kept) for part in reader.pick(layer, own)]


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


def _named_pan(source: FileImage) -> list[int]:
    """The positions of the bands that are named or tagged as panchromatic, or as band 8 in a Landsat file."""
    names = [[clues.colour, *clues.names.splitlines()] for clues in source.clues]
    if named := [i for i, texts in enumerate(names) if any(map(is_panchromatic, texts))]:
        return named
    eighth = [i for i, texts in enumerate(names) if "8" in map(band_code, texts)]
    return eighth if eighth and (sensor := sensor_of([source.file])) and sensor.is_landsat else []


def _is_auxiliary(clues: BandClues) -> bool:
    description = clues.description or clues.chain[-1].description
    return any(is_auxiliary(description, stem) for stem in _own_files(clues) or [""])


def _is_pan_itself(source: FileImage, position: int, pan: FileImage) -> bool:
    """A colour band that serves as PAN, such as NIR in a stack, is still a band of that stack."""
    clues, shared = source.clues[position], any(same_file(file.path, pan.file.path) for file in source.pixels.files)
    if len(pan.file.bands) > 1:
        return shared and source.bands[position].number == pan.bands[0].number and position in _named_pan(source)
    through_vrt = pan.file.stem in _own_files(clues) and any(same_file(p, pan.file.path) for p in source.file.parts)
    return shared or through_vrt
