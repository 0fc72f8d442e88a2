# Mid-times from nine nights in two bands. The data are simulated, by simulate_ttv.py: P = 3.2 d, r = 0.12,
# and a timing variation of 3 minutes that repeats every 18 transits. docs/transit-timing.md explains each step.
load phot ttv/g*.txt band=g
load phot ttv/i*.txt band=i
planet add b P=3.2003 circular tc=2459000.3
transitfit b out=times.csv
assert ttv.N == 7
assert ttv.red == 1
assert b.r == 0.12 +- 0.004
print "midtime(b, 2459013.1)"

# Is the ephemeris linear? Fit the table alone, without and with a sinusoid.
reset
load times times.csv planet=b
noise white none
planet add b P=3.2
fit
store linear
sinusoid P=57.6 on=times
fit
compare linear
assert compare.p < 0.001
