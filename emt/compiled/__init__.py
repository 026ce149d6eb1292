"""How kernels are compiled and cached. Importing this does not import numba.

`standalone` is for the time loop and the extraction: it compiles fast, and runs from its cache
without numba. `entry` is numba's ordinary way, for a kernel that needs numpy or returns a value.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from emt.compiled.machine_code import Kernel
from emt.compiled.progress import listen_to_numba
from emt.compiled.storage import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


class Part:
    """A function that kernels call. It cannot allocate. Python runs it as it stands."""

    def __init__(
        self, function: Callable[..., Any], is_merged: bool, reorders: bool = False
    ) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, (is_merged, reorders)

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        from emt.compiled.translation import function_type

        return function_type(self.py_func, *self._options)


def inner(function: Function) -> Function:
    """A part of a kernel that runs in every pass of a loop, and is merged into its caller."""
    return cast(Function, Part(function, is_merged=True))


def separate(function: Function) -> Function:
    """A part of a kernel that is large or seldom runs."""
    return cast(Function, Part(function, is_merged=False))


def summing(function: Function) -> Function:
    """As `inner`, but its sums may be taken in any order, and so in vector registers."""
    return cast(Function, Part(function, is_merged=True, reorders=True))


def standalone(function: Function) -> Function:
    """A kernel that Python calls, which works in its arguments' arrays and returns nothing.

    It is compiled for each kind of arguments that it meets (see `emt.compiled.arguments`), and
    leaves out what stands under `if argument is not None` where that argument is None.
    """
    return cast(Function, Kernel(function))


def entry(function: Function, variant: str = "", allocates: bool = True) -> Function:
    """A kernel that Python calls: cached on disk, and run without the GIL.

    Call it with one set of argument types, and make a `variant` for each other set. numba names
    its cache files after the function, so each then has its own, and two processes that compile
    at once cannot mix them up. The name also holds a digest of the sources beside the function,
    because numba does not notice when a callee in another file changes.
    """
    from numba import njit

    listen_to_numba()
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__)
    digest = source_digest(Path(function.__code__.co_filename).parent)
    renamed.__qualname__ = f"{function.__name__}_{variant}{digest}"
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, "_nrt": allocates}
    try:
        return cast(Function, njit(cache=True, **options)(renamed))
    except RuntimeError:  # numba found no folder that it may write to
        return cast(Function, njit(**options)(renamed))
