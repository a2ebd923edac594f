"""Time whole processes in turn, and print each one's time as a ratio to tuned GDAL's on the same job."""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from jobs import JOBS, OTHER_TOOLS, TARGETS, Files

HERE = Path(__file__).resolve().parent
SCENES = Path(os.environ.get("PANFUSE_SCENES", HERE.parents[2] / "shared" / "scenes"))


class Measure(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float


def measure(command, output):
    """One whole process, unless it prints a time of its own."""
    output.unlink(missing_ok=True)
    os.sync()  # or the system would still be tidying up after the last contender
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        log.seek(0)
        lines = log.read().splitlines()
    if status:
        sys.exit("\n".join([f"Failed: {command}", *lines]))
    seconds = next((float(line.split()[1]) for line in lines if line.startswith("seconds ")), seconds)
    return Measure(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def scene(folder, name, real, reversing=False):
    """PAN and the spectral files, made in another process, so that this one's memory counts in no measure."""
    source = [real, *["reversing"] * reversing] if real else []
    folder = folder / "-".join([name, *(Path(part).name for part in source)])
    if not (folder / "made").exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run([sys.executable, HERE / "scenes.py", folder, name, *source], check=True)
        (folder / "made").touch()
        os.sync()
    *spectral, pan = sorted(str(path) for path in folder.iterdir() if path.suffix.lower() in (".tif", ".jp2"))
    return pan, spectral


def run(name, folder, arguments):
    job, output = JOBS[name], folder / "out.tif"
    real = SCENES / arguments.scene if job.real and (SCENES / arguments.scene).is_dir() else None
    files = Files(*scene(folder, job.scene, real, arguments.reversing), str(output))
    chosen = [title for title in job.targets if title in arguments.methods or title not in TARGETS]
    contenders = {"GDAL, tuned": job.gdal(files), **{title: job.ours(files, title) for title in chosen}}
    if name == "standard" and arguments.other_tools:
        contenders |= {title: command(files) for title, command in OTHER_TOOLS.items() if command(files)}
    for path in (files.pan, *files.spectral):
        with open(path, "rb") as stream, open(os.devnull, "wb") as nowhere:
            shutil.copyfileobj(stream, nowhere)  # brings it into the system's cache
    measures = {title: [] for title in contenders}
    for _ in range(arguments.rounds):
        for title, command in contenders.items():
            measures[title].append(measure(command, output))
    if name == "tenfold":
        subprocess.run(["gdallocationinfo", output, "25903", "25903"], check=True, capture_output=True)
    output.unlink(missing_ok=True)

    source = f" (mirrored from {real.name if real else 'the sample scene: there is no real scene'})" * job.real
    print(f"\n{job.title}{source}\n")
    print("| | Seconds | CPU seconds | Ratio to GDAL | Target | Peak MB |\n|---|--:|--:|--:|--:|--:|")
    medians = {title: Measure(*map(statistics.median, zip(*values))) for title, values in measures.items()}
    gdal = next(iter(medians.values())).seconds
    for title, (seconds, cpu, megabytes) in medians.items():
        target = job.targets.get(title)
        verdict = f"{target:.3g}{' missed' * (seconds / gdal > target)}" if target else ""
        print(
            f"| {title} | {seconds:.2f} | {cpu:.2f} | {seconds / gdal:.2f} | {verdict} | {megabytes:.0f} |", flush=True
        )


def install(folder):
    """The plugin as users have it: unpacked, and with its bytecode, as GDAL's scripts have theirs."""
    archive = folder / "panfuse.zip"
    subprocess.run(
        [sys.executable, HERE.parent.parent / ".ci" / "package.py", archive], check=True, capture_output=True
    )
    shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder / "panfuse", quiet=1)
    os.environ["PYTHONPATH"] = str(folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=[*JOBS, "all"], default=["real", "quality"])
    parser.add_argument("--methods", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of this many runs")
    parser.add_argument("--folder", type=Path, help="keep the scenes here, instead of making them anew")
    parser.add_argument("--scene", default="rotterdam-park", help="the real scene to mirror, in PANFUSE_SCENES")
    parser.add_argument("--reversing", action="store_true", help="let each mirror reverse its PAN/MS shift")
    parser.add_argument("--other-tools", action="store_true", help="add untuned GDAL and Orfeo Toolbox to 'standard'")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        install(Path(temporary))
        for name in JOBS if "all" in arguments.jobs else arguments.jobs:
            run(name, (arguments.folder or Path(temporary)).resolve(), arguments)


if __name__ == "__main__":
    main()
