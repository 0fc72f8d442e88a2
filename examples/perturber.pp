# Find an unseen planet by its pull on a transiting one: an N-body fit straight to the light curve, with no mid-times.
# The data are simulated, by simulate_perturber.py: 20 transits of b, and c at 12.7 days with 0.42 Jupiter masses.
load phot perturber.txt as=lc
option epoch=2460000
planet add b P=6 tc=2460060 r=0.1 circular
fit
store alone

# A trial perturber. The light curve says little of the mass of b, or of the tilt of c.
fix b.mass=0.1
planet add c P=13.2 mass=0.2 circular
dynamics nbody coplanar
afit c.P=12.4:13.2:5 keep
print c.P c.mass
compare alone
assert scan.best == 12.7 +- 0.11; assert c.P == 12.7 +- 0.1; assert c.mass == 0.42 +- 0.1
