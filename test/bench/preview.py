"""Time the preview dock: from a move of a slider until the map shows the new picture, and until the scores follow."""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

from run import HERE, install, scene

WIDTH, HEIGHT = 1600, 1000  # of the map
# Each method's target in seconds, and the option that is moved. The adaptive method has only a spin box.
MOVED = {"tradeoff": (0.3, "T", 2.0, 0.3), "adaptive": (1.0, "MTF_GAIN", 0.25, 0.01)}


def timed(dock, canvas, change):
    """Seconds until the picture is painted, CPU seconds until then, and seconds until all work is done."""
    from qgis.PyQt.QtCore import QEventLoop

    loop, marks = QEventLoop(), []

    def painted():
        canvas.viewport().repaint()
        marks.extend((time.perf_counter() - start, time.process_time() - cpu))

    connections = ((dock.session.result_drawn, painted), (dock.session.finished, loop.quit))
    for signal, slot in connections:
        signal.connect(slot)
    start, cpu = time.perf_counter(), time.process_time()
    change()
    loop.exec()
    for signal, slot in connections:
        signal.disconnect(slot)
    return *marks[-2:], time.perf_counter() - start


def measure(window, pan, spectral, rounds):
    """The title, the target and the measures of each row of the table."""
    from qgis.core import QgsProject, QgsRectangle
    from qgis_session import wait_until

    canvas, layers = window.canvas, window.add_pair(pan, *spectral)
    layer = QgsProject.instance().mapLayer(layers["PANCHROMATIC"])
    canvas.setFrameStyle(0)
    canvas.setFixedSize(WIDTH, HEIGHT)
    canvas.setDestinationCrs(layer.crs())
    window.main.show()
    desktop = window.add_menu()
    desktop.show_preview()
    dock = desktop.dock
    dock.session.failed.connect(sys.exit)
    dock.tabs.setCurrentIndex(1)
    wait_until(lambda: canvas.mapSettings().outputSize() == canvas.size())

    def look(scale, shift=0):
        pixel, centre = scale * layer.rasterUnitsPerPixelX(), layer.extent().center()
        centre.setX(centre.x() + shift * pixel)
        canvas.setExtent(QgsRectangle.fromCenterAndSize(centre, WIDTH * pixel, HEIGHT * pixel))

    def times(change, arguments):
        return [timed(dock, canvas, lambda each=each: change(each)) for each in arguments]

    for method, (target, key, first, step) in MOVED.items():
        look(1)
        yield f"`{method}`: first picture", None, times(dock.settings.set_values, [{**layers, "METHOD": method}])
        moves = [{key: first + step * i} for i in range(rounds)]
        yield f"`{method}`: {key} moves", target, times(dock.settings.set_values, moves)
        yield f"`{method}`: the map pans", None, times(lambda i: look(1, 300 * i), range(1, rounds + 1))
        yield f"`{method}`: 3 PAN pixels to a screen pixel", None, times(lambda i: look(3, i), range(rounds))
    yield "The whole scene", None, times(look, [9 + i for i in range(rounds)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="each figure is the median of this many updates")
    parser.add_argument("--folder", type=Path, help="keep the scene here, instead of making it anew")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        install(Path(temporary))
        sys.path += [temporary, str(HERE.parent)]
        files = scene((arguments.folder or Path(temporary)).resolve(), "standard", None)
        from qgis_session import start

        for _ in start(Path(temporary) / "profile"):
            from qgis_window import Window

            print("| | Seconds | CPU seconds | Target | Seconds with the scores |\n|---|--:|--:|--:|--:|")
            with Window() as window:
                for title, target, measures in measure(window, *files, arguments.rounds):
                    seconds, cpu, complete = map(statistics.median, zip(*measures))
                    verdict = f"{target:g}{' missed' * (seconds > target)}" if target else ""
                    print(f"| {title} | {seconds:.2f} | {cpu:.2f} | {verdict} | {complete:.2f} |", flush=True)


if __name__ == "__main__":
    main()
