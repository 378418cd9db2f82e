"""From a kernel's LLVM code to an object file for each target."""

from collections.abc import Iterator, Sequence

from llvmlite import binding

from hydronet.kernels.calling import ENTRY
from hydronet.kernels.targets import ARM, X86, Target

# The object file is ELF on every system, since only `linking` reads it.
_TRIPLES = {X86: "x86_64-unknown-linux-gnu", ARM: "aarch64-unknown-linux-gnu"}
# LLVM turns a loop that clears an array into a call of memset. With its own, a kernel needs no library.
_MEMSET = """
define hidden ptr @memset(ptr %first, i32 %value, i64 %size) noredzone nounwind {
begin:
  %byte = trunc i32 %value to i8
  %one = insertelement <64 x i8> poison, i8 %byte, i32 0
  %block = shufflevector <64 x i8> %one, <64 x i8> poison, <64 x i32> zeroinitializer
  br label %by_block
by_block:
  %done = phi i64 [0, %begin], [%after_block, %set_block]
  %after_block = add i64 %done, 64
  %block_fits = icmp ule i64 %after_block, %size
  br i1 %block_fits, label %set_block, label %by_byte
set_block:
  %block_place = getelementptr i8, ptr %first, i64 %done
  store <64 x i8> %block, ptr %block_place, align 1
  br label %by_block
by_byte:
  %at = phi i64 [%done, %by_block], [%next, %set_byte]
  %byte_fits = icmp ult i64 %at, %size
  br i1 %byte_fits, label %set_byte, label %end
set_byte:
  %byte_place = getelementptr i8, ptr %first, i64 %at
  store i8 %byte, ptr %byte_place
  %next = add i64 %at, 1
  br label %by_byte
end:
  ret ptr %first
}
"""


def object_files(module: binding.ModuleRef, targets: Sequence[Target]) -> Iterator[bytes]:
    """The targets are of one architecture. The module is optimised once, for the last of them."""
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machines = [_machine(target) for target in targets]
    memset = binding.parse_assembly(_MEMSET)
    for part in (module, memset):
        part.triple, part.data_layout = _TRIPLES[targets[0].architecture], str(machines[0].target_data)
    _optimise(module, machines[-1])
    module.link_in(memset)
    for machine in machines:
        yield machine.emit_object(module.clone())


def _machine(target: Target) -> binding.TargetMachine:
    return binding.Target.from_triple(_TRIPLES[target.architecture]).create_target_machine(
        cpu=target.llvm_cpu, features=target.llvm_features, opt=2, reloc="pic", codemodel="small"
    )


def _optimise(module: binding.ModuleRef, machine: binding.TargetMachine) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"
    # The kernels are vectorised by hand, so LLVM's costlier passes would only lengthen the build.
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = False
    tuning.loop_vectorization = tuning.slp_vectorization = False
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
