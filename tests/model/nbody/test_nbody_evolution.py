"""Long-term evolution: invariants, chaos, resonance and its ends."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import nbody_reference as reference
from benchmarks.nbody_reference import GJ876, INCLINED, KEPLER9, system
from planetpack import notices
from planetpack.errors import PlanetPackError
from planetpack.model.nbody import STAR, TIGHTEST, Plan, TooManySteps, amd_stability, evolve
from planetpack.model.nbody.elements import FRAMES, semi_major_axes, to_elements, to_state

REGULAR = system((1e-4, 10, 0.05, 0, 0, 90, 0), (1e-4, 27.3, 0.05, 100, 70, 87, 2))
CHAOTIC = system((1e-4, 10, 0.02, 0, 0, 90, 0), (1e-4, 12.7, 0.02, 180, 70, 90, 0))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("tilt", [None, 0.0, -0.4, np.pi])
def test_elements_come_back_from_their_state(frame, tilt):
    elements = INCLINED.copy()
    elements[:, 2] = -3, 0.5, 2
    if tilt is not None:
        elements[:, 5] = tilt
    assert_allclose(to_elements(to_state(elements, frame), elements, frame), elements, atol=1e-13)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(("plan", "end"), [(Plan("symplectic", 0.05), 900.0), (TIGHTEST, -900.0)])
def test_sampled_elements_are_those_of_ias15(frame, plan, end):
    times = np.linspace(0, end, 7)
    exact = reference.states(INCLINED, times, frame)
    relative = (exact[:, 1:] - exact[:, :1]).reshape(7, 3, 2, 3).swapaxes(1, 2)
    assert_allclose(to_state(evolve(INCLINED, times, plan, frame=frame).elements, frame), relative, atol=1e-5)


@pytest.mark.parametrize(("plan", "bound"), [(None, 1e-7), (TIGHTEST, 1e-12)])
@pytest.mark.parametrize("elements", [KEPLER9, INCLINED], ids=["kepler9", "inclined"])
def test_energy_and_angular_momentum_are_conserved(elements, plan, bound):
    found = evolve(elements, np.linspace(0, 5000, 30), plan)
    assert found.disruption is None and found.adaptive_from is None
    assert 0 < found.energy_error.max() < bound
    mass, (x, v) = elements[:, 0], to_state(found.elements, "jacobi").swapaxes(0, 1)
    spin = mass @ np.cross(x, v) - np.cross(mass @ x, mass @ v) / (1 + mass.sum())
    assert 0 < np.linalg.norm(spin - spin[0], axis=1).max() < 1e-11 * np.linalg.norm(spin[0])


@pytest.mark.parametrize("plan", [None, Plan("adaptive", 0.8)])
def test_megno_tends_to_two_for_regular_motion_and_grows_for_chaotic(plan):
    times = [5e3, 4e4]
    assert evolve(REGULAR, times, plan).megno == pytest.approx([2, 2], abs=0.2)
    early, late = evolve(CHAOTIC, times, plan).megno
    assert 4 < early < late / 1.5


def test_megno_is_the_same_backwards_and_can_be_left_out():
    with_it, without = (evolve(REGULAR, [-2e4], megno=wanted) for wanted in (True, False))
    assert with_it.megno == pytest.approx([2], abs=0.1) and np.isnan(without.megno).all()
    assert_allclose(with_it.elements, without.elements, atol=1e-10)


def test_the_laplace_angle_of_gj876_librates():
    def amplitude(elements):
        c, b, e = evolve(elements, np.linspace(0, 100 * 365.25, 500), megno=False).elements[:, :, 2].T
        return np.degrees(np.abs(np.angle(np.exp(1j * (c - 3 * b + 2 * e))))).max()

    assert 20 < amplitude(GJ876[1:]) < 90
    detuned = GJ876[1:].copy()
    detuned[2, 1] *= 0.85
    assert amplitude(detuned) > 170


def test_the_adaptive_method_takes_over_at_an_encounter():
    elements, times = system((1e-3, 100, 0, 0, 0, 90, 0), (1e-3, 125, 0, 0, 35, 88, 0)), np.linspace(0, 300, 20)
    found = evolve(elements, times)
    assert (found.plan.method, found.adaptive_from, found.disruption) == ("symplectic", 0.0, None)
    assert found.energy_error.max() < 1e-9
    ended = evolve(elements, times, radii=np.array([0.1, 0.2, 0.1]))
    assert (ended.disruption.kind, ended.disruption.bodies) == ("collision", (0, 1))
    assert_array_equal(ended.times, times[times < ended.disruption.time])
    assert len(ended.elements) == len(ended.megno) == len(ended.times)


def test_a_kozai_cycle_outruns_the_map_and_ends_in_the_star():
    elements = system((1e-6, 10, 0.01, 40, 0, 90, 0), (0.1, 400, 0, 0, 0, 90, 88))
    found = evolve(elements, np.linspace(0, 4e5, 200), radii=np.array([0.05, 0, 0]))
    assert 0 < found.adaptive_from < found.disruption.time
    assert (found.disruption.kind, found.disruption.bodies) == ("collision", (STAR, 0))
    assert found.megno[-1] < 10


def test_an_ejection_is_returned_with_the_samples_before_it():
    found = evolve(system((0.3, 10, 0, 0, 0, 90, 0), (0, 17, 0, 0, 60, 90, 0)), np.linspace(0, 2e4, 400))
    assert (found.disruption.kind, found.disruption.bodies) == ("ejection", (1,))
    assert 0 < found.times[-1] < found.disruption.time


def test_progress_comes_in_chunks_and_a_run_can_be_stopped():
    counts = []

    class Recorder(notices.Listener):
        @contextmanager
        def progress(self, title, total):
            yield lambda count: counts.append(count / total)

    def interrupt(fraction):
        raise KeyboardInterrupt

    with notices.listening(Recorder()):
        evolve(REGULAR, [1.2e5])
    assert len(counts) > 2 and sum(counts) == pytest.approx(1)
    with pytest.raises(KeyboardInterrupt):
        evolve(REGULAR, [1e9], report=interrupt)


def test_threads_give_the_same_results():
    def final(elements):
        return evolve(elements, [2e4]).elements

    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(list(pool.map(final, [REGULAR, KEPLER9])), [final(REGULAR), final(KEPLER9)])


@pytest.mark.parametrize("times", [[], [np.nan], [2, 1], [-1, 1], [1, 0]])
def test_bad_sample_times_are_refused(times):
    with pytest.raises(PlanetPackError, match="lead away"):
        evolve(REGULAR, times)


def test_too_long_an_evolution_is_refused():
    with pytest.raises(TooManySteps, match="ask for at most"):
        evolve(GJ876, [1e12])


def test_the_amd_coefficient_is_the_deficit_over_the_least_that_makes_orbits_touch():
    elements = system((1e-6, 10, 0.1, 0, 0, 90, 0), (3e-6, 25, 0.2, 0, 0, 80, 0))
    a = semi_major_axes(elements, "jacobi")
    circular = elements[:, 0] * np.sqrt(a)
    actual = circular * np.sqrt(1 - np.array([0.1, 0.2]) ** 2)
    deficit = circular.sum() - np.sqrt(actual @ actual + 2 * actual.prod() * np.cos(np.radians(10)))
    inner = np.linspace(0, a[1] / a[0] - 1, 10_001)
    least = np.min(circular @ (1 - np.sqrt(1 - np.array([inner, 1 - a[0] * (1 + inner) / a[1]]) ** 2)))
    assert amd_stability(elements) == pytest.approx([deficit / circular[0], deficit / least], rel=1e-6)


def test_amd_tells_spaced_systems_from_those_that_need_a_resonance():
    assert amd_stability(REGULAR).max() < 1 < amd_stability(GJ876).max()
    assert amd_stability(system((0, 10, 0, 0, 0, 90, 0), (1e-3, 50, 0.1, 0, 0, 90, 0)))[0] == np.inf
