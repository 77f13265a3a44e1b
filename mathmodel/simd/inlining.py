"""Makes numba compile an equation only as a part of the simulator.

Otherwise numba would optimise each equation and make machine code of it, and do so again in every caller.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _Unoptimised(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()  # what callers get
        for shared, own in zip(self._shared_module.functions, self._final_module.functions, strict=True):
            if not own.is_declaration and own.linkage == Linkage.external:
                shared.linkage = Linkage.linkonce_odr
            if not own.is_declaration:
                own.linkage = Linkage.available_externally  # so that no machine code is made


class OnlyInlined(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
