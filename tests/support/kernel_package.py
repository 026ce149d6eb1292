"""A small package with one kernel, for the tests of the compiled code's caches."""

import os

_PART = "from emt.compiled import inner\n\n@inner\ndef scaled(x):\n    return {} * x\n"


def write_part(folder, factor):
    (folder / "part.py").write_text(_PART.format(factor))


def write_package(folder, kernel):
    (folder / "kernel.py").write_text(kernel)
    write_part(folder, 2)
    return folder


def environment_without_cache():
    return {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
