"""What a block iteration moves, and where it heads: the block's cheapest point, also where it has none."""

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.highs import NumericalTrouble
from ...machinery.meter import meter
from ...oracles.blocks import Block, Empty, Polyhedron, Unbounded, describe
from ...oracles.graph import Graph, ShortestPaths
from ...problems.lp import FlatLP
from ..multipliers.flows import balances, find_flows
from .system import System


class Part:
    """A block's part of the rows. On a small block SciPy's own `pi @ H` costs more than the oracle: it transposes."""

    __array_ufunc__ = None  # so that NumPy leaves `pi @ H` to us

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.transposed = matrix, matrix.T

    def __matmul__(self, x: Vector) -> Vector:
        return self.matrix @ x

    def __rmatmul__(self, pi: Vector) -> Vector:
        return self.transposed @ pi


class Mover:
    """The columns that one block iteration moves, the set within which they move, and the rows that they touch."""

    def __init__(self, block: Block, columns: Indices, system: System) -> None:
        H = system.by_column[:, columns]
        self.flow = H.data.min(initial=0.0) >= 0 and isinstance(block, ShortestPaths)  # no length is ever negative
        self.block, self.columns, self.system = block, columns, system
        self.rows = np.union1d(H.indices, [0])
        self.H = Part(sparse.csc_array(H[self.rows]))
        self.tau = 0.0
        self.open: Polyhedron | None = None  # the block itself, once it has had no cheapest point

    def target(self, cost: Vector, x: Vector) -> Vector:
        """One oracle call. An unbounded block gets a fence within reach of x. Lower bounds never see that fence."""
        meter().tick(1)
        if self.open and isinstance(self.block, Polyhedron):
            reach = self.system.reach[self.columns]
            self.block.lower = np.where(np.isinf(self.open.lower), x - reach, self.open.lower)
            self.block.upper = np.where(np.isinf(self.open.upper), x + reach, self.open.upper)
        try:
            return np.asarray(self.block.minimize(cost), dtype=float)
        except Unbounded:
            if self.open:  # the fence is so far out that HiGHS takes it for infinity
                return x
            self.open = describe(self.block)
            self.block = Polyhedron(self.open.A, self.open.row_lower, self.open.row_upper)
            return self.target(cost, x)
        except (Empty, NumericalTrouble):  # such as a tightened block that needs more capacity than is within reach
            return x


def movers(system: System, flat: FlatLP) -> list[Mover]:
    """A mover for each block. One whose rows turn out to describe a flow gets Dijkstra's method for its oracle."""
    P = system.lp.P
    listed = np.array([*(isinstance(block, Polyhedron) for block in P.blocks), False])[flat.row_block]
    found = find_flows(flat, system.lp.sign * flat.c, balances(flat) & listed)
    blocks = list(P.blocks)
    columns = P.indices()
    for flow in found.flows:
        k = flat.row_block[flow.row[0]]
        if flow.column.size == columns[k].size and found.rows[flat.row_block == k].all():  # the flow is the whole block
            graph = Graph(flow.tail, flow.head, flow.column, flow.through)
            blocks[k] = ShortestPaths(graph, flow.root, flow.target, flow.demand)
            columns[k] = flow.column
    return [Mover(block, own, system) for block, own in zip(blocks, columns, strict=True)]
