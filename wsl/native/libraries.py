"""Has Numba stop at LLVM's IR.

Left to itself, Numba optimises every function, makes machine code of it, and does both again inside each caller.
None of that would ever run, since we optimise and emit the whole program once. Import this before compiling anything.
"""

import sys
from types import ModuleType

import llvmlite.binding as llvm
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target

from wsl.native import loader


class Library(codegen.JITCodeLibrary):
    """Only collects modules, and the libraries that they call."""

    def __init__(self, owner, name):
        codegen.CodeLibrary.__init__(self, owner, name)
        self.modules, self.callees = [], {}

    def add_ir_module(self, module):
        self.modules.append(module)

    def add_linking_library(self, library):
        self.callees[library] = None

    def finalize(self):
        self._finalized = True

    def get_pointer_to_function(self, name):
        return 0


codegen.JITCPUCodegen._library_class = Library
codegen.JITCPUCodegen.set_env = lambda *_: None


def load_numba():
    """Numba would import SciPy's linear algebra, which takes longer than most compilations, only to see it is there."""
    blas = "scipy.linalg.cython_blas"
    sys.modules[blas] = ModuleType(blas)
    try:
        cpu_target.target_context.refresh()
    finally:
        del sys.modules[blas]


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


def optimise(module, entry, level):
    """Only `entry` stays visible."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != entry:
            value.linkage = "internal"
    passes = llvm.create_pass_builder(loader.target_machine(), llvm.create_pipeline_tuning_options(speed_level=level))
    passes.getModulePassManager().run(module, passes)
    return module


def object_code(module):
    return loader.target_machine().emit_object(optimise(module, loader.ENTRY, 3))
