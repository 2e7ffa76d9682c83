// blkparse's default output:
//
//   8,16  3  5  0.000026421  3645  Q  RS 4938888 + 256 [java]

#include <chrono>
#include <optional>
#include <string>

#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "trace/formats/block_events.h"
#include "trace/formats/format.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

// After the device.
enum Field : uint8_t { kCpu, kSequence, kTime, kPid, kStage, kFlags };

struct Event {
  DiskName device;
  FieldSpan fields;
};

std::optional<Event> AsEvent(const Fields& fields) {
  Event event = {.fields = fields};
  const std::optional<DiskName> device = TakeDevice(event.fields);
  if (device && event.fields.size() > kFlags && IsDigits(event.fields[kCpu]) &&
      LooksLikeNumber(event.fields[kTime]) &&
      !LooksLikeNumber(event.fields[kStage])) {
    event.device = *device;
    return event;
  }
  return std::nullopt;
}

// "CPU0 (8,16):", or "java (3645)" with per-program statistics.
bool StartsSummary(const Fields& fields) {
  return absl::EndsWith(fields.back(), "):") ||
         absl::EndsWith(fields.back(), ")") ||
         absl::StartsWithIgnoreCase(fields[0], "throughput");
}

class BlkparseParser final : public LineParser {
 public:
  explicit BlkparseParser(const ParserOptions& options) : events_(options) {}

  void Preview(const Fields& fields) override {
    if (const std::optional<Event> event = AsEvent(fields)) {
      events_.Preview(StageOfLetter(event->fields[kStage]));
    }
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    const std::optional<Event> event = AsEvent(fields);
    if (!event) return SkipSummary(fields);
    in_summary_ = false;
    const Stage stage = StageOfLetter(event->fields[kStage]);
    if (!events_.Wants(stage)) return LineKind::kOther;
    ASSIGN_OR_RETURN(
        request.nanoseconds,
        ParseTimestamp(event->fields[kTime], std::chrono::seconds(1)));
    return events_.Take(stage, event->device, event->fields.subspan(kFlags),
                        request);
  }

  std::vector<std::string> Warnings() const override {
    return events_.Warnings();
  }

 private:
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

  BlockEvents events_;
  bool in_summary_ = false;
};

}  // namespace

std::unique_ptr<LineParser> MakeBlkparseParser(const ParserOptions& options) {
  return std::make_unique<BlkparseParser>(options);
}

}  // namespace prefetchd
