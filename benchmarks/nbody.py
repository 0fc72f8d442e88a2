"""N-body velocities, mid-times and long-term steps, beside REBOUND and jnkepler."""

import os
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import nbody_reference as reference
from benchmarks.harness import Row, race
from benchmarks.nbody_reference import GJ876, KEPLER9
from planetpack.arrays import Floats
from planetpack.model.nbody import Accuracy, Plan, Requests, choose, evolve, integrate


def _whfast(elements: Floats, step: float, corrector: int = 0) -> Any:
    sim = reference.simulation(elements)
    sim.integrator, sim.dt = "whfast", step
    sim.integrator.safe_mode, sim.integrator.corrector = 0, corrector
    return sim


def _velocities() -> Row:
    """300 velocities of GJ 876 over 4000 days to 0.1 m/s, and their derivatives by all 28 elements."""
    times = np.sort(np.random.default_rng(6).uniform(1, 4000, 300))
    unit, exact = reference.metres_per_second(reference.GJ876_MASS), reference.states(GJ876, times)[:, 0, 5]
    period, seed = 2 * np.pi / GJ876[0, 1], np.eye(GJ876.size)

    def whfast(elements: Floats, per_orbit: int, corrector: int) -> Floats:
        sim, found = _whfast(elements, period / per_orbit, corrector), np.empty(times.size)
        star = sim.particles[0]
        for k, time in enumerate(times):
            sim.integrate(time)
            found[k] = star.vz
        return found

    def error(found: Floats) -> float:
        return float(np.abs(found - exact).max() * unit)

    # The peer gets the longest step at which it is accurate enough, with a corrector or without.
    settings = (
        (per_orbit, corrector) for per_orbit in (8, 10, 12, 15, 20, 25, 30, 40, 50, 100) for corrector in (0, 11)
    )
    setting = next(each for each in settings if error(whfast(GJ876, *each)) <= 0.1)

    def differences() -> Floats:
        centre = whfast(GJ876, *setting)
        return np.array([whfast(GJ876 + 1e-9 * row.reshape(GJ876.shape), *setting) - centre for row in seed]) / 1e-9

    requests = Requests(times)
    ours = partial(integrate, GJ876, requests, choose(GJ876, requests, Accuracy(rv=0.1 / unit)).plan, seed)
    note = (
        f"error {error(ours()[0].rv):.1g} m/s; the peer's {error(whfast(GJ876, *setting)):.1g} m/s, "
        f"at {setting[0]} steps an orbit and corrector {setting[1]}"
    )
    return Row(
        "N-body RVs of GJ 876, with the Jacobian", "WHFast by differences", *race(ours, differences), 3, 10, note
    )


def _midtimes() -> Row:
    """The transits of a pair like Kepler-9's over 1500 days, and their derivatives by ten elements."""
    # jnkepler asks for this setting, which is read when jax starts; it is several times slower without.
    os.environ.setdefault("XLA_FLAGS", "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=65536")
    import jax

    jax.config.update("jax_enable_x64", True)
    from jnkepler.jaxttv import JaxTTV

    each = [reference.conjunctions(KEPLER9, planet, 1500.0, -1)[:, 0] for planet in range(2)]
    exact = np.concatenate(each)
    mass, motion, longitude, k, h = KEPLER9.T[:5]
    period, omega = 2 * np.pi / motion, np.arctan2(h, k)
    values = {"pmass": mass, "period": period, "ecc": np.hypot(k, h), "omega": omega, "ma": longitude - omega}
    values = jax.device_put(values)
    model = JaxTTV(0.0, 1500.0, period[0] / 20, each, period, print_info=False)
    jacobian = jax.jit(jax.jacfwd(lambda q: (model.get_transit_times_obs(q)[0],) * 2, has_aux=True))
    their_error = float(np.abs(jacobian(values)[1] - exact).max())

    requests = Requests(midtimes=(np.repeat([0, 1], [times.size for times in each]), exact.round(1), False))
    plan = choose(KEPLER9, requests, Accuracy(midtime=0.9 * their_error)).plan
    ours = partial(integrate, KEPLER9, requests, plan, np.eye(14)[:, np.arange(14) % 7 < 5])
    note = f"error {np.abs(ours()[0].midtimes - exact).max() * 86400:.2g} s; the peer's {their_error * 86400:.2g} s"
    seconds = race(ours, lambda: jax.block_until_ready(jacobian(values)))
    return Row("mid-times of a Kepler-9 pair, with the Jacobian", "jnkepler", *seconds, 2, 5, note)


def _long_term(megno: bool, steps: int = 200_000) -> Row:
    """GJ 876 at 20 steps to the inner orbit."""
    step = 2 * np.pi / GJ876[0, 1] / 20
    ours = partial(evolve, GJ876, [steps * step], Plan("symplectic", step), megno=megno)

    def theirs() -> float:
        sim = _whfast(GJ876, step)
        if megno:
            # REBOUND has MEGNO only in its safe mode.
            sim.integrator.safe_mode = 1
            sim.init_megno(seed=1)
        before = sim.energy()
        sim.steps(steps)
        sim.synchronize()
        return float(abs(sim.energy() / before - 1))

    seconds = race(ours, theirs)
    note = (
        f"{steps / seconds[0]:.2g} steps a second, energy error {ours().energy_error[0]:.1g}; "
        f"the peer's {steps / seconds[1]:.2g} and {theirs():.1g}"
    )
    return Row(f"long-term steps of GJ 876{', with MEGNO' if megno else ''}", "WHFast", *seconds, None, None, note)


def rows() -> Iterator[Row]:
    yield _velocities()
    yield _midtimes()
    yield _long_term(megno=False)
    yield _long_term(megno=True)
