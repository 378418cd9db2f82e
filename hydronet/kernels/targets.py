"""The kinds of processor that kernels are made for, and which of them this machine is."""

import os
import sys
from typing import NamedTuple

X86, ARM = "x86-64", "arm64"
_ARCHITECTURES = {"x86_64": X86, "amd64": X86, "aarch64": ARM, "arm64": ARM}


class Target(NamedTuple):
    name: str
    architecture: str
    needs: tuple[str, ...]  # features of the processor, by numpy's names for them
    llvm_cpu: str
    llvm_features: str


# numpy does not report these instructions, so the kernels do without them.
_UNREPORTED = "-bmi,-bmi2,-lzcnt,-movbe"
_AVX512 = "AVX512F", "AVX512CD", "AVX512BW", "AVX512DQ", "AVX512VL"
# The fastest comes first. The last of an architecture runs on every processor that numpy runs on.
TARGETS = (
    Target("x86-64-avx512", X86, ("AVX2", "FMA3", *_AVX512), "x86-64-v4", f"{_UNREPORTED},-prefer-256-bit"),
    Target("x86-64-avx2", X86, ("AVX2", "FMA3"), "x86-64-v3", _UNREPORTED),
    Target("x86-64-sse4", X86, ("SSE42", "POPCNT"), "x86-64-v2", ""),
    Target("arm64", ARM, (), "generic", "+reserve-x18"),  # macOS and Windows keep that register for themselves
)
_ONLY_WHERE_NEEDED = "x86-64-sse4"


def architecture() -> str:
    """That of this Python, which under emulation is not that of the machine."""
    if sys.platform == "win32":
        machine = "arm64" if "(ARM64)" in sys.version else "amd64"
    else:
        machine = os.uname().machine
    return _ARCHITECTURES.get(machine, machine) if sys.maxsize > 2**32 else f"32-bit {machine}"


def calling_convention() -> str:
    """Only this part of the machine code depends on the operating system."""
    return "Windows" if sys.platform == "win32" else "Unix"


def runnable_targets() -> list[Target]:
    from numpy._core._multiarray_umath import __cpu_features__ as features

    own = architecture()
    return [target for target in TARGETS if target.architecture == own and all(map(features.get, target.needs))]


def targets_to_build() -> list[Target]:
    """A wheel suits other machines too. The target for old processors is added only on such a processor."""
    best = runnable_targets()[:1]
    return [
        target
        for target in TARGETS
        if target.architecture == architecture() and (target.name != _ONLY_WHERE_NEEDED or target in best)
    ]
