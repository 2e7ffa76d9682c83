#include "control/trends.h"

#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/format.h"
#include "control/stats_fields.h"

namespace prefetchd {

namespace {

using stats_fields::Json;
using stats_fields::Number;

constexpr size_t kLength = 40;

// The lowest is for zero alone.
using Bars = std::array<const char*, 8>;
constexpr Bars kUnicodeBars = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
constexpr Bars kAsciiBars = {"_", ".", ":", "-", "=", "+", "*", "#"};

struct Interval {
  double Change(const char* key) const {
    return Number(end, key) - Number(start, key);
  }
  double Rate(const char* key) const {
    return Change(key) / Change("uptime_seconds");
  }

  const Json& start;
  const Json& end;
};

double HitShare(const Interval& interval) {
  const double reads = interval.Change("reads");
  return reads > 0 ? interval.Change("read_hits") / reads : NAN;
}

double MeanReadMicroseconds(const Interval& interval) {
  const Interval reads = {interval.start.at("latency").at("read"),
                          interval.end.at("latency").at("read")};
  const auto total = [](const Json& latency) {
    return Number(latency, "count") * Number(latency, "mean_us");
  };
  const double count = reads.Change("count");
  return count > 0 ? (total(reads.end) - total(reads.start)) / count : NAN;
}

std::string AsCount(double value) { return FormatCount(std::llround(value)); }
std::string AsSize(double value) {
  return FormatSize(Bytes(std::llround(value)));
}
std::string AsShare(double value) { return stats_fields::Share(value, 1); }
std::string AsLatency(double microseconds) {
  return FormatDuration(Duration(std::llround(1000 * microseconds)));
}

struct Row {
  const char* label;
  double (*measure)(const Interval&);
  std::string (*format)(double);
  double full_scale = 0;  // Unless the peak is higher.
};

constexpr std::array kRows = {
    Row{"reads/s", [](const Interval& i) { return i.Rate("reads"); }, AsCount},
    Row{"read/s", [](const Interval& i) { return i.Rate("read_bytes"); },
        AsSize},
    Row{"hits", HitShare, AsShare, 1},
    Row{"read time", MeanReadMicroseconds, AsLatency},
    Row{"writes/s", [](const Interval& i) { return i.Rate("writes"); },
        AsCount},
    Row{"written/s", [](const Interval& i) { return i.Rate("write_bytes"); },
        AsSize},
    Row{"dirty", [](const Interval& i) { return Number(i.end, "dirty_bytes"); },
        AsSize},
};

std::string Chart(const std::deque<double>& history, double scale,
                  const Bars& bars) {
  constexpr double kSteps = std::tuple_size_v<Bars> - 1;
  std::string chart(kLength - history.size(), ' ');
  for (const double value : history) {
    const double height = value > 0 ? std::ceil(value / scale * kSteps) : 0;
    chart += std::isnan(value) ? " " : bars[static_cast<size_t>(height)];
  }
  return chart;
}

}  // namespace

Trends::Trends() : histories_(kRows.size()) {}

absl::Status Trends::Add(const Json& stats) {
  const Json start = std::exchange(last_, stats);
  if (start.is_null()) return absl::OkStatus();
  const Interval interval = {start, stats};
  const auto add = [&] {
    // Counts start again with the daemon.
    const bool restarted = interval.Change("uptime_seconds") <= 0;
    for (size_t row = 0; row < kRows.size(); ++row) {
      std::deque<double>& history = histories_[row];
      if (history.size() == kLength) history.pop_front();
      const double value = restarted ? NAN : kRows[row].measure(interval);
      history.push_back(value < 0 ? NAN : value);
    }
    return true;
  };
  return stats_fields::Checked(add).status();
}

std::string Trends::Draw(bool unicode) const {
  std::string text =
      absl::StrFormat("%-13s %11s  %*s %11s\n", "Trends", "now", kLength,
                      absl::StrFormat("the last %d seconds", kLength), "peak");
  for (size_t index = 0; index < kRows.size(); ++index) {
    const Row& row = kRows[index];
    const std::deque<double>& history = histories_[index];
    double peak = NAN;
    for (const double value : history) peak = std::fmax(peak, value);
    const auto show = [&](double value) {
      return std::isnan(value) ? "-" : row.format(value);
    };
    absl::StrAppendFormat(&text, "  %-11s %11s  %s %11s\n", row.label,
                          show(history.empty() ? NAN : history.back()),
                          Chart(history, std::fmax(peak, row.full_scale),
                                unicode ? kUnicodeBars : kAsciiBars),
                          show(peak));
  }
  return text;
}

}  // namespace prefetchd
