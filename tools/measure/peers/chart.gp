# Draws the bars of report.jq as SVG.
#
# Usage: gnuplot -c chart.gp BARS CAPTION

bars = ARG1

set encoding utf8
set datafile separator tab
stats bars using 2 nooutput
set terminal svg size 860, 90 + 24 * STATS_records font "sans-serif,12" noenhanced background "white"

set label "prefetchd's speed, as a multiple of the fastest other in each job" \
  at screen 0.5, graph 1 center offset 0, 1
set label ARG2 at screen 0.5, graph 0 center offset 0, -2.2 textcolor "#57606a"
set margins screen 0.42, screen 0.98, 3.2, 2.2
set xrange [0:1.4 * (STATS_max > 1 ? STATS_max : 1)]
set yrange [STATS_records - 0.4:-0.6]
set border 1
set xtics nomirror
set ytics scale 0
set style fill solid noborder
set arrow from 1, graph 0 to 1, graph 1 nohead dashtype 2 linecolor "#57606a" back
unset key

plot bars using 2:0:(0):2:($0 - 0.35):($0 + 0.35):($2 >= 1 ? 0x1f6feb : 0xd1742f):ytic(1) \
       with boxxyerror linecolor rgb variable, \
     bars using ($2 > 1 ? $2 : 1):0:3 with labels left offset 0.5, 0
