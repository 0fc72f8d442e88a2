"""A slow, plainly right twin of the Keplerian engine. It shares no code with the package."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

GM_SUN, GM_JUPITER, AU, DAY = 1.3271244e20, 1.2668653e17, 1.495978707e11, 86400.0


def true_anomaly_by_bisection(mean, e):
    """In radians, in the precision of `mean`."""
    low, high = mean - 1, mean + 1
    for _ in range(np.finfo(np.asarray(low).dtype).nmant + 8):
        middle = (low + high) / 2
        above = middle - e * np.sin(middle) > mean
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    e = low.dtype.type(e)
    return 2 * np.arctan2(np.sqrt(1 + e) * np.sin(low / 2), np.sqrt(1 - e) * np.cos(low / 2))


class Orbit(NamedTuple):
    """In the shell's units: days, m/s and degrees."""

    P: float
    K: float
    e: float
    omega: float
    tp: float

    def velocity(self, time):
        omega = np.radians(self.omega)
        f = true_anomaly_by_bisection(2 * np.pi * ((time - self.tp) / self.P % 1), self.e)
        return self.K * (np.cos(f + omega) + self.e * np.cos(omega))

    @property
    def tc(self):
        """The conjunction within half a period of `tp`."""
        anomaly = 2 * np.arctan(np.sqrt((1 - self.e) / (1 + self.e)) * np.tan(np.radians(90 - self.omega) / 2))
        return self.tp + self.P * (anomaly - self.e * np.sin(anomaly)) / (2 * np.pi)

    def msini(self, star=1.0):
        """Jupiter masses, for an orbit seen edge-on."""
        target = self.K * np.sqrt(1 - self.e**2) * (self.P * DAY / (2 * np.pi)) ** (1 / 3)
        gm = 0.0
        for _ in range(60):
            gm = target * (star * GM_SUN + gm) ** (2 / 3)
        return gm / GM_JUPITER

    def a(self, star=1.0):
        return ((star * GM_SUN + self.msini(star) * GM_JUPITER) * (self.P * DAY / (2 * np.pi)) ** 2) ** (1 / 3) / AU

    def command(self, name="b"):
        return f"planet add {name} " + " ".join(f"{field}={value}" for field, value in self._asdict().items())


def variance(white, error, jitter):
    """The four white-noise models."""
    if white == "regularized" and jitter < 0:
        return error**4 / (error**2 + jitter**2)
    return {"none": error**2, "multiplicative": (jitter * error) ** 2}.get(white, error**2 + jitter**2)


def log_likelihood(residual, variances, d=0):
    """lnLt for d parameters of the curve; lnL for d = 0."""
    gamma = 1 - d / residual.size
    return -0.5 * np.sum(np.log(2 * np.pi * variances) + residual**2 / variances / gamma)


def differences(function, x, step):
    """Central differences, with a row for each element of x; `step` is one number or one for each."""
    steps = np.diag(np.broadcast_to(step, np.shape(x)))
    return np.array([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps])


class Maximum(NamedTuple):
    x: np.ndarray
    jitter: float
    lnLt: float
    covariance: np.ndarray

    def error(self, function):
        """Of a function of x."""
        slopes = differences(function, self.x, 1e-3 * np.sqrt(np.diag(self.covariance)))
        return np.sqrt(slopes @ self.covariance @ slopes)


def scipy_fit(curve, start, data, white="regularized", bias=True, pulls=lambda x: []):
    """Maximise the likelihood of `curve(x)` by fitting it and one jitter in turn. `pulls` are priors, in sigmas."""
    x, jitter = np.array(start, dtype=float), 1.0
    d = x.size * bias
    for _ in range(6):
        sigma = np.sqrt(variance(white, data.error, jitter))

        def whitened(x, gamma=1 - d / data.time.size, sigma=sigma):
            return np.append((data.value - curve(x)) / sigma / np.sqrt(gamma), pulls(x))

        def slopes(x, whitened=whitened):
            return differences(whitened, x, 1e-6).T

        x = optimize.least_squares(whitened, x, slopes, method="lm", ftol=1e-12, xtol=1e-15).x
        residual = data.value - curve(x)
        best = optimize.minimize_scalar(
            lambda trial, residual=residual: -log_likelihood(residual, variance(white, data.error, trial), d),
            bounds=(-30 if white == "regularized" else 0, 30),
            options={"xatol": 1e-9},
        )
        jitter = best.x
    design = differences(lambda x: whitened(x, 1.0), x, 1e-6)
    return Maximum(x, jitter, -best.fun, np.linalg.inv(design @ design.T))
