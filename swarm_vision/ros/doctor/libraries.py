"""Tries the installed libraries. One that is there may still fail when it is imported or used."""

from collections.abc import Callable, Iterable
from importlib import import_module
from io import BytesIO


def library_faults(modules: Iterable[str]) -> dict[str, str]:
    """What each of the top-level `modules` that does not work raises, in one line."""
    faults = {}
    for module in modules:
        try:
            import_module(_PARTS.get(module, module))
            if module in _USES:
                _USES[module]()
        except Exception as error:  # a mismatch of binaries raises all kinds
            first_line = str(error).strip().partition("\n")[0]
            faults[module] = f"{type(error).__name__}: {first_line}"
    return faults


def _compile_a_loop() -> None:
    import numba
    import numpy as np

    numba.njit(lambda values: values[0] + 1)(np.zeros(1))


def _encode_an_image() -> None:
    import cv2
    import numpy as np

    cv2.imencode(".png", np.zeros((2, 2, 3), np.uint8))


def _write_hdf5() -> None:
    import h5py

    with h5py.File(BytesIO(), "w") as file:
        file["x"] = [0.0]


def _draw_a_plot() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1, 1))
    figure.subplots().plot([0, 1])
    figure.savefig(BytesIO(), format="png")


def _write_and_read_parquet() -> None:
    import pandas as pd

    pd.read_parquet(BytesIO(pd.DataFrame({"x": [0.0], "name": ["robot"]}).to_parquet()))


_PARTS = {
    "google": "google.protobuf.descriptor_pool",
    "lz4": "lz4.frame",
    "mcap": "mcap.writer",
    "PIL": "PIL.Image",
    "pydantic": "pydantic.functional_validators",  # which pydantic 1 lacks
    "rosbags": "rosbags.highlevel",
    "scipy": "scipy.stats",  # which imports most of the rest
}
"""What to import of the libraries whose top module loads next to nothing."""

_USES: dict[str, Callable[[], None]] = {
    "cv2": _encode_an_image,
    "h5py": _write_hdf5,
    "matplotlib": _draw_a_plot,
    "numba": _compile_a_loop,
    "pyarrow": _write_and_read_parquet,
}
