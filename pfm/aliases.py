"""Released names that have moved. Programs, notebooks and pickles that use the old ones find the new ones here."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Old → new, below `pfm`. A row is a module, a package with all that it holds, or one "module:name".
# The new side says where the thing is today: rows do not chain.
MOVED = {
    "problems.base": "machinery.base",
    "problems.highs": "machinery.highs",
    "problems.jit": "machinery.jit",
    "problems.meter": "machinery.meter",
    "machinery.lanes": "blockangular.newton.lanes",  # Numba's caches hold this name
    "problems.blocks": "oracles.blocks",
    "problems.dijkstra": "oracles.dijkstra",
    "problems.graph": "oracles.graph",
    "problems.closure": "analysis.closure",
    "problems.cuts": "analysis.cuts",
    "problems.restricted": "analysis.width_control",
    "problems.width": "analysis.width",
    "problems.loading": "instances.loading",
    "views.lessons": "course.companions",
    "views.lessons.beyond_packing:show_potentials": "course.companions.exponential:show_potentials",
    "views.lessons.beyond_packing:check_potential": "course.companions.exponential:check_potential",
    "views.text:show_source": "views.source:show_source",
    "instances.chapter1": "course.instances",
    "instances.chapter2": "course.instances",
    "instances.chapter3": "course.instances",
    "instances.chapter4": "course.instances",
    "verification.checks": "checker.checks",
    "verification.networks": "checker.networks",
    "verification.programs": "checker.programs",
    "core.dual:Dual": "methods.released:Dual",
    "core.dual:Plane": "methods.released:Plane",
    "core.bundle:Bundle": "methods.released:Bundle",
    "methods.penalty:best_step": "methods.released:best_step",
    # The oracle engine
    "blockangular.auto": "blockangular.multipliers",
    "blockangular.auto.multipliers": "blockangular.multipliers.rounds",
    "blockangular.auto.nx": "blockangular.multipliers.column_generation",
    "blockangular.auto.restricted": "blockangular.multipliers.master",
    "blockangular.auto:auto": "blockangular.multipliers:multipliers",
    "blockangular.auto:multipliers": "blockangular.multipliers.rounds:multipliers",
    "blockangular.auto:nx": "blockangular.multipliers.column_generation:nx",
    # Chapter 4
    "blockangular.bienstock.main": "blockangular.bienstock.schedule",
    "blockangular.bienstock.main:main_algorithm": "blockangular.bienstock.schedule:search",
    "blockangular.bienstock.phase": "blockangular.bienstock.schedule",
    "blockangular.bienstock.phase:b_phase": "blockangular.bienstock.schedule:run_phase",
    "blockangular.bienstock.nx": "blockangular.bienstock.schedule",
    "blockangular.bienstock.nx:nx": "blockangular.bienstock.schedule:call_nx",
    "blockangular.bienstock.iteration": "blockangular.bienstock.state",
    "blockangular.bienstock.iteration:block_iteration": "blockangular.bienstock.state:iterate",
    "blockangular.bienstock.restricted": "blockangular.bienstock.support_lp",
    "blockangular.bienstock.bounds:proves_infeasible": "problems.lp:BlockLP._refuted_by",
}


def _today(module: str) -> str:
    """The present name of a module."""
    if module in MOVED:
        return MOVED[module]
    package, dot, last = module.rpartition(".")
    return f"{_today(package)}.{last}" if dot else module


def _lost(module: str) -> dict[str, str]:
    """The attributes that have left this module, under any of its names, and where they are."""
    lost = {}
    for separator in ".:":  # a function hides a submodule of the same name
        for old, new in MOVED.items():
            owner, _, name = old.rpartition(separator)
            if name.isidentifier() and module in (owner, _today(owner)):
                lost[name] = f"pfm.{new}"
    return lost


def _attribute(module: str, name: str) -> Any:
    if name in (lost := _lost(module)):
        return resolve_name(lost[name])
    if _today(module) != module:
        found = getattr(import_module(f"pfm.{_today(module)}"), name)
        return [*found, *lost] if name == "__all__" else found
    raise AttributeError(f"module 'pfm.{module}' has no attribute {name!r}")


class _OldPackage(ModuleType):
    """Stands in for a package that moved. Importing its old submodules must not overwrite the real one's names."""

    def __getattr__(self, name: str) -> Any:
        return _attribute(self.__name__.removeprefix("pfm."), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if not isinstance(value, ModuleType):
            super().__setattr__(name, value)


class Finder:
    """An import hook. An old module's name gives the new module, and a module that lost names forwards them."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("pfm."):
            return None
        module = name.removeprefix("pfm.")
        if _today(module) != module:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if _lost(module) and (spec := PathFinder.find_spec(name, path)):
            spec.loader.create_module = self.create_module  # type: ignore[union-attr, method-assign]
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_attribute, spec.name.removeprefix("pfm."))
        return module

    def exec_module(self, old: ModuleType) -> None:
        new = import_module("pfm." + _today(old.__name__.removeprefix("pfm.")))
        if hasattr(new, "__path__"):
            old.__class__, old.__path__ = _OldPackage, []
        else:
            sys.modules[old.__name__] = new


sys.meta_path.insert(0, Finder())
