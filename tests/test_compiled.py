"""The cache of compiled kernels, on a small package of its own."""

import subprocess
import sys

import pytest
from support.kernel_package import environment_without_cache, write_package, write_part

KERNEL = """
from emt.compiled import entry
from part import scaled

def _run(x):
    return scaled(x)

for_floats, for_integers = entry(_run), entry(_run, "integers")
"""


@pytest.fixture
def folder(tmp_path):
    return write_package(tmp_path, KERNEL)


def start(folder, name="for_floats", argument="1.5", **environment):
    script = f"from kernel import {name} as f; print(f({argument}), len(f.stats.cache_hits))"
    inherited = environment_without_cache()
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script],
        cwd=folder,
        env=inherited | environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def answer(process):
    return process.communicate()[0].split()


def test_two_processes_fill_the_cache_at_once_and_a_changed_callee_empties_it(folder):
    both = [start(folder), start(folder, "for_integers", "4")]
    assert [answer(process) for process in both] == [["3.0", "0"], ["8", "0"]]
    both = [start(folder), start(folder, "for_integers", "4")]
    assert [answer(process) for process in both] == [["3.0", "1"], ["8", "1"]]
    write_part(folder, 3)
    assert answer(start(folder)) == ["4.5", "0"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_an_install_that_cannot_be_written_to(folder):
    # A file in the folder's place refuses root too.
    (folder / "__pycache__").touch()
    home = str(folder / "home")
    assert answer(start(folder, XDG_CACHE_HOME=home)) == ["3.0", "0"]
    assert answer(start(folder, XDG_CACHE_HOME=home)) == ["3.0", "1"]
    assert answer(start(folder, XDG_CACHE_HOME=str(folder / "kernel.py"))) == ["3.0", "0"]
