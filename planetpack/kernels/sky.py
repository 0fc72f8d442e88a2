"""A Keplerian planet against its star's disc, in stellar radii.

X is along its motion at transit, Y across it (−impact at mid-transit), and Z towards the observer.
`inputs` are a/R, cos i, and then the elements of `kernels.orbit`.
"""

import math

from planetpack.arrays import Floats
from planetpack.kernels.jit import inline, kernel
from planetpack.kernels.orbit import anomalies, longitude_slopes

_GRID = 48


@kernel
def positions(time: Floats, inputs: Floats, work: Floats, place: Floats, slopes: Floats) -> None:
    """X, Y, Z, sin θ and cos θ in the rows of `place`; in `slopes[j]`, X, Y and θ by the j-th input."""
    scale, cos_i = inputs[0], inputs[1]
    e, sine, cosine = anomalies(time, inputs[2:], work)
    sin_i, minor = math.sqrt(1 - cos_i * cos_i), math.sqrt((1 - e) * (1 + e))
    for n in range(time.size):
        sin_f, cos_f, distance = work[0, n], work[1, n], work[2, n]
        sin_t, cos_t = sin_f * work[4, n] + cos_f * work[3, n], cos_f * work[4, n] - sin_f * work[3, n]
        place[0, n], place[1, n] = -scale * distance * cos_t, -scale * distance * sin_t * cos_i
        place[2, n], place[3, n], place[4, n] = scale * distance * sin_t * sin_i, sin_t, cos_t
        slopes[0, 0, n], slopes[0, 1, n], slopes[0, 2, n] = -distance * cos_t, -distance * sin_t * cos_i, 0.0
        slopes[1, 0, n], slopes[1, 1, n], slopes[1, 2, n] = 0.0, -scale * distance * sin_t, 0.0
        along, by_e, across = longitude_slopes(e, sin_f, cos_f)
        t, outward = time[n], sin_f / minor
        for axis in range(3):
            # How this coordinate answers to a turn in θ, and to a change of distance.
            turn = scale * distance * (sin_t if axis == 0 else -cos_t * cos_i) if axis < 2 else 1.0
            rise = -scale * (cos_t if axis == 0 else sin_t * cos_i) if axis < 2 else 0.0
            by_longitude = turn * along + rise * e * outward
            radial, tangential = turn * by_e - rise * cos_f, turn * across - rise * outward
            slopes[2, axis, n], slopes[3, axis, n] = by_longitude * t, by_longitude
            slopes[4, axis, n] = cosine * radial - sine * tangential
            slopes[5, axis, n] = sine * radial + cosine * tangential
            if slopes.shape[0] > 6:
                slopes[6, axis, n], slopes[7, axis, n] = 0.5 * t * t * by_longitude, e * t * tangential


@inline
def _separation(theta: float, scale: float, cos_i: float, k: float, h: float) -> float:
    sine, cosine = math.sin(theta), math.cos(theta)
    return scale * (1 - k * k - h * h) / (1 + k * cosine + h * sine) * math.sqrt(cosine**2 + (sine * cos_i) ** 2)


@inline
def _mean_longitude(theta: float, k: float, h: float) -> float:
    sine, cosine = math.sin(theta), math.cos(theta)
    eccentric = theta - 2 * math.atan2(k * sine - h * cosine, 1 + math.sqrt(1 - k * k - h * h) + k * cosine + h * sine)
    return eccentric - k * math.sin(eccentric) + h * math.cos(eccentric)


@inline
def _contact_angles(middle: float, scale: float, cos_i: float, k: float, h: float, r: float, angles: Floats) -> bool:
    """θ at the four contacts, within a quarter turn of `middle`; false if the discs never touch there.

    Only a search finds the least separation of any orbit: a very eccentric one may have it far from conjunction.
    """
    step, closest = math.pi / _GRID, middle
    for n in range(_GRID + 1):
        theta = middle + (n - _GRID // 2) * step
        if _separation(theta, scale, cos_i, k, h) < _separation(closest, scale, cos_i, k, h):
            closest = theta
    for _ in range(30):
        step *= 0.5
        for theta in (closest - step, closest + step):
            if _separation(theta, scale, cos_i, k, h) < _separation(closest, scale, cos_i, k, h):
                closest = theta
    least = _separation(closest, scale, cos_i, k, h)
    for contact in range(4):
        side, limit = -1.0 if contact < 2 else 1.0, abs(1 - r) if 0 < contact < 3 else 1 + r
        inside, outside = closest, middle + side * math.pi / 2
        if contact % 3 == 0:  # walk in from the side, so as to find the outermost crossing
            while side * (outside - inside) > 0.1 and _separation(outside - side * 0.05, scale, cos_i, k, h) > limit:
                outside -= side * 0.05
        for _ in range(44 if least < limit else 0):
            theta = 0.5 * (inside + outside)
            if _separation(theta, scale, cos_i, k, h) < limit:
                inside = theta
            else:
                outside = theta
        angles[contact] = inside if 0 < contact < 3 else outside
    return least < 1 + r


@inline
def _shape_at(time: float, inputs: Floats) -> tuple[float, float]:
    """k and h, as precession has turned them."""
    sine, cosine = math.sin(inputs[7] * time), math.cos(inputs[7] * time)
    return inputs[4] * cosine - inputs[5] * sine, inputs[5] * cosine + inputs[4] * sine


@inline
def _time_of(theta: float, turn: float, inputs: Floats) -> float:
    """When the true longitude is θ + `turn`. Under precession the shape depends on that time, hence the iteration."""
    motion, ahead = inputs[2], theta + turn - inputs[3]
    time: float = ahead / motion
    for _ in range(6 if inputs[7] != 0 else 1):
        k, h = _shape_at(time, inputs)
        ahead = _mean_longitude(theta, k, h) + turn - inputs[3]
        time = 2 * ahead / (motion + math.sqrt(motion * motion + 2 * inputs[6] * ahead))
    return time


@kernel
def contacts(inputs: Floats, r: float, middle: float, turns: Floats, times: Floats) -> int:
    """The four contact times of the passages at θ = middle + each of `turns`, in the rows of `times`.

    A grazing passage has its second and third at the least separation. Returns how many passages touch the disc.
    `times` needs one spare row.
    """
    angles, count, touches, turning = times[-1], 0, False, inputs[7] != 0
    for n in range(turns.size):
        if turning:
            times[count, :] = _time_of(middle, turns[n], inputs)
        # A turning orbit has another shape at each contact, so each is found again with the shape at its last estimate.
        for attempt in range(8 if turning else 4):
            contact = attempt % 4
            if n + attempt == 0 or (turning and not 0 < attempt < 4):
                k, h = _shape_at(times[count, contact] if turning else 0.0, inputs)
                touches = _contact_angles(middle, inputs[0], inputs[1], k, h, r, angles)
            if not touches:
                break
            times[count, contact] = _time_of(angles[contact], turns[n], inputs)
        count += touches
    return count
