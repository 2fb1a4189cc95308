"""The compiled steps between pricing passes: weight moves from dear atoms to cheap ones."""

from typing import Any

import numpy as np

from ...machinery.jit import compiled, kernel

PRICE, EXPONENT, RATE = range(3)  # a row's state: its price, the logarithm of that, and its growth per unit of load
OVER = 1.3  # short steps go this much too far, as in successive over-relaxation
NEAR_LOW, NEAR_HIGH = 0.7, 1.4  # between these ratios a step is short, and a quotient stands in for the logarithm
NEWTON_STEPS = 4  # at most, in one move; the next sweep comes back to it
SETTLED = 0.9  # after a step that changes no exponent by more than this, another would gain little
MOST_CHANGE = 30  # of an exponent in one step, which keeps the prices finite
TINY = 1e-150  # stands in for zero in quotients; its square is still a number


@kernel
def differences(matrix: Any, members: Any, first: Any, m: int) -> Any:
    """The CSR rows `members`, less the entries that all atoms of a group share: no move in the group changes those.

    Group g is `members[first[g]:first[g + 1]]`. A group of one is an explicit column or a ray, and keeps its entries.
    """
    start, row, value = matrix
    size = (start[members + 1] - start[members]).sum()
    ends = np.zeros(members.size + 1, np.uint32)
    rows = np.empty(size + 1, np.uint32)
    values = np.empty(size + 1)
    shared = np.zeros(m)
    votes = np.zeros(m, np.int64)
    used = 0
    for g in range(first.size - 1):
        group = members[first[g] : first[g + 1]]
        for e in range(start[group[0]], start[group[0] + 1]):
            shared[row[e]] = value[e]
            votes[row[e]] = 1
        for a in group[1:]:
            for e in range(start[a], start[a + 1]):
                votes[row[e]] += shared[row[e]] == value[e]
        for k, a in enumerate(group):
            for e in range(start[a], start[a + 1]):
                rows[used], values[used] = row[e], value[e]
                used += votes[row[e]] != max(group.size, 2)
            ends[first[g] + k + 1] = used
        for e in range(start[group[0]], start[group[0] + 1]):
            shared[row[e]], votes[row[e]] = 0.0, 0
    return ends, rows[:used], values[:used]


@compiled
def _move(state: Any, rows: Any, change: Any, count: int, cost: float, least: float, most: float, over: float) -> float:
    """Take a step in [least, most] that adds `change` to `rows` and `cost` to the objective, per unit, and return it.

    The slope is what the step pays less what it saves. Newton's method on the logarithm of their ratio gives the step
    of Shahrokhi and Matula, which is exact where all rows grow at one rate.
    """
    total = 0.0
    for _ in range(NEWTON_STEPS):
        pays, saves = max(cost, 0.0) + TINY, max(-cost, 0.0) + TINY
        up = down = rise = fall = 0.0
        for k in range(count):
            speed, term = state[rows[k], RATE] * change[k], state[rows[k], PRICE] * change[k]
            dearer, cheaper = max(term, 0.0), min(term, 0.0)
            pays, saves = pays + dearer, saves - cheaper
            up, down = up + dearer * speed, down + cheaper * speed
            rise, fall = max(rise, speed), max(fall, -speed)
        ratio = saves / pays
        fastest = max(rise, fall)
        step = 2 * (ratio - 1) / (ratio + 1) * over if NEAR_LOW < ratio < NEAR_HIGH else np.log(ratio)
        step /= up / pays + down / saves + TINY
        reach = MOST_CHANGE / (fastest + TINY)
        step = min(max(step, -reach, least - total), reach, most - total)
        if step == 0.0 or abs(step) > 1 / TINY:
            break
        if max(step * rise, -step * fall) > 1:  # a cheap but narrow row must not overtake what the step balances
            level = np.log(saves) - step * down / saves if step > 0 else np.log(pays) + step * up / pays
            for k in range(count):
                z = state[rows[k], RATE] * change[k] * step
                if z > 1 and state[rows[k], EXPONENT] + z > level - np.log(abs(change[k])):
                    step *= max(1.0, level - np.log(abs(change[k])) - state[rows[k], EXPONENT]) / z
        for k in range(count):
            i = rows[k]
            z = state[i, RATE] * change[k] * step
            state[i, EXPONENT] += z
            if abs(z) < 1:  # a series for exp(z/16), squared four times, is quicker than exp and good to 1e-9
                z /= 16
                state[i, PRICE] *= (1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120)))))) ** 16
            else:
                state[i, PRICE] = np.exp(state[i, EXPONENT])
        if step == least - total or step == most - total:
            return least if step < 0 else most
        total += step
        if abs(step) * fastest < SETTLED:
            break
    return total


@kernel
def sweep(
    matrix: Any, first: Any, cost: Any, lower: Any, upper: Any, weight: Any, state: Any, sweeps: int, small: float
) -> None:
    """Lower the potential by changing `weight`, group by group. Moves that can gain less than `small` are skipped."""
    start, row, value = matrix
    m = len(state)
    spread = np.zeros(m)
    rows = np.empty(m + 1, np.uint32)
    change = np.empty(m + 1)
    length = np.empty(weight.size)
    for _ in range(sweeps):
        for g in range(first.size - 1):
            best = first[g]
            if first[g + 1] == best + 1:
                e = start[best]
                f = start[best + 1]
                w = weight[best]
                step = _move(state, row[e:f], value[e:f], f - e, cost[best], lower[best] - w, upper[best] - w, 1.0)
                weight[best] = min(max(w + step, lower[best]), upper[best])
                continue
            for a in range(first[g], first[g + 1]):
                total = cost[a]
                for e in range(start[a], start[a + 1]):
                    total += state[row[e], PRICE] * value[e]
                length[a] = total
                if total < length[best]:
                    best = a
            for a in range(first[g], first[g + 1]):
                if weight[a] * (length[a] - length[best]) <= small:
                    continue
                for e in range(start[best], start[best + 1]):
                    spread[row[e]] = value[e]
                count = 0
                for e in range(start[a], start[a + 1]):
                    rows[count] = row[e]
                    change[count] = spread[row[e]] - value[e]
                    spread[row[e]] = 0.0
                    count += change[count] != 0.0
                for e in range(start[best], start[best + 1]):
                    rows[count] = row[e]
                    change[count] = spread[row[e]]
                    spread[row[e]] = 0.0
                    count += change[count] != 0.0
                step = _move(state, rows, change, count, cost[best] - cost[a], -weight[best], weight[a], OVER)
                weight[a] -= step
                weight[best] += step
