"""The papers behind the methods that a session has used."""

from collections.abc import Sequence

from planetpack.session.state import State


def papers(state: State, history: Sequence[str]) -> list[tuple[str, str]]:
    """Each by its authors and year, with what it is cited for."""
    models = [state.model, *(stored.model for stored in state.stored.values())]
    ran = {line.split()[0].lower() for line in history if line.split()}
    words = {word.lower() for line in history for word in line.split()}
    effects = {effect for model in models for planet in model.planets for effect in planet.effects}
    kernels = {term.kernel for model in models for term in model.noise}
    scan = (state.scan or {}).get("kind")
    scanned = {scan, *(kind for kind in ("harmonic", "kepler") if f"kind={kind}" in words)}
    plain = any(line.split()[:1] == ["periodogram"] and "kind=" not in line for line in history)
    searched = plain or "search" in ran or "sine" in scanned
    transits = any("phot" in one.kinds and one.values[f"{p.name}.r"] > 0 for one in models for p in one.planets)
    integrated = any(model.nbody for model in models)
    evolved = any(name.startswith("orbit.") for name in state.results)
    converted = any(word.startswith("timescale=") and word != "timescale=bjd_tdb" for word in words)
    sampled = "sample" in ran or state.chain is not None
    used = [
        (True, "Baluev 2018", "PlanetPack3: a radial-velocity and transit analysis tool for exoplanets"),
        (any(model.bias for model in models), "Baluev 2009", "the bias-corrected likelihood, and the statistic Z"),
        (searched, "Baluev 2008", "the false-alarm probability of a sinusoid"),
        ("harmonic" in scanned, "Baluev 2009", "the false-alarm probability of several harmonics"),
        ("kepler" in scanned, "Baluev 2015", "the false-alarm probability of a Keplerian orbit"),
        (searched and kernels, "Delisle, Hara & Ségransan 2020", "false alarms under correlated noise"),
        ("sho" in kernels, "Foreman-Mackey et al. 2017", "the noise of a driven, damped oscillator"),
        (transits, "Agol, Luger & Foreman-Mackey 2020", "the flux hidden in a transit"),
        ("rm" in effects, "Baluev & Shaidulin 2015", "the Rossiter-McLaughlin effect"),
        (integrated or evolved, "Wisdom & Holman 1991", "the symplectic map of N-body integrations"),
        (evolved, "Laskar & Petit 2017", "stability by the deficit of angular momentum"),
        (converted, "Eastman, Siverd & Gaudi 2010", "the conversion of times to BJD_TDB"),
        ("compare" in ran, "Vuong 1989", "the test of models that are not nested"),
        (sampled, "ter Braak & Vrugt 2008", "the moves of the sampler, which emcee runs"),
    ]
    return [(paper, purpose) for wanted, paper, purpose in used if wanted]
