"""The `hydronet` process. These settings would not suit a program that only imports the package."""

import gc
import os

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def run() -> None:
    # OpenBLAS starts a thread for each core as numpy is imported. Our dense matrices are too small to use them.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and Python would search them again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from hydronet.cli.main import main

    try:
        main(prog_name="hydronet")
    finally:
        gc.freeze()  # nor need it search them as it exits


if __name__ == "__main__":
    run()
