"""Prints the ARM64 assembly of a kernel, having also assembled it: `python arm64.py KERNEL TRIPLE...`."""

import sys

import llvmlite.binding as llvm

from wsl import kernels
from wsl.kit import Ladder, Queue
from wsl.native import compiler, libraries

ELF_AARCH64, MACH_O_ARM64 = b"\xb7\0", b"\x0c\0\0\x01"

llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()
program = compiler.program_of(kernels.find(sys.argv[1]).worker, {Queue: Ladder})
for triple in sys.argv[2:]:
    machine = llvm.Target.from_triple(triple).create_target_machine(opt=1)
    module = libraries.optimised(program.clone(), machine)
    header = machine.emit_object(module.clone())[:20]
    assert header[4:8] == MACH_O_ARM64 if "apple" in triple else header[18:20] == ELF_AARCH64
    print(machine.emit_assembly(module))
