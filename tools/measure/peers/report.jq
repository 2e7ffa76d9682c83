# Summarises the results of tools/bench-peers, which it takes as one array.

def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;

def in_order_of_arrival(f): reduce (.[] | f) as $x ([]; if any(. == $x) then . else . + [$x] end);

def is_ours: startswith("prefetchd");

def summary: map(.value) | {median: median, spread: ((max - min) / 2 / median), runs: length};

# A row for each job and each way of running prefetchd. A ratio is the median of
# the rounds' own ratios, which cancels a slow drift of the machine.
def rows:
  . as $all | in_order_of_arrival(.job)[] as $job | $all | map(select(.job == $job))
  | . as $results | (map(.contender) | unique | sort_by(. != "raw")) as $names
  | ($names | map(select(is_ours))) as $ours | $ours[] as $own
  | map(select(.contender == $own)) as $mine
  | {
      title: ($job + if ($ours | length) == 1 then ""
                     else ", from " + ($own | split("-")[1] // "DRAM") end),
      unit: .[0].unit,
      own: ($mine | summary),
      peers: [$names[] | select(is_ours | not) as $name
        | $results | map(select(.contender == $name))
        | summary + {$name, ratio: ([.[] as $theirs | $mine[]
            | select(.round == $theirs.round) | .value / $theirs.value] | median)}]
    };

def fixed($digits):
  (. * pow(10; $digits) | round | tostring) as $text
  | if $digits == 0 then $text
    else ("0" * ($digits + 1 - ($text | length)) // "") + $text
      | .[:-$digits] + "." + .[-$digits:] end;

def figure: fixed(if . < 10 then 2 elif . < 100 then 1 else 0 end);

def cell: (.median | figure) + if .runs > 1 then " ±\(.spread * 100 | round)%" else "" end;

def aligned:
  (transpose | map(map(length) | max)) as $widths
  | [.[0], ($widths | [("-" * .[0]), (.[1:][] | "-" * (. - 1) + ":")]), .[1:][]][]
  | to_entries
  | map((" " * ($widths[.key] - (.value | length)) // "") as $gap
        | if .key == 0 then .value + $gap else $gap + .value end)
  | "| " + join(" | ") + " |";

# Jobs with the same unit and peers share a table, in Markdown.
def tables:
  [rows | .kind = [.unit, .peers[].name]] | . as $rows | in_order_of_arrival(.kind)[] as $kind
  | [[$kind[0] | if . == "ms" then "Mean read latency, ms" else . end, "prefetchd"] + $kind[1:],
     ($rows[] | select(.kind == $kind)
      | [.title, (.own | cell), (.peers[] | "\(cell) (\(.ratio | figure))")])]
  | aligned, "";

# For each row, how many times as fast as its fastest peer prefetchd is.
def bars:
  rows | .unit as $unit
  | (.peers | map(if $unit == "ms" then .ratio = 1 / .ratio else . end) | min_by(.ratio)) as $best
  | [.title, $best.ratio, "\($best.ratio | figure) × \($best.name)"] | map(tostring) | join("\t");
