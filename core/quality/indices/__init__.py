"""Quality indices on arrays. No GDAL.

Each family of indices is a small value holding float64 sums: `of(...)` measures one tile, `+` merges two tiles, and
`scores()` turns the total into indices. Images are `(bands, rows, columns)`; `valid` is a boolean `(rows, columns)`,
and whatever lies outside it is never looked at.
"""
