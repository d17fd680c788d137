"""Loads the COMTRADE records of a folder with one of Python's readers, and prints the seconds that this took."""

import importlib
import sys
import time
from collections.abc import Callable
from pathlib import Path


def reader(name: str) -> Callable[[str], int]:
    """Returns a function that loads a record and counts its samples."""
    if name == "comtrade-io":
        importlib.import_module("loguru").logger.remove()
        files = importlib.import_module("comtrade_io.parser.comtrade_file").ComtradeFile
        return lambda path: len(files.from_file(path).data)
    comtrade = importlib.import_module("comtrade")
    return lambda path: len(comtrade.load(path, use_numpy_arrays=name == "comtrade+numpy").time)


def main(name: str, folder: str, most_records: str) -> None:
    load = reader(name)
    paths = sorted(map(str, Path(folder).glob("*.cfg")))[: int(most_records)]
    began = time.perf_counter()
    for path in paths:
        if load(path) == 0:
            sys.exit(f"{name} finds no samples in {path}")
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main(*sys.argv[1:])
