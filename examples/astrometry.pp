# The true mass of a planet from simulated scans and velocities, written by simulate_astrometry.py
# with P = 640, K = 150, e = 0.3, omega = 60, i = 145, node = 220 and a parallax of 40.
load astrometry astrometry_scans.txt as=gaia
periodogram min=50
planet add
fit                             # scans alone leave the node and omega open by half a turn
print b.P b.a0 b.i b.mass
load rv astrometry_rv.txt as=harps
fit
print b.msini b.mass b.i b.node star.parallax
assert b.i == 145 +- 4
assert b.node == 220 +- 6
