"""Grids, images, kernels, resampling, and tiles on threads."""
