#include "trace/formats/table_layout.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "trace/numbers.h"
#include "trace/unit_names.h"

namespace prefetchd {

namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr auto kWords = std::to_array<OpWord>({{"read", Op::kRead},
                                               {"write", Op::kWrite},
                                               {"r", Op::kRead},
                                               {"w", Op::kWrite},
                                               {"rd", Op::kRead},
                                               {"wr", Op::kWrite},
                                               {"flush", Op::kFlush},
                                               {"sync", Op::kFlush},
                                               {"discard", Op::kDiscard},
                                               {"trim", Op::kDiscard},
                                               {"unmap", Op::kDiscard},
                                               {"zero", Op::kWriteZeroes}});

constexpr auto AsTruths(Op yes, Op no) {
  return std::to_array<OpWord>({{"1", yes},
                                {"0", no},
                                {"true", yes},
                                {"false", no},
                                {"yes", yes},
                                {"no", no},
                                {"t", yes},
                                {"f", no},
                                {"y", yes},
                                {"n", no}});
}
constexpr auto kTrueReads = AsTruths(Op::kRead, Op::kWrite);
constexpr auto kTrueWrites = AsTruths(Op::kWrite, Op::kRead);

// What the first timestamps look like, in their own unit.
struct Stamps {
  double lowest = 0;
  double span = 0;
  double mean_gap = 0;
  bool has_fractions = false;
};

Stamps Survey(const std::vector<absl::string_view>& times) {
  Stamps stamps;
  stamps.has_fractions = std::ranges::any_of(times, [](absl::string_view time) {
    return time.find_first_of(".,") != std::string::npos && !IsGrouped(time);
  });
  std::vector<double> values;
  for (const absl::string_view time : times) {
    const auto count = ParseTimestamp(time, Duration(1), stamps.has_fractions);
    // Read as seconds, a fraction keeps its digits.
    const auto exact = ParseTimestamp(time, seconds(1));
    if (stamps.has_fractions && exact.ok()) {
      values.push_back(static_cast<double>(*exact) / 1e9);
    } else if (count.ok()) {
      values.push_back(static_cast<double>(*count));
    }
  }
  if (values.empty()) return stamps;
  const auto [lowest, highest] = std::ranges::minmax(values);
  stamps.lowest = lowest;
  stamps.span = highest - lowest;
  stamps.mean_gap =
      stamps.span / static_cast<double>(std::max<size_t>(values.size(), 2) - 1);
  return stamps;
}

// The unit in which the stamps are dates, if there is one.
std::optional<Duration> UnitOfDates(const Stamps& stamps) {
  // A count since the start of the trace, or of the machine, can be as large as
  // a date, but grows faster.
  constexpr double kLongestGapSeconds = 60;
  if (stamps.span > stamps.lowest / 1000) return std::nullopt;
  for (const Duration unit :
       std::to_array<Duration>({seconds(1), milliseconds(1), microseconds(1),
                                Duration(1), Duration(100)})) {
    if (IsDate(stamps.lowest * static_cast<double>(unit.count())) &&
        stamps.mean_gap * ToSeconds(unit) < kLongestGapSeconds) {
      return unit;
    }
  }
  return std::nullopt;
}

// The longest unit in which requests are no more than a few seconds apart.
Duration LikeliestUnit(const Stamps& stamps) {
  constexpr double kLongestGapSeconds = 5;
  for (const Duration unit : std::to_array<Duration>(
           {seconds(1), milliseconds(1), microseconds(1)})) {
    if (stamps.mean_gap * ToSeconds(unit) <= kLongestGapSeconds) return unit;
  }
  return Duration(1);
}

// Whether the values are whole sectors when they are read as bytes, and not so
// small that they could well be counts of sectors.
bool LookLikeBytes(const std::vector<absl::string_view>& values) {
  Bytes largest;
  for (const absl::string_view text : values) {
    const Bytes value(ParseWhole(text, "value").value_or(0));
    if (!value.IsMultipleOf(kSectorSize)) return false;
    largest = std::max(largest, value);
  }
  return largest >= kBlockSize;
}

}  // namespace

TableLayout::TableLayout(std::vector<NamedColumn> header,
                         const std::vector<TableRow>& rows,
                         const ParserOptions& options)
    : header_(std::move(header)) {
  const Values ops = ValuesOf(Role::kOp, rows);
  const bool is_from_user = !options.columns.empty();
  for (const ColumnLayout* layout : TimedLayouts()) {
    if (IsLike(*layout, ops)) similar_ = layout;
  }
  const bool takes_disks = similar_ != nullptr && !is_from_user;
  for (size_t i = 0; i < header_.size(); ++i) {
    columns_.push_back({"", header_[i].role});
    // The disk's column may have a name that is not known here.
    if (takes_disks && i < similar_->columns.size() &&
        (similar_->columns[i].role == Role::kDisk ||
         similar_->columns[i].role == Role::kHost) &&
        header_[i].role == Role::kUnused &&
        !FindRole(header_, Role::kDiskName)) {
      columns_.back().role = similar_->columns[i].role;
    }
  }
  // A row may stop after the last column that is read.
  while (columns_.back().role == Role::kUnused ||
         columns_.back().role == Role::kProcess) {
    columns_.pop_back();
  }
  layout_.columns = columns_;
  layout_.allows_more_columns = true;

  ChooseOps(ops);
  const Values times = ValuesOf(Role::kTime, rows);
  layout_.time_has_fractions = Survey(times).has_fractions;
  if (!options.units.time) ChooseTimeUnit(times);
  const Values offsets = ValuesOf(Role::kOffset, rows);
  const Values lengths = ValuesOf(Role::kLength, rows);
  if (!options.units.offset) {
    layout_.offset_unit = ChooseUnit(Role::kOffset, offsets);
  }
  if (!options.units.length) {
    layout_.length_unit = ChooseUnit(Role::kLength, lengths);
  }
  groups_digits_ = std::ranges::any_of(lengths, [](absl::string_view length) {
    return IsGrouped(length) && !absl::EndsWith(length, "000");
  });

  if (!is_from_user && !FindRole(header_, Role::kTime)) {
    warnings_.emplace_back(
        "the header names no time, so requests are evenly spaced; if there is "
        "one, name the columns with --trace_columns");
  }
  if (!is_from_user && !FindRole(header_, Role::kOp)) {
    warnings_.emplace_back(
        "the header names no operation, so all requests are reads; if there is "
        "one, name the columns with --trace_columns");
  }
}

TableLayout::Values TableLayout::ValuesOf(
    Role role, const std::vector<TableRow>& rows) const {
  Values values;
  const std::optional<size_t> at = FindRole(header_, role);
  for (const TableRow& row : rows) {
    if (at && *at < row.size()) values.emplace_back(row[*at]);
  }
  return values;
}

bool TableLayout::IsLike(const ColumnLayout& other, const Values& ops) const {
  if (header_.size() < other.columns.size() ||
      (header_.size() > other.columns.size() && !other.allows_more_columns)) {
    return false;
  }
  for (size_t i = 0; i < other.columns.size(); ++i) {
    const Role role = other.columns[i].role;
    if (IsOfRequest(role) && header_[i].role != role) return false;
  }
  return !ops.empty() && FindOp(other, ops.front());
}

void TableLayout::ChooseOps(const Values& ops) {
  const std::optional<size_t> at = FindRole(header_, Role::kOp);
  if (!at) return;
  const NamedColumn& column = header_[*at];
  if (column.one_means) {
    layout_.ops = column.one_means == Op::kRead ? kTrueReads : kTrueWrites;
    return;
  }
  // "8" and "a" are opcodes too, but say less.
  if (!ops.empty() && ops.front().size() > 1 &&
      FindOp({.ops = kScsiOpcodes}, ops.front())) {
    layout_.ops = kScsiOpcodes;
    return;
  }
  layout_.ops = kWords;
  layout_.allows_op_flags = true;
  if (similar_ == nullptr) return;
  layout_.allows_blank_op = similar_->allows_blank_op;
  // Numbers mean what they do in the format only if the file may be in it.
  if (FindOp(layout_, ops.front())) return;
  for (size_t i = 0; i < similar_->columns.size(); ++i) {
    if (Contradicts(header_[i], *similar_, i)) return;
  }
  layout_.ops = similar_->ops;
  if (const auto warning = WarnOfDigitOps(column, *similar_, *at)) {
    warnings_.push_back(*warning);
  }
}

void TableLayout::ChooseTimeUnit(const Values& times) {
  const std::optional<size_t> at = FindRole(header_, Role::kTime);
  if (!at) return;
  const Stamps stamps = Survey(times);
  std::optional<Duration> unit = header_[*at].time_unit;
  // A time of day needs none.
  if (times.empty() || absl::StrContains(times.front(), ':')) unit = seconds(1);
  if (!unit) unit = UnitOfDates(stamps);
  if (unit) {
    layout_.time_unit = *unit;
    return;
  }
  const Duration likeliest = LikeliestUnit(stamps);
  // The formats with a unit below a millisecond have no fractions.
  const bool follows_format =
      similar_ != nullptr &&
      (similar_->time_unit >= milliseconds(1) || !stamps.has_fractions);
  layout_.time_unit = follows_format ? similar_->time_unit : likeliest;
  const bool is_clear = follows_format
                            ? layout_.time_unit == likeliest
                            : stamps.has_fractions && likeliest == seconds(1);
  if (is_clear) return;
  warnings_.push_back(absl::StrCat(
      Quoted(header_[*at].name), " has no unit, and was taken to be in ",
      UnitName(layout_.time_unit), "; give --trace_time_unit to say"));
}

Bytes TableLayout::ChooseUnit(Role role, const Values& values) {
  const NamedColumn& column = header_[FindRole(header_, role).value_or(0)];
  const bool is_offset = role == Role::kOffset;
  if (column.unit) return *column.unit;
  if (column.counts_blocks) {
    if (similar_ == nullptr) {
      warnings_.push_back(absl::StrCat(
          Quoted(column.name),
          " was taken to count sectors of 512 bytes; give ",
          is_offset ? "--trace_offset_unit" : "--trace_size_unit", " to say"));
    }
    return kSectorSize;
  }
  if (similar_ == nullptr || LookLikeBytes(values)) return Bytes(1);
  return is_offset ? similar_->offset_unit : similar_->length_unit;
}

}  // namespace prefetchd
