// blkparse's default output:
//
//   8,16  3  5  0.000026421  3645  Q  RS 4938888 + 256 [java]
//
// A request appears once for each stage that it passes, so one stage is read.

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "trace/formats/format.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

// After the device.
enum Field : uint8_t {
  kCpu,
  kSequence,
  kTime,
  kPid,
  kStage,
  kFlags,
  kSector,
  kPlus,
  kSectors
};

struct Event {
  DiskName device;
  std::span<const absl::string_view> fields;
};

// Best first. Queued is what a cache in the device's place would be asked;
// dispatched, inserted and completed come after merging.
constexpr absl::string_view kStages = "QDIC";
constexpr size_t kNone = absl::string_view::npos;

// The comma within the device may have been taken for a separator.
std::optional<Event> AsEvent(const Fields& fields) {
  const size_t comma =
      std::min(fields[0].find_first_of(",;:"), fields[0].size());
  Event event = {{fields[0].substr(0, comma),
                  fields[0].substr(std::min(comma + 1, fields[0].size()))},
                 std::span(fields).subspan(1)};
  if (event.device[1].empty() && !event.fields.empty()) {
    event.device[1] = event.fields.front();
    event.fields = event.fields.subspan(1);
  }
  if (event.fields.size() > kFlags &&
      std::ranges::all_of(event.device, IsDigits) &&
      IsDigits(event.fields[kCpu]) && LooksLikeNumber(event.fields[kTime]) &&
      !LooksLikeNumber(event.fields[kStage])) {
    return event;
  }
  return std::nullopt;
}

size_t StageOf(const Event& event) {
  const absl::string_view stage = event.fields[kStage];
  return stage.size() == 1 ? kStages.find(absl::ascii_toupper(stage.front()))
                           : kNone;
}

// "CPU0 (8,16):", or "java (3645)" with per-program statistics.
bool StartsSummary(const Fields& fields) {
  return absl::EndsWith(fields.back(), "):") ||
         absl::EndsWith(fields.back(), ")") ||
         absl::StartsWithIgnoreCase(fields[0], "throughput");
}

// Flushes, and commands that pass through to the device, have no sectors.
bool IsWithoutSectors(std::span<const absl::string_view> fields) {
  return std::any_of(fields.begin() + kSector, fields.end(),
                     [](absl::string_view field) {
                       return absl::StartsWith(field, "[");
                     }) &&
         (fields.size() <= kPlus || fields[kPlus] != "+");
}

class BlkparseParser final : public LineParser {
 public:
  void Preview(const Fields& fields) override {
    if (const std::optional<Event> event = AsEvent(fields)) {
      stage_ = std::min(stage_, StageOf(*event));
    }
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    const std::optional<Event> event = AsEvent(fields);
    if (!event) return SkipSummary(fields);
    in_summary_ = false;
    if (stage_ == kNone) stage_ = StageOf(*event);
    if (stage_ == kNone || StageOf(*event) != stage_) return LineKind::kOther;

    ASSIGN_OR_RETURN(
        request.nanoseconds,
        ParseTimestamp(event->fields[kTime], std::chrono::seconds(1)));
    request.disk = event->device;
    const std::string flags = absl::AsciiStrToUpper(event->fields[kFlags]);
    if (!IsWithoutSectors(event->fields)) {
      RETURN_IF_ERROR(ParseExtent(event->fields, request));
    }

    if (request.length == Bytes(0)) {
      request.op = Op::kFlush;
      return flags.starts_with('F') ? LineKind::kRequest : LineKind::kOther;
    }
    const size_t letter = flags.find_first_of("RWD");
    if (letter == kNone) return LineKind::kOther;
    if (flags[letter] == 'W') request.op = Op::kWrite;
    if (flags[letter] == 'D') request.op = Op::kDiscard;
    return LineKind::kRequest;
  }

 private:
  static absl::Status ParseExtent(std::span<const absl::string_view> fields,
                                  RawRequest& request) {
    if (fields.size() <= kSectors || fields[kPlus] != "+") {
      return absl::DataLossError("the event lacks its 'sector + count'");
    }
    ASSIGN_OR_RETURN(request.length,
                     ParseBytes(fields[kSectors], kSectorSize, "size"));
    // A flush may have any number for a sector.
    if (request.length == Bytes(0)) return absl::OkStatus();
    ASSIGN_OR_RETURN(request.offset,
                     ParseBytes(fields[kSector], kSectorSize, "sector"));
    return absl::OkStatus();
  }

  absl::StatusOr<LineKind> SkipSummary(const Fields& fields) {
    if (!LooksLikeNumber(fields[0])) {
      in_summary_ |= StartsSummary(fields);
      // blkparse also says "Input file sda.blktrace.0 added".
      if (in_summary_ || absl::StartsWithIgnoreCase(fields[0], "input")) {
        return LineKind::kIgnored;
      }
    }
    return absl::InvalidArgumentError(
        "the line is not an event in blkparse's default layout");
  }

  size_t stage_ = kNone;  // The one that is read, in kStages.
  bool in_summary_ = false;
};

}  // namespace

std::unique_ptr<LineParser> MakeBlkparseParser() {
  return std::make_unique<BlkparseParser>();
}

}  // namespace prefetchd
