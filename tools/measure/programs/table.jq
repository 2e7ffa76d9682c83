# Turns the results of tools/measure/bench-programs into a table, in Markdown.

include "peers/report";

def heading:
  "The drive is emulated (\(.drive)), and the data is synthetic, at \(.scale)% of full size.",
  "The cache is \(.dram) of DRAM and a file of \(.ssd) as its SSD, in \(.mode).",
  "ext4 is mounted over \({nbd: "NBD, nbdfuse and a loop device"}[.protocol] // .protocol).",
  "Every run gave the same answers as on the bare image.";

def legend:
  if any(.round > 1) then "Seconds: the median ± half the range." else "Seconds, from single runs." end
  + if any(.contender == "raw") then " In brackets, as a part of the raw drive's." else "" end;

# Takes the runs of one row. A ratio is the median of the rounds' own ratios.
def cell_of($contender):
  map(select(.contender == $contender)) as $own
  | [.[] | select(.contender == "raw" and $contender != "raw") as $raw
     | $own[] | select(.round == $raw.round) | .seconds / $raw.seconds] as $ratios
  | ($own | map({value: .seconds}) | summary | cell)
    + if $ratios == [] then "" else " (\($ratios | median | figure))" end;

def table:
  (.settings | heading),
  (.runs | legend, "",
    (in_order_of_arrival(.contender) as $contenders
     | [["Workload, cache"] + $contenders,
        (in_order_of_arrival({workload, cache})[] as $row
         | map(select({workload, cache} == $row))
         | ["\($row.workload), \($row.cache)", cell_of($contenders[])])]
     | aligned));
