"""The files beside a raster that GDAL would read as part of it."""

from __future__ import annotations

import os

_ADDED = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml", ".aux")
_BY_STEM = (".wld", ".rpb", "_rpc.txt", ".aux", ".rrd")
_NOT_RASTERS = (".qml", ".qmd", ".qgs", ".qgz", ".txt", ".csv", ".html", ".xml", ".imd", ".prj", ".hdr", ".log")


def stale_side_files(folder: str, name: str) -> list[str]:
    """The statistics, overviews, masks, world file and RPCs that would be mistaken for those of a new file `name`.

    One that is named by the stem alone is kept if another file, such as `scene.jp2` beside `scene.tif`, may own it.
    """
    stem, extension = os.path.splitext(name)
    endings = {entry: entry[len(stem) :].lower() for entry in _entries(folder, name) if entry.startswith(stem)}
    own = [entry for entry in endings if entry.startswith(name) and entry[len(name) :].lower() in _ADDED]
    by_stem = [entry for entry, ending in endings.items() if ending in (*_BY_STEM, *world_files(extension))]
    owns_stem = os.path.exists(os.path.join(folder, name)) and not rasters_of_same_stem(folder, name)
    return list({*own, *by_stem}) if owns_stem else own


def rasters_of_same_stem(folder: str, name: str) -> list[str]:
    """The other files of the same stem that may be rasters."""
    stem, extension = os.path.splitext(name)
    others = {entry: os.path.splitext(entry) for entry in _entries(folder, name) if entry != name}
    sides = (*_NOT_RASTERS, *_BY_STEM, *world_files(extension))
    return [entry for entry, (start, ending) in others.items() if start == stem and ending.lower() not in sides]


def _entries(folder: str, name: str) -> list[str]:
    """The names in `folder`. Where the file system ignores case, those that start like `name` are spelled like it."""
    entries = os.listdir(folder)
    exact = set(entries)

    def respelled(entry: str) -> str:
        for start in (name, os.path.splitext(name)[0]):
            other = start + entry[len(start) :]
            if other.lower() == entry.lower() and other not in exact and os.path.lexists(os.path.join(folder, other)):
                return other
        return entry

    return [respelled(entry) for entry in entries]


def world_files(extension: str) -> tuple[str, ...]:
    """The endings of a world file: '.pgw' and '.pngw' for '.png'."""
    return (f"{extension[:2]}{extension[-1]}w".lower(), f"{extension}w".lower()) if extension else ()
