"""Has Numba stop at LLVM's IR.

Left to itself, Numba optimises every function, makes machine code of it, and does both again inside each caller.
None of that would ever run, since we optimise and emit the whole program once. Import this before compiling anything.
"""

import sys
from functools import cache
from types import ModuleType

import llvmlite.binding as llvm
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from wsl.native import loader

BLAS = "scipy.linalg.cython_blas"
PAUSE = "psaf.pause"  # Defined last, so that the IR of a kernel suits any processor.
_PAUSES = {  # A declaration and a call. ARM's own `yield` waits no time on most cores.
    "x86_64": ("@llvm.x86.sse2.pause()", "@llvm.x86.sse2.pause()"),
    "aarch64": ("@llvm.aarch64.isb(i32)", "@llvm.aarch64.isb(i32 15)"),
}
_machine = cache(loader.target_machine)


class Library(codegen.JITCodeLibrary):
    """Only collects modules, and the libraries that they call."""

    counts_references = False  # Only code with arrays does.

    def __init__(self, owner, name):
        codegen.CodeLibrary.__init__(self, owner, name)
        self.modules, self.callees = [], {}

    def add_ir_module(self, module):
        self.modules.append(module)

    def add_linking_library(self, library):
        if self.counts_references or library is not rtsys.library:
            self.callees[library] = None

    def finalize(self):
        self._finalized = True

    def get_pointer_to_function(self, name):
        return 0


codegen.JITCPUCodegen._library_class = Library
codegen.JITCPUCodegen.set_env = lambda *_: None


def load_numba(whole):
    """All that Numba can compile, or only numbers, tuples and ranges, which is quicker to load and to search."""
    target, typing = cpu_target.target_context, cpu_target.typing_context
    Library.counts_references = whole
    if whole:
        # Numba would import SciPy's linear algebra, which takes longer than most compilations, to see it is there.
        sys.modules[BLAS] = ModuleType(BLAS)
        target.refresh()
        del sys.modules[BLAS]
    else:
        from numba.core import optional  # noqa: F401
        from numba.core.typing import enumdecl, mathdecl
        from numba.cpython import builtins, enumimpl, iterators, mathimpl, numbers, rangeobj, tupleobj  # noqa: F401

        rtsys.initialize(target)
        for declarations in (enumdecl, mathdecl):
            typing.install_registry(declarations.registry)
        type(typing).load_additional_registries = lambda _: None
        type(target).load_additional_registries = lambda context: context.install_registry(mathimpl.registry)
        target.refresh()


def module_of(*libraries):
    """One module with all that these libraries hold and call."""
    reached = list(libraries)
    for library in reached:
        reached += [callee for callee in library.callees if callee not in reached]
    texts = (cgutils.normalize_ir_text(str(module)) for library in reached for module in library.modules)
    return linked(map(llvm.parse_assembly, texts))


def linked(modules):
    whole, *others = modules
    for module in others:
        whole.link_in(module)
    return whole


def expose_only(module, entry):
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != entry:
            value.linkage = "internal"


def _pass_builder(level, machine):
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_unrolling = False  # Most loops here turn once or twice, and unrolled they take long to compile.
    tuning.loop_interleaving = False  # Nor do the loops on vectors gain by it.
    return llvm.create_pass_builder(machine, tuning)


def tidy(module):
    """Shrink what Numba wrote to a fraction, cheaply, so that each program that links it in has less to do."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, _pass_builder(1, _machine()))


def _pause(machine):
    pause = _PAUSES.get(machine.triple.partition("-")[0].replace("arm64", "aarch64"))
    declaration, call = (f"declare void {pause[0]}", f"call void {pause[1]}") if pause else ("", "")
    return llvm.parse_assembly(f"{declaration}\ndefine void @{PAUSE}() alwaysinline {{\n{call}\nret void\n}}")


def optimised(module, machine):
    pause = _pause(machine)
    for each in (module, pause):
        each.triple, each.data_layout = machine.triple, str(machine.target_data)
    module.link_in(pause)
    expose_only(module, loader.ENTRY)
    passes = _pass_builder(3, machine)
    passes.getModulePassManager().run(module, passes)
    return module


def object_code(module):
    return _machine().emit_object(optimised(module, _machine()))
