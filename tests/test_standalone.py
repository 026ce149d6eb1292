"""Standalone kernels: their arguments, and their cache on a small package of its own."""

import math
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np
import pytest
from support.kernel_package import environment_without_cache, write_package, write_part

import emt
from emt.compiled import progress, standalone
from emt.compiled.lanes import as_lanes, larger

KERNEL = """
import sys
import numpy as np
from emt.compiled import standalone
from part import scaled

@standalone
def scale(x):
    x[0] = scaled(x[0])

x = np.array([1.5])
scale(x)
print(x[0], "compiled" if "numba" in sys.modules else "cached")
"""


@pytest.fixture
def folder(tmp_path):
    return write_package(tmp_path, KERNEL)


def printed(folder, **environment):
    inherited = environment_without_cache()
    inherited["XDG_CACHE_HOME"] = str(folder / "home")
    command = [sys.executable, "-B", "kernel.py"]
    return subprocess.check_output(command, cwd=folder, env=inherited | environment, text=True)


def test_a_damaged_file_and_a_changed_callee_are_compiled_again(folder):
    assert [printed(folder), printed(folder)] == ["3.0 compiled\n", "3.0 cached\n"]
    (stored,) = (folder / "__pycache__").iterdir()
    stored.write_bytes(stored.read_bytes()[:-100])
    assert printed(folder) == "3.0 compiled\n"
    write_part(folder, 3)
    assert printed(folder) == "4.5 compiled\n"


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_an_install_that_cannot_be_written_to(folder):
    (folder / "__pycache__").touch()  # a file in the folder's place refuses root too
    assert [printed(folder), printed(folder)] == ["3.0 compiled\n", "3.0 cached\n"]
    assert printed(folder, XDG_CACHE_HOME=str(folder / "kernel.py")) == "3.0 compiled\n"


def test_a_second_simulation_does_not_import_numba():
    emt.simulate(emt.load("mv-motors"), duration_s=0.02)
    script = "import emt, sys; print(emt.simulate(emt.load('mv-motors')), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script]).split()[-1] == b"False"


class Limits(NamedTuple):
    first: int
    floor: float
    values: Any


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))


def test_each_kind_of_arguments_gets_its_own_code(own_cache, monkeypatch):
    @standalone
    def raise_to_floor(limits, counts):
        for k in range(limits.first, len(limits.values)):
            limits.values[k] = larger(limits.values[k], limits.floor)
            if counts is not None:
                counts[0].seen += 1

    heard = []
    monkeypatch.setattr(progress, "_watchers", [heard.append])
    plain, counts = np.array([-9.0, -3.0, 2.0]), np.zeros(1, [("other", "c16"), ("seen", "i8")])
    lanes = np.outer(plain, [1, -1, 0.25, 2])
    raise_to_floor(Limits(1, -1.5, plain), counts)
    assert plain.tolist() == [-9, -1.5, 2] and counts["seen"] == 2
    raise_to_floor(Limits(1, -1.5, as_lanes(lanes)), None)
    assert lanes.tolist() == [[-9, 9, -2.25, -18], [-1.5, 3, -0.75, -1.5], [2, -1.5, 0.5, 4]]
    raise_to_floor(Limits(0, 7.0, plain), counts)
    assert plain.tolist() == [7, 7, 7] and heard == [True, False] * 2


def test_what_would_crash_the_process_is_refused(own_cache):
    @standalone
    def gamma(x):
        x[0] = math.gamma(x[0])

    with pytest.raises(TypeError, match="contiguous"):
        gamma(np.ones(4)[::2])
    with pytest.raises(TypeError, match="cannot stand alone: it needs numba_gamma"):
        gamma(np.ones(1))
