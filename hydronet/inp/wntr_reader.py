"""A private copy of wntr's .inp reader, loaded without the rest of wntr.

`import wntr` takes seconds, because it loads pandas, scipy, networkx and matplotlib. The reader uses none of them.
So its modules are run here from wntr's installed files, with an `__import__` of their own. Neither these modules nor
their stand-ins enter `sys.modules`, so no other code and no other thread can see them.
"""

import builtins
import logging
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType, SimpleNamespace

_KNOWN_VERSION = re.compile(r"^__version__ = ['\"]1\.5\.", re.MULTILINE)


@cache
def private_reader() -> ModuleType | None:
    """The copy of `wntr.epanet.io`, or None if the installed wntr is not as expected."""
    try:
        spec = find_spec("wntr")
        if not (spec and spec.origin and _KNOWN_VERSION.search(Path(spec.origin).read_text(encoding="utf-8"))):
            return None
        return _Importer(Path(spec.origin).parent).module("wntr.epanet.io")
    except Exception:  # whatever went wrong, the usual import either works or reports it
        return None


class _Unused:
    """Takes the place of a class or function that the reader imports and never calls."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise ImportError("wntr's reader needs more than was loaded.")


def _stand_ins() -> dict[str, dict[str, object]]:
    """The modules that are not loaded, with the only names that the reader may take from each."""

    def ignore(*arguments: object, **keywords: object) -> None:
        pass

    silent_log = logging.Logger("wntr")
    silent_log.disabled = True
    return {
        "wntr": {},
        "wntr.epanet": {},
        "wntr.utils": {},
        "wntr.gis": {},
        "wntr.gis.network": {"WaterNetworkGIS": _Unused},
        "wntr.network.layer": {"generate_valve_layer": _Unused},
        "geopandas": {},
        "networkx": {},
        "pandas": {"core": SimpleNamespace(frame=SimpleNamespace(DataFrame=_Unused))},
        "scipy": {},
        "scipy.optimize": {"curve_fit": _Unused, "OptimizeWarning": _Unused},
        # Our own checks give the warnings. The filters and the loggers of the program stay as they are.
        "warnings": {"warn": ignore, "simplefilter": ignore},
        "logging": {"getLogger": lambda name: silent_log},
    }


class _Importer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stand_ins = _stand_ins()
        self._modules: dict[str, ModuleType] = {}

    def module(self, name: str) -> ModuleType:
        package, _, last = name.rpartition(".")
        parent = self.module(package) if package else None  # which may itself import this module
        if name not in self._modules:
            module = self._modules[name] = ModuleType(name)
            if name in self._stand_ins:
                vars(module).update(self._stand_ins[name])
            else:
                self._run(name, module)
            if parent:
                setattr(parent, last, module)
        return self._modules[name]

    def _run(self, name: str, module: ModuleType) -> None:
        place = self._folder.joinpath(*name.split(".")[1:])
        source = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
        code = SourceFileLoader(name, str(source)).get_code(name)
        assert code
        vars(module).update(
            __name__=__name__,  # dataclasses look the module of a class up in sys.modules
            __package__=name if place.is_dir() else name.rpartition(".")[0],
            __builtins__=vars(builtins) | {"__import__": self._import},
        )
        exec(code, vars(module))

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = None,
        level: int = 0,
    ) -> ModuleType:
        if level and globals:
            name = resolve_name("." * level + name, str(globals["__package__"]))
        top = name.partition(".")[0]
        if top != "wntr" and name not in self._stand_ins:
            return builtins.__import__(name, fromlist=fromlist or ())
        module = self.module(name)
        return module if fromlist else self._modules[top]
