"""Effective posterior samples a second for HD 164922, against RadVel with emcee: 16 parameters, the worst of them."""

import math
import time
from collections.abc import Iterator

import emcee
import numpy as np
import radvel

import planetpack
from benchmarks.harness import Row
from benchmarks.hd164922 import DATA, EPOCH, PLANETS, SETUP
from planetpack.analysis.posterior import sampling

WALKERS = 50


def _radvel(session: planetpack.Session) -> radvel.posterior.Posterior:
    table = np.genfromtxt(DATA, names=True, dtype=None, encoding="utf-8", usecols=range(4))
    parameters = radvel.Parameters(2, basis="per tc secosw sesinw k")
    values = {}
    for number, name in enumerate(PLANETS, 1):
        P, tc, e, omega, K = (session[f"{name}.{field}"].value for field in ("P", "tc", "e", "omega", "K"))
        shape = math.sqrt(e) * math.cos(math.radians(omega)), math.sqrt(e) * math.sin(math.radians(omega))
        for field, value in zip(("per", "tc", "secosw", "sesinw", "k"), (P, tc - EPOCH, *shape, K), strict=True):
            values[f"{field}{number}"] = value
    labels = np.unique(table["tel"])
    for label in labels:
        values |= {f"gamma_{label}": session[f"{label}.offset"].value, f"jit_{label}": session[f"{label}.jitter"].value}
    for name, value in values.items():
        parameters[name] = radvel.Parameter(value=value)
    for name in ("dvdt", "curv"):
        parameters[name] = radvel.Parameter(value=0.0, vary=False)
    model, parts = radvel.RVModel(parameters, time_base=0.0), []
    for label in labels:
        own = table[table["tel"] == label]
        columns = own["time"] - EPOCH, own["mnvel"].copy(), own["errvel"].copy()
        parts.append(radvel.likelihood.RVLikelihood(model, *columns, suffix=f"_{label}"))
    posterior = radvel.posterior.Posterior(radvel.likelihood.CompositeLikelihood(parts))
    posterior.priors += [radvel.prior.EccentricityPrior(2)]
    return posterior


def rows() -> Iterator[Row]:
    """Ours is the whole command, warm-up and checks included. Theirs is a step's time times its correlation time.

    That time takes 400,000 evaluations to measure, so emcee's own move is run for it on our faster posterior, in
    the same √e cos ω and √e sin ω. Processor time is counted, which other programs disturb less.
    """
    session, rng = planetpack.Session(threads=1), np.random.default_rng(0)
    session.run(f"{SETUP}; fit; sample steps=2")
    posterior = _radvel(session)
    peer = emcee.EnsembleSampler(WALKERS, 16, posterior.logprob_array)
    state = peer.run_mcmc(posterior.get_vary_params() + 1e-3 * rng.normal(size=(WALKERS, 16)), 1)
    ours = effective = theirs = 0.0
    for seed in (1, 2):
        start = time.process_time()
        result = sampling.sample(session.model, 2000, seed)
        middle = time.process_time()
        state = peer.run_mcmc(state, 40)
        ours, theirs = ours + middle - start, theirs + (time.process_time() - middle) / 80
        effective += result.diagnosis.ess.min()
    stretch = emcee.EnsembleSampler(WALKERS, 16, result.target, vectorize=True)
    stretch.random_state = np.random.RandomState(0).get_state()
    stretch.run_mcmc(result.points[:WALKERS], 800, thin_by=10)
    steps = stretch.get_autocorr_time(tol=0).max() * 10
    note = f"{effective / ours:.0f} a second; theirs {WALKERS / steps / theirs:.1f}, correlated over {steps:.0f} steps"
    task = "an effective posterior sample of HD 164922"
    yield Row(task, "RadVel with emcee", ours / effective, theirs * steps / WALKERS, 20, 200, note)
