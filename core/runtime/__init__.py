"""Errors, feedback, options, parsing and atomic files."""
