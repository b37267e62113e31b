"""Numba's pipeline, less the work that our code does not need. This changes the wait, and no result."""

import contextlib
import copy
import gc
import inspect
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.registry import cpu_target
from numba.core.typing.templates import _OverloadFunctionTemplate

from problems.native.lowering import BriefLower


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a caller, and optimised there.

    Numba would link it, optimise it and make machine code at each level of calls.
    """

    _shared_module: Any

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.parts: dict[_PartLibrary, None] = {self: None}  # All that it calls, however indirectly.
        self.blocks = 0

    def add_ir_module(self, module: Any) -> None:
        """What is not marked for inlining stays a call, which keeps rare work out of a solver's inner loop."""
        for function in module.functions:
            self.blocks += len(function.blocks)
            if function.blocks and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _PartLibrary):
            self.parts |= library.parts
        else:
            super().add_linking_library(library)

    def _get_module_for_linking(self) -> Any:
        if self._shared_module is None:
            self._ensure_finalized()
            first, *others = sorted(self.parts, key=lambda part: part.blocks)  # A link reads all that came before.
            self._shared_module = whole = first._final_module.clone()
            for part in others:
                whole.link_in(part._final_module, preserve=True)
            for function in whole.functions:
                if not function.is_declaration and function.linkage == llvm.Linkage.external:
                    function.linkage = "linkonce_odr"
        return self._shared_module

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """The code generator, less the call that writes into this library's machine code."""
        generator = copy.copy(self._codegen)
        generator.set_env = lambda name, environment: None
        return generator


@register_pass(mutates_CFG=True, analysis_only=False)
class _BriefLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "farm_brief_lowering"
    lowering_class = BriefLower


class PartCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        [pipeline] = super().define_pipelines()
        if not state.flags.nrt and not state.flags.boundscheck:
            # These fuse array expressions and release references, for which there is no runtime, and annotate.
            idle = {typed_passes.NopythonRewrites, typed_passes.IRLegalization, typed_passes.AnnotateTypes}
            idle |= {untyped_passes.ReconstructSSA, typed_passes.PreLowerStripPhis}  # So each name has one type.
            if not any(map(inspect.iscode, state.func_id.code.co_consts)):
                idle.add(untyped_passes.InlineClosureLikes)
            pipeline.passes = [
                (_BriefLowering if stage is typed_passes.NativeLowering else stage, text)
                for stage, text in pipeline.passes
                if stage not in idle
            ]
            pipeline.finalize()
        return [pipeline]


@contextlib.contextmanager
def in_haste() -> Iterator[None]:
    """Spare one compilation the work that Numba repeats. The caller must hold the compiler's lock.

    Numba types each call many times over, and builds a part again for each kind of caller. Its heap of
    small objects also keeps the garbage collector busy.
    """
    typing, models = cpu_target.typing_context, cpu_target.target_context.data_model_manager
    resolve, build = typing.resolve_function_type, _OverloadFunctionTemplate._get_impl
    known: dict[Any, Any] = {}
    parts: dict[Any, Any] = {}

    def remembering(function: Any, args: Any, keywords: Any) -> Any:
        if not all(isinstance(argument, types.Type) for argument in args):  # A constant index comes as itself.
            return resolve(function, args, keywords)
        key = function, tuple(args), tuple(dict(keywords).items())
        if key in known:
            return known[key]
        signature = resolve(function, args, keywords)
        # How an array is returned depends on whether its caller counts references.
        if signature is not None and not models[signature.return_type].contains_nrt_meminfo():
            known[key] = signature
        return signature

    def once(template: Any, args: Any, keywords: Any) -> Any:
        if template._jit_options.get("pipeline_class") is not PartCompiler:
            return build(template, args, keywords)
        key = type(template), tuple(args), tuple(keywords.items())
        if key not in parts:
            parts[key] = build(template, args, keywords)
        return parts[key]

    collecting = gc.isenabled()
    gc.disable()
    typing.resolve_function_type, _OverloadFunctionTemplate._get_impl = remembering, once
    try:
        yield
    finally:
        typing.resolve_function_type, _OverloadFunctionTemplate._get_impl = resolve, build
        if collecting:
            gc.enable()
