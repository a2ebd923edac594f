"""A PAN and multispectral pair, its tiles, and the methods that fuse it."""
