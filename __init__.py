"""PanFuse: pansharpening and its quality assessment, for QGIS Processing and for Python."""


def classFactory(iface: object) -> object:
    """QGIS's entry point. It imports late, so that `panfuse.core` works where there is no QGIS."""
    from .plugin import Plugin

    return Plugin(has_window=iface is not None)
