"""The import hook that answers for the modules and names in `_table`."""

import importlib
import importlib.util
import pkgutil
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from sys import modules
from types import ModuleType
from typing import Any

from config._released._table import MODULES, NAMES

_FORMER_PACKAGES = {former.rpartition(".")[0] for former in MODULES}


def current_path(module: str) -> str:
    """Returns where a released module is now. One that is not listed went with its package."""
    package = module
    while package and package not in MODULES:
        package = package.rpartition(".")[0]
    return MODULES[package] + module.removeprefix(package) if package else module


class Finder(MetaPathFinder):
    def __init__(self) -> None:
        self._departed = {current_path(module): names for module, names in NAMES.items()}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        current = current_path(name)
        if current != name:
            return _former_spec(name, current)
        if name in self._departed and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithDepartedNames(name, spec.origin, self._departed[name])
            return spec
        return None


def _former_spec(name: str, current: str) -> ModuleSpec | None:
    try:
        spec = importlib.util.find_spec(current)
    except ModuleNotFoundError:
        return None
    if spec is None:
        return None
    if spec.submodule_search_locations is None and name not in _FORMER_PACKAGES:
        return ModuleSpec(name, _FormerModule(current), origin=spec.origin)
    former = ModuleSpec(name, _FormerPackage(current), origin=spec.origin, is_package=True)
    former.submodule_search_locations = list(spec.submodule_search_locations or ())
    return former


class _FormerModule(Loader):
    """Makes the former path name the very same module, so that patching either patches both."""

    def __init__(self, current: str) -> None:
        self._current = current

    def exec_module(self, module: ModuleType) -> None:
        modules[module.__name__] = importlib.import_module(self._current)


class _FormerPackage(_FormerModule):
    """Makes a former package an object of its own, since its modules may have gone to different places."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["_current"] = importlib.import_module(self._current)
        module.__class__ = _Forwarding


class _Forwarding(ModuleType):
    """Reads and writes the names of today's package, except for its own modules."""

    _current: ModuleType

    def __getattr__(self, name: str) -> Any:
        child = f"{self.__name__}.{name}"
        return importlib.import_module(child) if child in MODULES else getattr(self._current, name)

    def __setattr__(self, name: str, value: object) -> None:
        is_own = isinstance(value, ModuleType) or name.startswith("__")
        vars(self if is_own else self._current)[name] = value

    def __delattr__(self, name: str) -> None:
        del vars(self if name in vars(self) else self._current)[name]


class _WithDepartedNames(SourceFileLoader):
    """Loads a module as usual, and lets it answer for the names that have left it."""

    def __init__(self, name: str, path: str, departed: Mapping[str, str]) -> None:
        super().__init__(name, path)
        self._departed = departed

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def forward(name: str) -> Any:
            if name == "__all__":
                # For `import *`.
                return [
                    each for each in (*vars(module), *self._departed) if each[0] != "_" and "." not in each
                ]
            if name not in self._departed:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return pkgutil.resolve_name(self._departed[name])

        vars(module)["__getattr__"] = forward
        for name, place in self._departed.items():
            owner, _, member = name.rpartition(".")
            if owner:
                setattr(getattr(module, owner), member, _DepartedMember(place))


class _DepartedMember:
    """Stands in a class for a method or property that is now defined elsewhere."""

    def __init__(self, place: str) -> None:
        self._place = place

    def __get__(self, instance: object, owner: type) -> Any:
        member = pkgutil.resolve_name(self._place)
        return member.__get__(instance, owner) if hasattr(member, "__get__") else member
