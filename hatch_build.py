"""The build hook that compiles the kernels, for a wheel and for an editable install alike."""

import platform
import sys
import sysconfig
from importlib.util import find_spec

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        sys.path.insert(0, self.root)
        from hydronet.kernels.store import kernel_file
        from hydronet.kernels.targets import targets_to_build

        targets = targets_to_build()
        if not targets or not find_spec("numba"):
            self.app.display_warning("No kernels can be built on this system, so hydronet will use its numpy engine.")
            return
        from hydronet.compiler.build import build_kernels

        build_kernels(targets)
        if version == "editable":  # it builds again when the source changes
            build_data["dependencies"] += self.metadata.core.optional_dependencies["compiler"]
            return
        build_data["artifacts"] += [kernel_file(target).relative_to(self.root).as_posix() for target in targets]
        build_data["pure_python"], build_data["tag"] = False, f"py3-none-{_platform_tag()}"


def _platform_tag() -> str:
    """The kernels suit every version of Python, and need no library of the system."""
    if sys.platform == "darwin":
        return f"macosx_11_0_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")
