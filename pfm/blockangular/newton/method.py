"""Newton's method on the logarithmic potential, with Mehrotra's predictor and corrector.

The marks in the margin are the equations of lesson 4.5. `plain.py` has the bare step, in NumPy.
"""

from collections.abc import Iterator

from .arrowhead import Arrowhead, State

LEAST_SIGMA = 1e-6  # the target's share of μ: a lower one gains nothing, since no step goes all the way
HASTE = 3.0  # haste stretches a step this many times
HASTY_STEP = 0.5  # up to this length; much more can diverge
SHORT = 0.7  # a step this short is worth one more solve
NEARLY_WHOLE = 0.9  # a restoration must go this far to be of use
RETRY = 1000  # one that was not enough is tried again when the gap has fallen by this factor


def central_path(system: Arrowhead, eps: float, hasty: bool) -> Iterator[State]:
    """Follow the minimizers of cᵀx − μ·Σ log(distance to a bound), subject to Ax = b, as μ falls to 0."""
    while True:
        state = system.measure()  # the residuals of (N2), and the bounds that x and y prove
        yield state
        system.factorise(state.mu)  # (N6): each block alone, then the Schur complement
        if state.gap <= eps and not state.proved:  # only residuals are left, and a whole step removes them
            step = system.restoration()
            if step.length > NEARLY_WHOLE:
                system.move(step)
                eps = state.gap / RETRY
                continue
        guess = system.predictor()  # (N4) and (N5), aimed at μ = 0
        sigma = max(guess.shrink**3, LEAST_SIGMA)  # the further the guess gets, the lower the aim
        step = system.corrector(sigma * state.mu)  # the same again, with the same factors
        if hasty:  # a few columns of a few blocks cut the step short for all, so hold back only those
            primal, dual = (max(length, min(HASTE * length, HASTY_STEP)) for length in (step.primal, step.dual))
            step = step._replace(primal=primal, dual=dual)
        elif step.length < SHORT:
            step = system.centred(step, sigma * state.mu)  # Gondzio's: mend the products that cut it short
        system.move(step)
