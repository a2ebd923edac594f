"""The preview dock. `core.tools.preview` computes its pictures."""
