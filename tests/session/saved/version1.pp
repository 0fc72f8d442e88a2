# What version1.ppk, a session on simulated data, held when it was saved.
assert fit.N == 165 +- 2e-05
assert fit.d == 15 +- 2e-06
assert fit.converged == 1 +- 1e-07
assert fit.lnLt == 743.08527974 +- 7e-05
assert b.P == 3.0000467582 +- 3e-07
assert b.tc == 2459999.99957 +- 2e-05
assert b.K == 30.0014780194 +- 3e-06
assert error(b.K) == 0.196287668239 +- 2e-06
assert error(b.mass) == 0.0057729330423 +- 6e-08
assert b.Pdot == 42231.928761 +- 4e-03
assert b.r == 0.0989961860567 +- 1e-08
assert lc4.A == 0.4 +- 4e-08
assert A.N == 19 +- 2e-06
assert B.jitter == -0.773988811002 +- 8e-08
assert B.fwhm == 269.381403381 +- 3e-05
assert sin1.K == 0.37617054691 +- 4e-08
assert star.trend1 == 0.00260894574994 +- 3e-10
assert peak.P == 15.0595652647 +- 2e-06
assert ttv.t0 == 2459999.99933 +- 2e-05
assert std(b.K) == 0.319976165628 +- 3e-08
assert answer == 42 +- 4e-06
restore velocities
assert fit.lnL == -79.3022737464 +- 8e-06
restore linked
assert fit.lnL == 128.228708173 +- 1e-05
assert spots.fwhm == 0.00916455561036 +- 9e-10
restore timed
assert fit.lnL == 677.155495517 +- 7e-05
assert midtime(b, 2460012) == 2460011.99991 +- 2e-05
restore nbody
assert fit.rms == 2.03066964498 +- 2e-03
assert c.mass == 0.0218610955813 +- 2e-09
