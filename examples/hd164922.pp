# Two planets of HD 164922, found from nothing in 401 velocities from three spectrographs.
load rv hd164922.txt by=tel
set star.mass=0.874
periodogram
planet add          # from the highest peak
fit
periodogram         # of what the first planet leaves
planet add
fit
assert fit.converged
print b.P b.msini c.P c.msini/Mearth
