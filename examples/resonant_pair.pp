# Masses and a mutual inclination from a light curve alone: the tutorial docs/nbody.md.
# The data are SIMULATED, by simulate_resonant_pair.py: masses of 0.3 and 0.2 Jupiters, in planes 4 degrees apart.
option epoch=2460000 lighttime=off
load phot resonant_pair.txt as=lc
planet add b P=12.0 tc=2460001.5 r=0.09 impact=0.4 mass=0.1
planet add c P=24.3 tc=2459992.8 r=0.07 impact=0.4 mass=0.1
dynamics nbody coplanar
fit
store flat
dynamics nbody
fit
compare flat
print b.mass c.mass mutual(b,c)
assert b.mass == 0.3 +- 0.02; assert c.mass == 0.2 +- 0.02; assert mutual(b,c) == 4 +- 1.5
predict transits 2460300:2460330
integrate 100 angle="2*c.longitude - b.longitude - b.omega" draws=10
assert orbit.stable == 1
