#include "sim/report/pictures.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "sim/report/html.h"
#include "sim/report/line_chart.h"

namespace prefetchd {

namespace {

constexpr double kFullWidth = 1040;
constexpr const char* kUncachedColour = "#8a4b00";

// Gives the results that differ only in one size a name and a line.
class Legend {
 public:
  // The size of the SSD is left out of the names if `by_ssd`, and otherwise
  // that of DRAM.
  Legend(std::span<const SimResult> results, bool by_ssd) : by_ssd_(by_ssd) {
    const SimConfig& first = results.front().config;
    for (const SimResult& result : results) {
      names_eviction_ |= result.config.eviction != first.eviction;
      names_size_ |= OtherSize(result.config) != OtherSize(first);
    }
    size_t colours = 0;
    for (const SimResult& result : results) {
      const std::string name = NameOf(result.config);
      if (std::ranges::count(names_, name) > 0) continue;
      names_.push_back(name);
      const bool plain = result.config.predictors.empty();
      const bool only_plain = plain && !names_eviction_ && !names_size_;
      lines_.push_back({only_plain ? "#7b8794" : ColourOf(colours++), plain});
    }
  }

  // One for each name, without points.
  const std::vector<ChartLine>& lines() const { return lines_; }

  size_t LineOf(const SimConfig& config) const {
    return std::ranges::find(names_, NameOf(config)) - names_.begin();
  }

  std::string NameOf(const SimConfig& config) const {
    std::string name =
        config.predictors.empty() ? "no prefetch" : PredictorLabel(config);
    if (names_eviction_) absl::StrAppend(&name, ", ", config.eviction.name);
    if (names_size_) {
      absl::StrAppend(&name, ", ", FormatSize(OtherSize(config)),
                      by_ssd_ ? " DRAM" : " SSD");
    }
    return name;
  }

  std::string ToHtml(absl::string_view first_html = "") const {
    std::string html = absl::StrCat("<p>", first_html);
    for (size_t i = 0; i < names_.size(); ++i) {
      html += Key(lines_[i].colour, names_[i], lines_[i].dashed);
    }
    return html + "</p>\n";
  }

 private:
  Bytes OtherSize(const SimConfig& config) const {
    return by_ssd_ ? config.cache_size : config.ssd_size;
  }

  const bool by_ssd_;
  bool names_eviction_ = false;
  bool names_size_ = false;
  std::vector<std::string> names_;
  std::vector<ChartLine> lines_;
};

// Whether the SSD, and not DRAM, is the size that varies most.
bool IsBySsd(std::span<const SimResult> results) {
  std::set<Bytes> dram;
  std::set<Bytes> ssd;
  for (const SimResult& result : results) {
    dram.insert(result.config.cache_size);
    ssd.insert(result.config.ssd_size);
  }
  return ssd.size() > dram.size();
}

// A level step for each stretch of time. A quiet one is made longer until it
// has enough reads, lest a handful weigh as much as a burst of thousands.
std::vector<ChartLine::Point> HitSteps(const SimResult& result, Duration span) {
  const TimeSeries<ReadTally>& series = result.reads_over_time;
  const uint64_t enough = result.stats.reads.total() / 400 + 1;
  std::vector<ChartLine::Point> points;
  ReadTally stretch;
  Duration start(0);
  Duration end(0);
  for (const ReadTally& tally : series.bins()) {
    stretch += tally;
    end = std::min(end + series.width(), span);
    const std::optional<double> ratio = Ratio(stretch.hits, stretch.reads);
    if (!ratio || (stretch.reads < enough && end < span)) continue;
    points.push_back({ToSeconds(start), 100 * *ratio});
    points.push_back({ToSeconds(end), 100 * *ratio});
    stretch = {};
    start = end;
  }
  return points;
}

// Among several disks, an address is within the one that is named.
std::string AddressLabel(const TraceSummary& trace, Bytes address) {
  if (trace.disks.size() < 2) return FormatSize(address);
  constexpr size_t kLongestName = 10;
  // Clients with unlike numbers of disks leave places between them empty. A
  // band that starts in one is named after the next disk.
  const auto found = std::ranges::lower_bound(
      trace.disks, address / kDiskSpacing, {},
      [](const TraceDisk& disk) { return disk.range.begin / kDiskSpacing; });
  if (found == trace.disks.end()) return "";
  const TraceDisk& disk = *found;
  const size_t cut = std::max(disk.name.size(), kLongestName) - kLongestName;
  return absl::StrCat(
      disk.name.substr(cut), ": ",
      FormatSize(std::max(address, disk.range.begin) - disk.range.begin));
}

// One path for each colour and shade, in units of cells, with row 0 at the top.
std::string DrawCells(const AccessMap::Grid& grid) {
  constexpr int kShades = 6;
  uint64_t most = 1;
  for (const AccessMap::Grid::Row& row : grid.rows) {
    for (const AccessMap::Cell& cell : row.cells) {
      most = std::max(most, cell.reads + cell.writes);
    }
  }
  std::map<std::pair<size_t, int>, std::string> paths;
  for (size_t y = 0; y < grid.rows.size(); ++y) {
    const auto& cells = grid.rows[grid.rows.size() - 1 - y].cells;
    for (size_t x = 0; x < cells.size(); ++x) {
      const uint64_t count = cells[x].reads + cells[x].writes;
      if (count == 0) continue;
      const auto shade = static_cast<int>(
          std::ceil(kShades * std::log1p(count) / std::log1p(most)));
      absl::StrAppend(&paths[{cells[x].writes > cells[x].reads ? 1 : 0, shade}],
                      "M", x, " ", y, "h1v1h-1z");
    }
  }
  std::string html;
  for (const auto& [style, path] : paths) {
    absl::StrAppendFormat(&html, R"(<path fill="%s" opacity="%.2f" d="%s"/>)",
                          ColourOf(style.first),
                          0.1 + 0.9 * style.second / kShades, path);
  }
  return html;
}

}  // namespace

std::string DrawSizeCurves(std::span<const SimResult> results,
                           const SimResult& uncached) {
  const bool by_ssd = IsBySsd(results);
  const Legend legend(results, by_ssd);
  std::multimap<Bytes, const SimResult*> by_size;
  for (const SimResult& result : results) {
    by_size.emplace(by_ssd ? result.config.ssd_size : result.config.cache_size,
                    &result);
  }
  // The axis is logarithmic, so "no SSD" is put a step before the smallest.
  const Bytes smallest = by_size.upper_bound(Bytes(0))->first;

  const char* tier = by_ssd ? "SSD" : "DRAM";
  LineChart latency = {
      .caption = absl::StrCat("Mean read latency, by size of ", tier),
      .lines = legend.lines()};
  LineChart hits = {
      .caption = absl::StrCat("Reads that hit, by size of ", tier),
      .lines = legend.lines()};
  double slowest = 0;
  double most_hits = 0;
  for (const auto& [size, result] : by_size) {
    const double x = std::log2(std::max(size, smallest / 2).value());
    const double ms = ToMilliseconds(result->stats.read_latency.Mean());
    const double percent = 100 * result->read_hit_ratio();
    const std::string name = legend.NameOf(result->config);
    const size_t line = legend.LineOf(result->config);
    latency.lines[line].points.push_back(
        {x, ms, absl::StrFormat("%s: %.3f ms", name, ms)});
    hits.lines[line].points.push_back(
        {x, percent, absl::StrFormat("%s: %.1f%%", name, percent)});
    latency.x_ticks.push_back({x, size > Bytes(0) ? FormatSize(size) : "none"});
    slowest = std::max(slowest, ms);
    most_hits = std::max(most_hits, percent);
  }
  const double uncached_ms = ToMilliseconds(uncached.stats.read_latency.Mean());
  latency.lines.push_back({kUncachedColour,
                           false,
                           {{latency.x_ticks.front().value, uncached_ms},
                            {latency.x_ticks.back().value, uncached_ms}}});
  hits.x_ticks = latency.x_ticks;
  latency.y_ticks = NumberTicks(std::max(slowest, uncached_ms), " ms");
  hits.y_ticks = NumberTicks(most_hits, "%");
  return absl::StrCat(legend.ToHtml(Key(kUncachedColour, "no cache")),
                      R"(<div class="pair">)", ToHtml(latency), ToHtml(hits),
                      "</div>\n");
}

std::string DrawFootprint(const TraceProfile& trace) {
  const bool in_gib = trace.footprint >= GiB(2);
  const auto scaled = [unit = in_gib ? GiB(1) : MiB(1)](Bytes size) {
    return Ratio(size.value(), unit.value()).value_or(0);
  };
  const Duration span = trace.summary.span;
  ChartLine line = {ColourOf(0), false, {{0, 0}}};
  Bytes touched;
  Duration end(0);
  for (const Bytes added : trace.footprint_growth.bins()) {
    touched += added;
    end = std::min(end + trace.footprint_growth.width(), span);
    line.points.push_back({ToSeconds(end), scaled(touched)});
  }
  line.points.push_back({ToSeconds(span), scaled(touched)});
  return ToHtml(LineChart{
      "What has been touched, by the trace's time. The trace is long enough "
      "once this levels off.",
      kFullWidth,
      TimeTicks(span),
      NumberTicks(scaled(touched), in_gib ? " GiB" : " MiB"),
      {line}});
}

std::string DrawHitsOverTime(const TraceSummary& trace,
                             std::span<const SimResult> results) {
  const Legend legend(results, false);
  LineChart chart = {"Reads that hit, by the trace's time", kFullWidth,
                     TimeTicks(trace.span), NumberTicks(100, "%"),
                     legend.lines()};
  for (const SimResult& result : results) {
    chart.lines[legend.LineOf(result.config)].points =
        HitSteps(result, trace.span);
  }
  return legend.ToHtml() + ToHtml(chart);
}

std::string DrawAccessMap(const TraceSummary& trace,
                          const AccessMap::Grid& grid) {
  if (grid.rows.empty()) return Element("p", "It has no reads or writes.");
  const double left = trace.disks.size() > 1 ? 140 : 70;
  const double width = kFullWidth - left - 30;
  constexpr double kTop = 8;
  constexpr double kHeight = 400;
  const int64_t columns = trace.span / grid.column + 1;
  const double column_width = width / static_cast<double>(columns);
  const double row_height = kHeight / static_cast<double>(grid.rows.size());

  std::string html = absl::StrCat(
      "<p>", Key(ColourOf(0), "mostly reads"),
      Key(ColourOf(1), "mostly writes"), "</p><figure>",
      Element("figcaption",
              absl::StrCat("A cell is ", FormatSize(grid.band), " by ",
                           FormatDuration(grid.column),
                           ", and darker the more requests start in it. Unused "
                           "addresses are left out.")));
  absl::StrAppendFormat(
      &html,
      R"svg(<svg viewBox="0 0 %g %g" role="img" aria-label="Address by time">)svg"
      R"svg(<rect x="%g" y="%g" width="%g" height="%g" fill="#f8f9fa"/>)svg"
      R"svg(<g transform="translate(%g %g) scale(%g %g)")svg"
      R"svg( shape-rendering="crispEdges">%s</g>)svg",
      kFullWidth, kTop + kHeight + 26, left, kTop, width, kHeight, left, kTop,
      column_width, row_height, DrawCells(grid));
  constexpr size_t kLabels = 12;
  for (size_t row = 0; row < grid.rows.size();
       row += grid.rows.size() / kLabels + 1) {
    const double y =
        kTop + kHeight - (static_cast<double>(row) + 0.5) * row_height;
    html += SvgText(left - 8, y + 4, "end",
                    AddressLabel(trace, grid.rows[row].start));
  }
  for (const Tick& tick : TimeTicks(trace.span)) {
    html += SvgText(left + tick.value / ToSeconds(grid.column) * column_width,
                    kTop + kHeight + 18, "middle", tick.label);
  }
  return html + "</svg></figure>\n";
}

}  // namespace prefetchd
