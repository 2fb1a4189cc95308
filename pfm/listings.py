"""The algorithms as the lessons show them, and the parts that they are made of, all under one name.

Each is the very function that `pfm.solve` runs. It loads when it is first used.
"""

from importlib import import_module
from typing import Any

_NAMES = {
    # What a listing may use without showing it
    "core.steps": "Step",
    "machinery.base": "Indices InputError Matrix Vector matrix",
    "machinery.jit": "compiled",
    "machinery.meter": "meter",
    "machinery.options": "whole",
    "oracles.blocks": "Box Empty Polyhedron Product Simplex Unbounded describe",
    "problems.forms": "as_lp as_packing",
    "problems.network": "Network Routing",
    "problems.packing": "Packing",
    "problems.lp": "BlockLP",
    # Chapter 1
    "core.barriers": "BARRIERS Barrier",
    "core.linesearch": "line_search lowest_point",
    "core.paths": "capacities distances shortest_path shortest_routing",
    "methods.fgk": "curvature_bound fgk flow_deviation margin maximum_flows plain_proof within_capacity",
    "methods.shahrokhi_matula": "path_lengths reroute shahrokhi_matula swap theory_alpha",
    "analysis.cuts": "Sides across candidate_cuts checked_lengths cut_bound cut_lengths cut_ratios metric_bound ratio "
    "sparsest_cut",
    "instances.loading": "NetworkLoading",
    # Chapter 2
    "core.potentials": "Exponential POTENTIALS Potential onto_simplex",
    "core.iterate": "Iterate proof",
    "core.schedules": "adaptive safe_step",
    "core.strategies": "Blocks Moves STRATEGIES all_blocks best bienstock_hybrid hybrid random random_pst round_robin "
    "stay",
    "analysis.width": "width",
    "analysis.width_control": "Restricted WidthControl",
    "methods.two_stages": "algorithm_gk rough_bounds two_stages",
    "methods.grigoriadis_khachiyan": "block_steps",
    "methods.budget": "Pack bisect_budget first_point point_of",
    "problems.systems": "Inequalities System",
    # Chapter 3
    "methods.rounding": "cover_estimator estimator greedy_cover random_rounding",
    "methods.young": "algorithm_y",
    "core.lengths": "Ledger Lengths log_delta",
    "methods.garg_koenemann": "concurrent_flow",
    "methods.karakostas": "phases",
    "methods.fleischer": "maximum_flow",
    "methods.luby_nisan": "rounds",
    "methods.young_mixed": "increments",
    "core.dual": "Oracle project tangent",
    "core.bundle": "Planes",
    "methods.subgradient": "plain_subgradient scaled_subgradient",
    "methods.cutting_plane": "keep_planes nearest",
    "methods.penalty": "exponential_slope penalized",
    "methods.volume": "bold_volume least_excess plain_volume",
    # Chapter 4
    "blockangular.bienstock.boxes": "b_phase block_iteration main_algorithm nx",
    "blockangular.bienstock.stepsize": "bisection derivatives log_sum newton stepsize",
    "blockangular.bienstock.alpha": "Sharpness",
    "blockangular.bienstock.bounds": "one_pass plain_bound strengthen",
    "checker.programs": "Bound Floats Point Sheet charged check_ray dual_bound forgiven growth point_value require "
    "typical",
    "auto": "choose",
    "blockangular.newton.plain": "path_following solve_by_blocks",
}
_HOME = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'pfm.listings' has no attribute {name!r}")
    return getattr(import_module(f"pfm.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
