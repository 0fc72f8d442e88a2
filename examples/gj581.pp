# Red noise in 250 HARPS velocities of GJ 581: docs/noise.md explains each step.
load rv GJ581_pre.dat as=harps
set star.mass=0.31
planet add b P=5.3686 circular
planet add c P=12.916 circular
planet add e P=3.1489 circular
fit
periodogram min=20      # with white noise, 67 days looks like a certain planet
store white
noise auto              # tries an exp term, and keeps it if it is significant
compare white
periodogram min=20      # the same peak is now far weaker
interval red.tau
store exp
noise remove red
noise add sho as=spots
fit
compare exp
assert fit.converged
