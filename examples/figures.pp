# From the velocities of HD 164922 to the figure and the table of a paper: see docs/plots.md.
source hd164922.pp
plot phase planet=c     # in the terminal
plot phase hd164922.png
export parameters hd164922.tex
report hd164922.html
save hd164922.ppk
