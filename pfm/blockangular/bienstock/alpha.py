"""The three rules for the sharpness α (section 4.1.4)."""

import math

CLOSE = 0.01  # the monograph calls bounds close within this gap
SHARPEST = 1e3  # rule 3 may raise α to this multiple of rule 1's, beyond which no step would move


class Sharpness:
    """α as a run goes on. Without `adapt`, only the first rule acts."""

    def __init__(self, rows: int, adapt: bool = True) -> None:
        self.rows = max(rows, 2)
        self.adapt = adapt
        self.reset(1.0)

    def reset(self, delta: float) -> None:
        """Rule 1, for each new tolerance δ: the potential then misses the largest load by at most δ/3."""
        self.value = self.theory = 3 * math.log(self.rows) / delta

    def soften(self, gap: float) -> None:
        """Rule 2, after the restricted LP has found a cheaper point: a smoother potential allows longer steps."""
        if self.adapt:
            self.value *= 0.1 if gap <= CLOSE else 0.9  # the gap is (upper − lower)/upper

    def sharpen(self) -> None:
        """Rule 3, after a step that raised cᵀx and ended with Ax ≤ b: the potential is too smooth."""
        if self.adapt:
            self.value = min(2 * self.value, SHARPEST * self.theory)
