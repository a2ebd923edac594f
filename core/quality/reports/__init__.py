"""Reports: one self-contained HTML file, and CSV. Text in, text out; no files and no GDAL."""
