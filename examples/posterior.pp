# The posterior of HD 164922's giant planet, and its evidence, from the APF and Keck velocities.
load rv hd164922.txt by=tel
prior star.mass normal 0.874 0.012
planet add b P=1200 K=7 tc=2455570 circular
tie a.jitter j.jitter k.jitter
fit
sample
assert posterior.rhat < 1.01
print quantile(b.msini,0.5) std(b.msini)

# The evidence needs a proper prior on everything that is free.
prior *.offset uniform -20 20
prior a.jitter uniform 0 10
prior b.K uniform 0 30
prior b.P loguniform 100 10000
evidence live=150
print posterior.lnZ posterior.laplace
