"""Calling a standalone kernel: its machine code is found or made, and loaded by LLVM."""

import ctypes
import gc
import hashlib
import threading
from array import array
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from emt.compiled.arguments import SYMBOL, Kind, described, flatten
from emt.compiled.progress import report_compiling
from emt.compiled.storage import cache_folders, read_code, source_digest, write_code

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)  # ctypes releases the GIL
_loading = threading.Lock()


class Kernel:
    def __init__(self, function: Callable[..., None]) -> None:
        self.py_func = function
        self._folder = Path(function.__code__.co_filename).parent
        # Now, so that an upgrade under a running process cannot store old code under a new name.
        self._digest = source_digest(self._folder)
        self.loaded: dict[Kind, Callable[[int], int]] = {}

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        kind, table = flatten(arguments, words), array("q", words)
        if (function := self.loaded.get(kind)) is None:
            with _loading:
                function = self.loaded[kind] = self.loaded.get(kind) or _load(self._code(kind))
        if function(table.buffer_info()[0]):
            raise RuntimeError(f"the kernel {self.py_func.__name__} raised an exception")

    def _code(self, kind: Kind) -> bytes:
        identity = repr((self.py_func.__module__, self._digest, described(kind), _processor()))
        name = f"{self.py_func.__name__}-{hashlib.sha256(identity.encode()).hexdigest()[:20]}.code"
        folders = cache_folders(self._folder)
        if (code := read_code(folders, name)) is None:
            code = self._compile(kind)
            write_code(folders, name, code)
        return code

    def _compile(self, kind: Kind) -> bytes:
        report_compiling(True)
        was_collecting = gc.isenabled()
        gc.disable()  # it would take an eighth of the time, and find little
        try:
            from emt.compiled.translation import optimised_module

            machine = target_machine()
            return machine.emit_object(optimised_module(self.py_func, kind, machine))
        finally:
            if was_collecting:
                gc.enable()
            report_compiling(False)


@cache
def _processor() -> tuple[str, str, str]:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    """This processor, with the settings that numba uses for code that runs where it is made."""
    from llvmlite import binding as llvm

    triple, name, features = _processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


def _load(code: bytes) -> Callable[[int], int]:
    from llvmlite import binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function: Any = _SIGNATURE(engine.get_function_address(SYMBOL))
    function.owners = engine, code  # of the memory that it runs in
    return function
