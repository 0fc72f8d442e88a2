# A joint fit of velocities and a light curve: docs/joint-fits.md explains each step.
# The data are simulated; simulate_joint.py wrote them, and states the true values.
load rv joint_rv.txt as=rv
load phot joint_lc.txt as=lc exposure=864
prior star.mass normal 1.0 0.05
planet add b P=3.214 r=0.1     # the rest is estimated from the data
fit
store dark
effect add eclipse b
fit
compare dark
effect add rm b                # one night of velocities covers a transit
fit
assert fit.converged
print b.e b.omega b.i b.obliquity star.vsini b.eclipse
print b.mass b.radius b.density star.radius
predict transits 2460400:2460410
