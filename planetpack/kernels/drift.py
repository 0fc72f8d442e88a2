"""Motion along Keplerian orbits for a short time, in universal variables (Danby 1988, chapter 6).

With r, η = r·v and β = 2μ/r − v² at the start, and G_k = s^k c_k(βs²) for Stumpff's functions c_k, the time is
r G1 + η G2 + μ G3. The lanes hold eight planets while this is solved for s, and then one planet's derivatives.
"""

import math

from planetpack.kernels.jit import inline
from planetpack.kernels.tangents import (
    WIDTH,
    Pack,
    Row,
    accumulate,
    all_below,
    dot,
    first,
    lane,
    rest,
    routine,
    spread,
    with_lane,
)

# Series of c4 and c5 in pairs of terms, highest power first. They are exact to rounding while |βs²|, the square
# of the change in eccentric anomaly, is below _WIDEST.
_SERIES = tuple(
    tuple((-1.0) ** k / math.factorial(2 * k + order) for order in (4, 5) for k in (2 * pair, 2 * pair + 1))
    for pair in reversed(range(5))
)
_WIDEST = 6.0
# A last correction this small, relative to s, leaves an error of its fourth power.
_SETTLED = 5e-5
_MAX_ITERATIONS = 12


@inline
def _stumpff(beta: Pack, s: Pack) -> tuple[Pack, Pack, Pack, Pack, Pack, Pack]:
    """G0 to G5."""
    square = s * s
    z = beta * square
    z2 = z * z
    c4 = c5 = spread(0.0)
    for a, b, c, d in _SERIES:
        c4 = c4 * z2 + (a + b * z)
        c5 = c5 * z2 + (c + d * z)
    g4, g5 = c4 * (square * square), c5 * (square * square * s)
    g2, g3 = 0.5 * square - beta * g4, (1 / 6) * square * s - beta * g5
    return 1.0 - beta * g2, s - beta * g3, g2, g3, g4, g5


@inline
def _solve(
    time: float, r: Pack, inverse: Pack, eta: Pack, beta: Pack, zeta: Pack
) -> tuple[bool, Pack, Pack, Pack, Pack, Pack, Pack]:
    """Whether Kepler's equation was solved in every lane, then s and G1 to G5. ζ = μ − βr."""
    u = time * inverse
    a, b = 0.5 * eta * inverse, (1 / 6) * zeta * inverse
    s = u + u * u * (u * (2.0 * a * a - b) - a)
    attempts = 0
    while True:
        g0, g1, g2, g3, g4, g5 = _stumpff(beta, s)
        slope = 1.0 / (r + eta * g1 + zeta * g2)
        u = (time - r * s - eta * g2 - zeta * g3) * slope
        a, b = 0.5 * (eta * g0 + zeta * g1) * slope, (1 / 6) * (zeta * g0 - eta * beta * g1) * slope
        d = u + u * u * (u * (2.0 * a * a - b) - a)
        settled = all_below(abs(u) - _SETTLED * abs(s), 1e-300)
        attempts += 1
        s += d
        if settled or attempts == _MAX_ITERATIONS:
            break
    # Each G is the derivative of the next, so Taylor's series moves them all by the last correction.
    d2, d3 = 0.5 * d * d, (1 / 6) * d * d * d
    return (
        settled and all_below(abs(beta * s * s), _WIDEST),
        s,
        g1 + (d * g0 - beta * (d2 * g1 + d3 * g0)),
        g2 + (d * g1 + d2 * g0 - beta * d3 * g1),
        g3 + (d * g2 + d2 * g1 + d3 * g0),
        g4 + (d * g3 + d2 * g2),
        g5 + (d * g4 + d2 * g3),
    )


@routine
def drift(n: int, gm: Row, varied: bool, state: Row, time: float) -> int:
    """Move n orbits on by `time`. Returns 0, or 1 if the time is too long for one of them.

    `state` holds n positions, n velocities and the carries of both; `gm` is each orbit's μ.
    """
    fault = 0
    for start in range(0, n, WIDTH):
        count = min(WIDTH, n - start)
        square = spread(1.0)
        eta = speed2 = mu = spread(0.0)
        for j in range(count):
            x, v = first(state[start + j]), first(state[n + start + j])
            square, eta = with_lane(square, j, dot(x, x)), with_lane(eta, j, dot(x, v))
            speed2, mu = with_lane(speed2, j, dot(v, v)), with_lane(mu, j, first(gm[start + j]))
        r: Pack = math.sqrt(square)
        before = r * (1.0 / square)
        beta = 2.0 * mu * before - speed2
        zeta = mu - beta * r
        solved, s, g1, g2, g3, g4, g5 = _solve(time, r, before, eta, beta, zeta)
        if not solved:
            fault = 1
        after = 1.0 / (r + eta * g1 + zeta * g2)
        # Gauss's f − 1 and g, and the rates of f and of g − t.
        f, g = -1.0 * mu * g2 * before, time - mu * g3
        f_rate, g_rate = -1.0 * mu * g1 * before * after, -1.0 * mu * g2 * after
        # The derivatives of G1, G2 and G3 by β.
        b1, b2, b3 = 0.5 * (g3 - s * g2), g4 - 0.5 * s * g3, 1.5 * g5 - 0.5 * s * g4
        by_beta, g0 = r * b1 + eta * b2 + mu * b3, 1.0 - beta * g2
        for j in range(count):
            i = start + j
            position, velocity = state[i], state[n + i]
            move = lane(f, j) * position + lane(g, j) * velocity
            turn = lane(f_rate, j) * position + lane(g_rate, j) * velocity
            if varied:
                x, v, m = first(position), first(velocity), lane(mu, j)
                near, far = lane(before, j), lane(after, j)
                h0, h1, h2, h3 = lane(g0, j), lane(g1, j), lane(g2, j), lane(g3, j)
                d_mu, d_r, d_eta = gm[i], dot(x, position) * near, dot(x, velocity) + dot(v, position)
                d_beta = 2.0 * (near * (d_mu - m * near * d_r) - dot(v, velocity))
                d_s = -far * (h1 * d_r + h2 * d_eta + h3 * d_mu + lane(by_beta, j) * d_beta)
                d_1, d_2 = h0 * d_s + lane(b1, j) * d_beta, h1 * d_s + lane(b2, j) * d_beta
                d_3 = h2 * d_s + lane(b3, j) * d_beta
                d_end = h0 * d_r + h1 * d_eta + h2 * (d_mu - lane(r, j) * d_beta)
                d_end += lane(eta, j) * d_1 + lane(zeta, j) * d_2
                fall = h2 * d_mu + m * d_2
                move -= x * rest(near * (fall + lane(f, j) * d_r)) + v * rest(h3 * d_mu + m * d_3)
                bend = near * far * (h1 * d_mu + m * d_1) + lane(f_rate, j) * (near * d_r + far * d_end)
                turn -= x * rest(bend) + v * rest(far * (fall + lane(g_rate, j) * d_end))
            accumulate(state, state + 2 * n, i, move)
            accumulate(state, state + 2 * n, n + i, turn)
    return fault
