"""The network loading model (section 1.2.2.1): buy whole modules of capacity, at least cost, to carry the demands."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..analysis.cuts import Sides, across, candidate_cuts, cut_lengths, side
from ..machinery.base import InputError, Vector
from ..oracles.blocks import Box, Product
from ..problems.forms import FlowLP
from ..problems.lp import BlockLP
from ..problems.network import Network

ROUNDING = 1e-9  # so that 0.1 + 0.2 needs three modules of 0.1, and not four
BROKEN = 1e-3  # of a module: a cutset that is broken by less would hardly move the bound


class NetworkLoading(BlockLP):
    """The linear relaxation of (1.53)–(1.56), with the cutset inequality (1.57) of each set of nodes in `cutsets`.

    The columns are each origin's arc flows, and last the number bought of each module: `x[self.bought]`. Module j lies
    on link `self.link[j]`. The linking rows are the links' capacities, then the cutsets.
    """

    def __init__(self, network: Network, cutsets: Sequence[Iterable[object]] = ()) -> None:
        if network.objective != "design":
            raise InputError("network loading needs a network with modules and the objective design")
        flows = FlowLP(network)
        self.network = network
        offers = [(e, size, cost) for e in flows.links.tolist() for size, cost in network.modules[e] if size > 0]
        if not offers:
            raise InputError("network loading needs a link with a module on offer")
        link, self.size, cost = np.array(offers, dtype=float).T
        self.link = link.astype(np.int64)
        arcs = len(flows.flows) * network.graph.arcs
        self.bought = slice(arcs, arcs + link.size)

        adds = sparse.csr_array((self.size, (self.link, np.arange(link.size))), shape=(network.m, link.size))
        sides = np.array([side(network, nodes) for nodes in cutsets], dtype=bool).reshape(-1, network.n)
        self.cutsets = [self._names(inside) for inside in sides]
        crossing = np.array([cut_lengths(network, nodes)[self.link] for nodes in self.cutsets]).reshape(-1, link.size)
        A = sparse.block_array([[flows.A[:, :arcs], -adds[flows.links]], [None, sparse.csr_array(-crossing)]])
        c = np.r_[flows.c[:arcs], cost]
        P = Product([*flows.flows, Box(np.zeros(link.size), np.inf)])
        super().__init__(c, A, P, row_upper=np.r_[flows.row_upper, -self.needed(sides)], name=network.name)

    def needed(self, sides: Sides) -> Vector:
        """How many modules must cross each cut: its unmet demand over the largest module's size, rounded up."""
        net = self.network
        demand = across(net, sides, net.origin, net.destination, net.demand)
        unmet = demand - np.minimum(across(net, sides, net.tail, net.head, net.capacity), demand)  # less what is there
        return np.ceil((unmet - ROUNDING * demand) / self.size.max())  # (1.57)

    def modules(self, x: Vector) -> Vector:
        """How many modules the point x buys on each link."""
        return np.bincount(self.link, x[self.bought], self.network.m).astype(float)

    def separate(self, x: Vector, most: int = 10, lengths: ArrayLike | None = None) -> list[list[str]]:
        """The cutsets that x breaks, the worst first, and `most` at most.

        As in `sparsest_cut`, all cuts are tried if the network is small and has no `lengths`, and otherwise a sweep.
        """
        net, found = self.network, {}
        modules = self.modules(x)  # how many x buys on each link, of all sizes
        for sides in candidate_cuts(net, lengths):
            short = self.needed(sides) - across(net, sides, net.tail, net.head, modules)
            for j in np.argsort(-short, kind="stable")[:most]:
                if short[j] > BROKEN:
                    found[tuple(self._names(sides[j]))] = short[j]  # keyed by the names of the nodes in S
        return [list(nodes) for nodes in sorted(found, key=lambda nodes: -found[nodes])[:most]]

    def _names(self, inside: Sides) -> list[str]:
        """The nodes of a side. An undirected cut always goes by its smaller side, so that it has one name."""
        if not self.network.directed and (inside.sum(), inside[-1]) > ((~inside).sum(), ~inside[-1]):
            inside = ~inside
        return list(compress(self.network.nodes, inside))
