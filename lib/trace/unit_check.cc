#include "trace/unit_check.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "trace/numbers.h"
#include "trace/unit_names.h"

namespace prefetchd {

namespace {

// Fewer say nothing of a workload.
constexpr uint64_t kLeastRequests = 4;

// For one disk, on average over the whole trace.
constexpr double kMostRequestsASecond = 500'000;
constexpr std::chrono::minutes kLongestGap(2);
constexpr std::chrono::days kLongestSpan(180);

// What 4,096 bytes become when they are read as sectors, and the reverse for
// 1 MiB.
constexpr Bytes kLongestMean = MiB(2);
constexpr Bytes kShortestMean = KiB(2);

}  // namespace

void UnitCheck::Tally::Add(Bytes value) {
  if (!value.IsMultipleOf(kSectorSize)) return;
  ++in_sectors;
  if (value.IsMultipleOf(kSectorSize * kSectorSize.value())) {
    ++in_sectors_squared;
  }
}

void UnitCheck::Add(const RawRequest& request) {
  if (request.op != Op::kRead && request.op != Op::kWrite) return;
  ++requests_;
  last_stamp_ = request.nanoseconds.value_or(0);
  total_length_ += request.length;
  highest_offset_ = std::max(highest_offset_, request.offset);
  offsets_.Add(request.offset);
  lengths_.Add(request.length);
}

std::vector<std::string> UnitCheck::Warnings(const Reading& reading) const {
  if (requests_ < kLeastRequests) return {};
  const auto& [time, offset, length] = reading.used;
  std::vector<std::string> warnings;
  if (time && !reading.given.time) {
    if (const auto doubt = DoubtTime(*time, reading)) {
      warnings.push_back(absl::StrCat(*doubt, "; if the times are not in ",
                                      UnitName(*time),
                                      ", give --trace_time_unit"));
    }
  }
  const auto other = [](Bytes unit) {
    return unit == Bytes(1) ? "sectors" : "bytes";
  };
  std::optional<std::string> length_doubt;
  if (length && !reading.given.length) {
    length_doubt = DoubtLength(*length);
    if (length_doubt) {
      warnings.push_back(absl::StrCat(
          *length_doubt, "; if the sizes are not in ", UnitName(*length),
          ", give --trace_size_unit=", other(*length)));
    }
  }
  if (offset && !reading.given.offset) {
    const bool had_wrong_length =
        length_doubt.has_value() || reading.given.length.has_value();
    if (const auto doubt = DoubtOffset(*offset, had_wrong_length)) {
      warnings.push_back(absl::StrCat(
          *doubt, "; if the offsets are not in ", UnitName(*offset),
          ", give --trace_offset_unit=", other(*offset)));
    }
  }
  return warnings;
}

std::optional<std::string> UnitCheck::DoubtTime(Duration unit,
                                                const Reading& reading) const {
  if (IsDate(static_cast<double>(last_stamp_))) return std::nullopt;
  if (2 * reading.leaps > requests_) return "most timestamps leap";
  const auto gaps = static_cast<double>(requests_ - 1);
  const double rate = gaps / ToSeconds(std::max(reading.span, unit));
  if (rate > kMostRequestsASecond * static_cast<double>(reading.disks)) {
    return absl::StrCat(FormatCount(static_cast<uint64_t>(rate)),
                        " requests a second are implausibly many");
  }
  if (rate * ToSeconds(kLongestGap) < 1 || reading.span > kLongestSpan) {
    return absl::StrCat(FormatDuration(reading.span),
                        " is implausibly long for ", FormatCount(requests_),
                        " requests");
  }
  return std::nullopt;
}

std::optional<std::string> UnitCheck::DoubtLength(Bytes unit) const {
  const Bytes mean = total_length_ / requests_;
  const bool is_implausible =
      unit == Bytes(1)
          ? mean < kShortestMean && 2 * lengths_.in_sectors < requests_
          : mean >= kLongestMean;
  if (!is_implausible) return std::nullopt;
  return absl::StrCat("a mean request of ", FormatSize(mean),
                      " is implausible");
}

std::optional<std::string> UnitCheck::DoubtOffset(
    Bytes unit, bool length_is_doubted) const {
  if (unit == Bytes(1)) {
    // A trace of files, unlike one of a disk, has odd sizes too.
    const bool is_of_disk =
        length_is_doubted || 2 * lengths_.in_sectors > requests_;
    if (!is_of_disk || 2 * offsets_.in_sectors >= requests_) {
      return std::nullopt;
    }
    return "most requests start within a sector";
  }
  // Large requests, or a stride, are aligned like this by themselves.
  const bool is_far =
      highest_offset_ >= GiB(1024) && lengths_.in_sectors_squared < requests_;
  if (offsets_.in_sectors_squared < requests_ ||
      !(length_is_doubted || is_far)) {
    return std::nullopt;
  }
  return absl::StrCat("every offset is a multiple of 512 sectors, up to ",
                      FormatSize(highest_offset_));
}

}  // namespace prefetchd
