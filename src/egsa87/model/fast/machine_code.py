"""Makes machine code for this processor from LLVM's language, through llvmlite."""

import threading
from functools import cache
from typing import Any

NO_COMPILER = (ImportError, OSError, RuntimeError)
"""The compiler is optional, and some systems forbid a program to make machine code."""
_COMPILING = threading.Lock()


def compiled(source: str, signature: Any, *, vectorise: bool = False) -> Any:
    """The function `run` of `source`, as the ctypes function type `signature`. `vectorise` is for scalar loops."""
    with _COMPILING:
        return signature(_engine(source, vectorise).get_function_address("run"))


@cache
def _engine(source: str, vectorise: bool) -> Any:
    """It owns the code, and so is kept. There are a few dozen sources at most."""
    import llvmlite.binding as llvm

    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), jit=True
    )
    module = llvm.parse_assembly(source, llvm.create_context())
    module.verify()
    if vectorise:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
