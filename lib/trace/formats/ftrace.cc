// The block layer's tracepoints, as ftrace, `trace-cmd report` and `perf
// script` print them, and ftrace's own tracer `blk`:
//
//   dd-71 [002] d..1. 9.250: block_rq_issue: 8,0 WS 4096 () 64 + 8 be,0,4 [dd]
//   dd 71 [002] 9.250: block:block_bio_queue: 8,0 WS 64 + 8 [dd]
//   dd-71 [002] 9.250: block_rq_issue: dev=0x800000 sector=64 nr_sector=8 ...
//   dd-71 [002] d..1. 9.250: 8,0 Q WS 64 + 8 [dd]
//
// What precedes the time depends on the tool and its options, so it is skipped.

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "trace/formats/block_events.h"
#include "trace/formats/format.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

struct Tracepoint {
  const char* name;
  Stage stage;
};

constexpr auto kTracepoints = std::to_array<Tracepoint>({
    {"block_bio_queue:", Stage::kQueued},
    {"block_rq_issue:", Stage::kDispatched},
    {"block_rq_insert:", Stage::kInserted},
    {"block_rq_complete:", Stage::kCompleted},
    {"block_io_start:", Stage::kStarted},
    {"block_getrq:", Stage::kAllocated},
    {"block_bio_remap:", Stage::kRemapped},
    {"block_rq_remap:", Stage::kRemapped},
});

struct Event {
  absl::string_view time;      // Empty if perf was told to leave it out.
  std::optional<Stage> stage;  // Nothing unless the event is the block layer's.
  std::optional<DiskName> device;
  FieldSpan details;  // After the device, if there is one.
};

// The number in "9.250:", or in the "250us+:" of ftrace's latency format.
absl::string_view TimeIn(absl::string_view field) {
  if (!absl::ConsumeSuffix(&field, ":") || field.empty() ||
      !absl::ascii_isdigit(field.front())) {
    return {};
  }
  const size_t unit = std::min(field.find_first_of("uU"), field.size());
  return LooksLikeNumber(field.substr(0, unit)) ? field : absl::string_view();
}

std::optional<Stage> StageOfName(absl::string_view name) {
  if (absl::StartsWithIgnoreCase(name, "block:")) name.remove_prefix(6);
  if (!absl::StartsWithIgnoreCase(name, "block_") ||
      !absl::EndsWith(name, ":")) {
    return std::nullopt;
  }
  const Tracepoint* tracepoint = FindByName(kTracepoints, name);
  return tracepoint != nullptr ? tracepoint->stage : Stage::kOther;
}

// Nothing if the line is no event of any kind.
std::optional<Event> AsEvent(const Fields& fields) {
  Event event;
  for (size_t i = 0; i < fields.size(); ++i) {
    if (!absl::EndsWith(fields[i], ":")) continue;
    event.details = FieldSpan(fields).subspan(i + 1);
    const absl::string_view time = TimeIn(fields[i]);
    if (time.empty()) {
      event.stage = StageOfName(fields[i]);
      if (event.stage) event.device = TakeDevice(event.details);
      if (event.stage || !event.time.empty()) return event;
      continue;
    }
    event.time = time;
    event.device = TakeDevice(event.details);
    if (event.device && !event.details.empty()) {
      event.stage = StageOfLetter(event.details.front());
      event.details = event.details.subspan(1);
      return event;
    }
  }
  // A line that stops at its time, or within the event's name, is cut off.
  if (event.time.empty() || event.details.size() < 2) return std::nullopt;
  return event;
}

// "=> submit_bio" from ftrace, or "ffffffff8151 submit_bio (vmlinux)" from
// perf.
bool IsStackFrame(const Fields& fields) {
  return fields[0] == "=>" ||
         (fields.size() > 2 && absl::EndsWith(fields.back(), ")") &&
          std::ranges::all_of(fields[0], absl::ascii_isxdigit));
}

absl::string_view ValueOf(FieldSpan fields, absl::string_view key) {
  for (const absl::string_view field : fields) {
    if (absl::StartsWithIgnoreCase(field, key)) return field.substr(key.size());
  }
  return {};
}

class FtraceParser final : public LineParser {
 public:
  explicit FtraceParser(const ParserOptions& options)
      : given_unit_(options.units.time), events_(options) {}

  void Preview(const Fields& fields) override {
    const std::optional<Event> event = AsEvent(fields);
    if (!event) return;
    if (event->stage) events_.Preview(*event->stage);
    if (!event->time.empty()) unit_ = UnitOf(event->time);
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    std::optional<Event> event = AsEvent(fields);
    if (!event) {
      if (IsStackFrame(fields) || events_.notes().TakeRemark(fields)) {
        return LineKind::kIgnored;
      }
      return absl::InvalidArgumentError(
          "the line is not an event from ftrace, trace-cmd or perf script");
    }
    if (!event->stage) {
      if (!ValueOf(fields, "perf_record_l").empty()) {
        events_.notes().TakeRemark(fields);
      }
      return LineKind::kOther;
    }
    const Stage stage = *event->stage;
    if (!events_.Wants(stage)) return LineKind::kOther;
    if (!event->time.empty()) {
      const absl::string_view time = event->time;
      ASSIGN_OR_RETURN(request.nanoseconds,
                       ParseTimestamp(time.substr(0, time.find_first_of("uU")),
                                      UnitOf(time), /*has_fractions=*/true));
    }
    if (!event->device) return TakeRaw(stage, event->details, request);
    // Else a count that has lost its last digits would pass.
    const size_t size = event->details.size();
    if (size >= 2 && event->details[size - 2] == "+") {
      return absl::DataLossError("the event stops at its count of sectors");
    }
    return events_.Take(stage, *event->device, event->details, request);
  }

  ColumnUnits Units() const override { return {.time = unit_}; }

  std::vector<std::string> Warnings() const override {
    return events_.Warnings();
  }

 private:
  // The clocks that are printed without a fraction mostly count nanoseconds.
  Duration UnitOf(absl::string_view time) const {
    if (given_unit_) return *given_unit_;
    if (IsDigits(time)) return Duration(1);
    if (time.find_first_of("uU") != absl::string_view::npos) {
      return std::chrono::microseconds(1);
    }
    return std::chrono::seconds(1);
  }

  // For an event in the form "dev=0x800000 sector=64 nr_sector=8 rwbs=WS".
  absl::StatusOr<LineKind> TakeRaw(Stage stage, FieldSpan fields,
                                   RawRequest& request) {
    const absl::string_view flags = ValueOf(fields, "rwbs=");
    const absl::StatusOr<uint64_t> device =
        ParseWhole(ValueOf(fields, "dev="), "device");
    if (flags.empty() || !device.ok()) {
      return absl::DataLossError("the event lacks its device or its flags");
    }
    const DiskName name = NameOf(*device, device_);
    const uint64_t upper =
        stage == Stage::kRemapped
            ? ParseWhole(ValueOf(fields, "old_dev="), "device")
                  .value_or(*device)
            : *device;
    const DiskName upper_name = NameOf(upper, upper_device_);
    const auto details = std::to_array<absl::string_view>(
        {flags, ValueOf(fields, "sector="), "+", ValueOf(fields, "nr_sector="),
         "<-", upper_name[0], upper_name[1], ValueOf(fields, "old_sector=")});
    return events_.Take(stage, name, details, request);
  }

  // The name points into `storage`.
  static DiskName NameOf(uint64_t device, std::array<std::string, 2>& storage) {
    constexpr int kMinorBits = 20;
    storage = {absl::StrCat(device >> kMinorBits),
               absl::StrCat(device % (1 << kMinorBits))};
    return {storage[0], storage[1]};
  }

  const std::optional<Duration> given_unit_;
  std::optional<Duration> unit_;
  BlockEvents events_;
  std::array<std::string, 2> device_;
  std::array<std::string, 2> upper_device_;
};

}  // namespace

std::unique_ptr<LineParser> MakeFtraceParser(const ParserOptions& options) {
  return std::make_unique<FtraceParser>(options);
}

}  // namespace prefetchd
