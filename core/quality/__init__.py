"""Measuring a fused image, and reporting the measurements."""
