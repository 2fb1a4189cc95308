"""Planning models with many general blocks: plants that share materials, homes on feeders, and scenarios."""

import numpy as np
from scipy import sparse

from ..problems.lp import LINKING, BlockLP, FlatLP
from .families import family

HOURS = 24


class _Model:
    """Collects arrays of columns and of rows. The first axis of a block's rows counts the blocks."""

    def __init__(self) -> None:
        self.columns: list[np.ndarray] = []
        self.rows: list[np.ndarray] = []
        self.entries: list[list[np.ndarray]] = []

    @staticmethod
    def _add(table: list[np.ndarray], shape: tuple[int, ...], *fields: np.ndarray | float) -> np.ndarray:
        first = sum(part.shape[1] for part in table)
        table.append(np.array([np.broadcast_to(field, shape).ravel() for field in fields], dtype=float))
        return first + np.arange(table[-1].shape[1]).reshape(shape)

    def variables(
        self, shape: tuple[int, ...], cost: np.ndarray | float, most: np.ndarray | float = np.inf
    ) -> np.ndarray:
        return self._add(self.columns, shape, cost, most)

    def limits(
        self, shape: tuple[int, ...], low: np.ndarray | float, high: np.ndarray | float, linking: bool = False
    ) -> np.ndarray:
        block = np.arange(shape[0]).reshape(-1, *[1] * (len(shape) - 1))
        return self._add(self.rows, shape, low, high, LINKING if linking else block)

    def put(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray | float = 1.0) -> None:
        self.entries.append([part.ravel() for part in np.broadcast_arrays(values, rows, columns)])

    def split(self) -> BlockLP:
        c, upper = np.hstack(self.columns)
        low, high, block = np.hstack(self.rows)
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        A = sparse.csr_array((values, (rows, columns)), shape=(low.size, c.size))
        return FlatLP(c, A, low, high, np.zeros(c.size), upper, block.astype(np.int64)).split()


@family(lambda plants, products, periods: plants * periods * (2 * products + 1), lambda n: {"plants": n / 108})
def factories(*, plants: int = 20, products: int = 4, periods: int = 12, seed: int = 0) -> BlockLP:
    """Production planning: each plant meets its own seasonal demand, from production or stock, at least cost.

    A block is a plant, with stock balances and working hours that overtime can extend. Linking rows: three materials
    in each period. These run short at the peak, so the plants must agree on who builds stock early.
    """
    rng = np.random.default_rng(seed)
    model = _Model()
    shape = (plants, periods, products)
    season = 1 - 0.5 * np.cos(2 * np.pi * (np.arange(periods)[:, None] / periods + rng.uniform(0, 0.1, products)))
    demand = np.ceil(rng.uniform(20, 100, (plants, 1, products)) * season * rng.uniform(0.7, 1.3, shape))
    value, hours = rng.uniform(10, 50, (plants, 1, products)), rng.uniform(0.5, 2, (plants, 1, products))
    needs = rng.uniform(0.5, 2, (plants, 1, products, 3)) * (np.arange(products)[:, None] % 3 == np.arange(3))
    make = model.variables(shape, value * rng.uniform(0.95, 1.05, shape))
    stock = model.variables(
        shape, value * rng.uniform(0.02, 0.06, (plants, 1, products)), 4 * demand.max(axis=1)[:, None]
    )
    overtime = model.variables(shape[:2], rng.uniform(4, 8, (plants, 1)))
    balance = model.limits(shape, demand, demand)
    model.put(balance, make)
    model.put(balance, stock, -1.0)
    model.put(balance[:, 1:], stock[:, :-1])
    time = model.limits(shape[:2], -np.inf, 1.1 * (hours * demand).sum(axis=2).mean(axis=1, keepdims=True))
    model.put(time[:, :, None], make, hours)
    model.put(time, overtime, -1.0)
    used = (needs * demand[..., None]).sum(axis=(0, 2))
    least = (used.cumsum(axis=0) / np.arange(1, periods + 1)[:, None]).max(axis=0)  # the least steady supply
    model.put(model.limits((periods, 3), -np.inf, 1.05 * least, linking=True)[:, None], make[..., None], needs)
    return model.split()


@family(lambda homes, feeders: homes * 4 * HOURS, lambda n: {"homes": n / 96, "feeders": min(n / 4800, 40)})
def batteries(*, homes: int = 20, feeders: int = 2, seed: int = 0) -> BlockLP:
    """Homes with solar panels and batteries buy a day's power at an hourly tariff, and sell for less.

    A block is a home. Linking rows: each feeder's net load in each hour, limited in both directions. The limit is
    what the feeder carries with no battery in use, so it binds when all would charge in the cheap hours.
    """
    rng = np.random.default_rng(seed)
    model = _Model()
    shape = (homes, HOURS)
    hour = np.arange(HOURS)
    evening = np.exp(-((hour - 19) ** 2) / 8)
    noon = np.maximum(np.cos((hour - 12.5) * np.pi / 13), 0)
    load = rng.uniform(0.4, 1.2, (homes, 1)) * (0.5 + 1.5 * evening) * rng.uniform(0.6, 1.4, shape)
    net = load - rng.uniform(0, 3, (homes, 1)) * noon * rng.uniform(0.7, 1, shape)
    tariff = (0.12 + 0.1 * (hour > 6) + 0.25 * evening) * rng.uniform(0.9, 1.1, shape)
    size, power, efficiency = (rng.uniform(a, b, (homes, 1)) for a, b in ((4, 14), (2, 5), (0.88, 0.97)))
    buy = model.variables(shape, tariff)
    sell = model.variables(shape, -0.05)
    charge, level = model.variables(shape, 0.01, power), model.variables(shape, 0.0, size)
    store = model.limits(shape, net, net)  # what leaves the battery is the fall in its level, plus what is put in
    limit = model.limits(shape, 0.0, power)
    for rows in (store, limit):
        model.put(rows, level, -1.0)
        model.put(rows, np.roll(level, 1, axis=1))
        model.put(rows, charge, efficiency - (rows is store))
    model.put(store, buy)
    model.put(store, sell, -1.0)
    feeder = np.arange(homes) % feeders
    peak = np.abs([net[feeder == k].sum(axis=0) for k in range(feeders)]).max(axis=1, keepdims=True)
    lines = model.limits((feeders, HOURS), -peak, peak, linking=True)[feeder]
    model.put(lines, buy)
    model.put(lines, sell, -1.0)
    return model.split()


@family(lambda scenarios, sites, markets: scenarios * markets * 5 + sites, lambda n: {"scenarios": n / 100})
def capacity(*, scenarios: int = 20, sites: int = 12, markets: int = 20, seed: int = 0) -> BlockLP:
    """Two-stage capacity planning: build at `sites` within a budget, then serve each scenario's demand.

    A block is a scenario, with its own demands and outages. A market is served by its four nearest sites, or goes
    short at a penalty. The capacities are linking columns.
    """
    rng = np.random.default_rng(seed)
    model = _Model()
    distance = np.linalg.norm(rng.uniform(0, 10, (markets, 1, 2)) - rng.uniform(0, 10, (sites, 2)), axis=2)
    nearest = np.argsort(distance, axis=1)[:, :4]
    demand = rng.uniform(20, 100, markets) * rng.lognormal(0, 0.2, (scenarios, 1))
    demand = demand * rng.lognormal(0, 0.3, (scenarios, markets))
    price = rng.uniform(4, 8, sites)
    haul = 1 + np.take_along_axis(distance, nearest, axis=1)
    build = model.variables((sites,), price)
    ship = model.variables((scenarios, *nearest.shape), haul / scenarios)
    short = model.variables(demand.shape, rng.uniform(40, 80, markets) / scenarios)
    served = model.limits(demand.shape, demand, np.inf)
    made = model.limits((scenarios, sites), -np.inf, 0.0)
    model.put(served[..., None], ship)
    model.put(served, short)
    model.put(made[:, nearest], ship)
    model.put(made, build, -rng.uniform(0.6, 1, (scenarios, sites)))
    model.put(model.limits((1,), -np.inf, 1.4 * price.mean() * demand.sum(axis=1).mean(), linking=True), build, price)
    return model.split()
