"""What only the QGIS desktop loads: the widgets of the parameters, the menu and the preview."""
