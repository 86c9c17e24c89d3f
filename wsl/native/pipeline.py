"""Takes one function through the few of Numba's passes that code without arrays, closures or objects needs."""

import contextlib

from llvmlite import ir
from numba import types
from numba.core import (
    cgutils,
    compiler,
    errors,
    interpreter,
    lowering,
    postproc,
    transforms,
    typed_passes,
    untyped_passes,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import LoweringPass, PassManager, register_pass
from numba.core.registry import cpu_target

from wsl.native import libraries, primitives


class _Lower(lowering.Lower):
    def pre_lower(self):
        super().pre_lower()
        if self.func_ir.func_id.func in primitives.RARE:
            self.function.attributes.add("noinline")
            self.function.attributes.add("cold")

    def lower_inst(self, instruction):
        self.builder.place = instruction.loc  # For a failed check to name.
        super().lower_inst(instruction)

    def lower_print(self, instruction):
        """To standard error, through the C library: a worker does not hold the GIL."""
        forms, values = [], []
        for argument in instruction.args:
            kind, value = self.typeof(argument.name), self.loadvar(argument.name)
            if isinstance(kind, types.StringLiteral):
                forms.append(kind.literal_value.replace("%", "%%"))
                continue
            parts = cgutils.unpack_tuple(self.builder, value) if isinstance(kind, types.BaseTuple) else [value]
            for part, part_kind in zip(parts, kind if isinstance(kind, types.BaseTuple) else [kind], strict=True):
                if not isinstance(part_kind, types.Number | types.Boolean):
                    raise errors.TypingError("print takes numbers, stamps and constant text.", loc=instruction.loc)
                is_float = isinstance(part_kind, types.Float)
                forms.append("%g" if is_float else "%lld")
                values.append(
                    self.context.cast(self.builder, part, part_kind, types.double if is_float else types.int64)
                )
        text = self.context.insert_const_string(self.module, " ".join(forms) + "\n")
        shape = ir.FunctionType(cgutils.int32_t, [cgutils.int32_t, text.type], var_arg=True)
        self.builder.call(
            cgutils.get_or_insert_function(self.module, shape, "dprintf"), [cgutils.int32_t(2), text, *values]
        )


class _Lowering(typed_passes.NativeLowering):
    lowering_class = _Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class _Passes(LoweringPass):
    """All as one: what Numba checks and announces between passes takes longer than most of them."""

    _name = "psaf_passes"

    def __init__(self):
        super().__init__()

    def run_pass(self, state):
        for step in (untyped_passes.TranslateByteCode, untyped_passes.FixupArgs):
            step().run_pass(state)
        state.func_ir.blocks = transforms.canonicalize_cfg(state.func_ir.blocks)
        state.func_ir.needs_lifetimes = state.flags.nrt
        for step in (
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.IRLegalization,
            _Lowering,
        ):
            step().run_pass(state)
        return True


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self):
        passes = PassManager("nopython")
        passes.add_pass(_Passes, _Passes.name())
        passes.finalize()
        return [passes]


def _find_lifetimes(processor, *args, find=postproc.PostProcessor.run, **options):
    """Numba finds them anew after most passes, though they matter only where references are counted."""
    if getattr(processor.func_ir, "needs_lifetimes", True):
        find(processor, *args, **options)


postproc.PostProcessor.run = _find_lifetimes
_signatures = {}


def _call_type(function, context, kinds, keywords, resolve=types.Function.get_call_type):
    """For each `a + b`, Numba would try every meaning of `+` again, in each round of inference."""
    on_numbers = not keywords and all(isinstance(kind, types.Number | types.Boolean) for kind in kinds)
    if libraries.Library.counts_references or not on_numbers:  # A real object's functions have flags of their own.
        return resolve(function, context, kinds, keywords)
    call = function, *kinds
    if call not in _signatures:
        _signatures[call] = resolve(function, context, kinds, keywords)
    return _signatures[call]


types.Function.get_call_type = _call_type


def _keeping_temporaries():
    """Numba would drop the one that `while event := ...` tests."""
    from unittest import mock

    return mock.patch.object(interpreter.Interpreter, "_remove_unused_temporaries", lambda _: None, create=True)


def lowered(function, kinds, is_users):
    """Numba's state at the end, with the types that it found and the IR."""
    flags = compiler.Flags()
    flags.error_model, flags.nrt = "numpy", libraries.Library.counts_references
    flags.forceinline = function not in primitives.RARE
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    with global_compiler_lock, _keeping_temporaries() if is_users else contextlib.nullcontext():
        pipeline = _Pipeline(cpu_target.typing_context, cpu_target.target_context, None, kinds, None, flags, {})
        pipeline.compile_extra(function)
    return pipeline.state
