# A small planet under stellar activity. The data are simulated, by simulate_activity.py: the planet has P = 9.3 d and
# K = 1.5 m/s, and lies beside the first overtone of a 19-day rotation that moves the velocities by 4.5 m/s.
load rv activity.rdb unit=m/s
noise white additive
noise add quasiperiodic as=spots P=19 tau=30 w=0.7
fit
periodogram min=2 max=50    # the velocities alone cannot tell the planet from the spots
noise link spots fwhm bis
fit
periodogram min=2 max=50
planet add circular
fit
assert abs(b.P - 9.3) < 3*error(b.P)
assert abs(b.K - 1.5) < 3*error(b.K)
print b.P b.K spots.P spots.rv spots.rv_dot
