"""Whole analyses of published data, as a user types them, on one thread. They have no peer."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import planetpack
from benchmarks.harness import Row, timed
from benchmarks.hd164922 import SETUP

CANCRI = """
option epoch=2453000
load rv "{data}/rv/55Cnc/55Cnc_1_LICK.vels" as=lick
load rv "{data}/rv/55Cnc/55Cnc_2_KECK.vels" as=keck
"""
WASP18 = """
load rv "{data}/joint/WASP-18/WASP-18b.CORALIE.rv" as=coralie
load phot "{data}/joint/WASP-18/n20180823.TESS.TESS.WASP-18.S02.0120.SPOC.dat" as=tess
set star.mass=1.25
planet add b P=0.9414524 tc=2458367.64 K=1800 r=0.1 impact=0.4 aR=3.5 circular
effect add eclipse b phase
fix b.night=0
"""
GJ876 = """
option epoch=2450602.093
load rv "{data}/rv/GJ876/GJ876_2_KECK.vels" as=keck
set star.mass=0.32
planet add d P=1.93778 K=6.56 e=0.207 omega=234 anomaly=355 i=59
planet add c P=30.0881 K=88.34 e=0.25591 omega=48.76 anomaly=294.59 i=59
planet add b P=61.1166 K=214.00 e=0.0324 omega=50.3 anomaly=325.7 i=59
dynamics nbody coplanar
set keck.offset=14.4 keck.jitter=2
"""
"""From the elements of Rivera et al. (2010)."""
TRAPPIST1 = """
option epoch=2457257.93115525 bias=off lighttime=off
load times "{data}/timing/TRAPPIST-1/T1_timings_20191203.txt" time=3 error=4 by=1 planets=b,c,d,e,f,g,h shift=2450000
set star.mass=0.0898
planet add b P=1.51082134 mass=1.3750*Mearth ecosw=0.004950 esinw=-0.004671 longitude=180.1374 i=90
planet add c P=2.42195058 mass=1.3173*Mearth ecosw=0.001189 esinw=-0.001405 longitude=352.3443 i=90
planet add d P=4.04919337 mass=0.3902*Mearth ecosw=0.006471 esinw=-0.003529 longitude=165.9912 i=90
planet add e P=6.10102058 mass=0.7041*Mearth ecosw=-0.003218 esinw=0.003936 longitude=96.4722 i=90
planet add f P=9.20756140 mass=1.0442*Mearth ecosw=0.009582 esinw=0.000165 longitude=122.4288 i=90
planet add g P=12.35240568 mass=1.3208*Mearth ecosw=-0.002886 esinw=-0.001643 longitude=96.6278 i=90
planet add h P=18.77297704 mass=0.3268*Mearth ecosw=0.004440 esinw=-0.000270 longitude=249.1445 i=90
dynamics nbody coplanar
fix b.i
noise white none
"""
"""From the elements of Agol et al. (2021)."""


def _row(title: str, setup: str, command: str, *results: str) -> Row:
    """The better of two runs of the command, each in a new session; the first also loads the kernels."""
    times = []
    for _ in range(2):
        session = planetpack.Session(threads=1)
        session.run(setup)
        times.append(timed(partial(session.run, command)))
    note = ", ".join(f"{name} = {session[name].value:.6g}" for name in results)
    return Row(title, "", min(times), None, note=note)


def rows(data: Path) -> Iterator[Row]:
    search = "search min=0.5 max=10000 planets=5"
    yield _row("search, 55 Cnc", CANCRI.format(data=data), search, "fit.planets", "b.P", "fit.lnLt")
    yield _row("joint fit, WASP-18 with a TESS sector", WASP18.format(data=data), "fit", "fit.N", "b.r", "b.eclipse")
    yield _row("N-body fit, GJ 876", GJ876.format(data=data), "fit", "fit.d", "fit.lnLt", "b.i")
    yield _row("N-body fit, TRAPPIST-1", TRAPPIST1.format(data=data), "fit", "fit.d", "fit.chi2")
    yield _row("1,000 simulate trials, HD 164922", f"{SETUP}; fit", "simulate 1000", "sim.N", "sim.failed")
