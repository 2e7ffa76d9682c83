#include "trace/formats/block_events.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "trace/formats/op_flags.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

constexpr uint64_t kEventsToChooseBy = 256;

// The kernel's -1, printed without a sign.
bool IsNoSector(absl::string_view sector) {
  return sector == "18446744073709551615";
}

// Reads the "2048 + 8" of `details`. Flushes, and commands that pass through to
// the device, may have none, and keep a length of 0.
absl::Status ParseExtent(FieldSpan details, RawRequest& request) {
  const auto end = std::ranges::find_if(details, [](absl::string_view field) {
    return absl::StartsWith(field, "[");
  });
  const auto plus = std::find(details.begin(), end, "+");
  if (plus == end && end != details.end()) return absl::OkStatus();
  if (plus - details.begin() < 2 || end - plus < 2) {
    return absl::DataLossError("the event lacks its 'sector + count'");
  }
  if (IsNoSector(plus[-1])) return absl::OkStatus();
  ASSIGN_OR_RETURN(request.length, ParseBytes(plus[1], kSectorSize, "size"));
  // A flush may have any number for a sector.
  if (request.length == Bytes(0)) return absl::OkStatus();
  ASSIGN_OR_RETURN(request.offset, ParseBytes(plus[-1], kSectorSize, "sector"));
  return absl::OkStatus();
}

}  // namespace

Stage StageOfLetter(absl::string_view letter) {
  switch (letter.size() == 1 ? absl::ascii_toupper(letter.front()) : ' ') {
    case 'Q':
      return Stage::kQueued;
    case 'D':
      return Stage::kDispatched;
    case 'I':
      return Stage::kInserted;
    case 'C':
      return Stage::kCompleted;
    case 'A':
      return Stage::kRemapped;
    default:
      return Stage::kOther;
  }
}

std::optional<DiskName> TakeDevice(FieldSpan& fields) {
  if (fields.empty()) return std::nullopt;
  const absl::string_view first = absl::StripPrefix(fields[0], "(");
  const size_t comma =
      std::ranges::find_if_not(first, absl::ascii_isdigit) - first.begin();
  if (comma == 0 ||
      (comma < first.size() && !absl::StrContains(",;:", first[comma]))) {
    return std::nullopt;
  }
  DiskName device = {first.substr(0, comma),
                     first.substr(std::min(comma + 1, first.size()))};
  const bool is_split = device[1].empty() && fields.size() > 1;
  if (is_split) device[1] = fields[1];
  absl::ConsumeSuffix(&device[1], ")");
  if (!IsDigits(device[1])) return std::nullopt;
  fields = fields.subspan(is_split ? 2 : 1);
  return device;
}

void BlockEvents::Preview(Stage stage) { stage_ = std::min(stage_, stage); }

bool BlockEvents::Wants(Stage stage) {
  // Other events may have filled the lines that Preview saw.
  if (++events_ <= kEventsToChooseBy || stage_ == Stage::kOther) Preview(stage);
  return stage != Stage::kOther &&
         (stage == stage_ || stage == Stage::kRemapped);
}

absl::StatusOr<LineKind> BlockEvents::Take(Stage stage, const DiskName& device,
                                           FieldSpan details,
                                           RawRequest& request) {
  if (stage == Stage::kRemapped) {
    TakeRemap(device, details);
    return LineKind::kOther;
  }
  RETURN_IF_ERROR(ParseExtent(details, request));
  const std::optional<Op> op = OpOfFlags(details.front());
  if (request.length == Bytes(0)) {
    if (!StartsWithFlush(details.front())) return LineKind::kOther;
    request.op = Op::kFlush;
  } else {
    if (!op || op == Op::kFlush) return LineKind::kOther;
    request.op = *op;
  }
  request.disk = device;
  if (!is_one_disk_ && stack_.IsRepeat(request)) return LineKind::kOther;
  if (request.op == Op::kWrite) notes_.RecogniseErasure(request);
  return LineKind::kRequest;
}

// "R 4096 + 8 <- (253,0) 2048". One that cannot be read only hides a repeat.
void BlockEvents::TakeRemap(const DiskName& device, FieldSpan details) {
  const auto arrow = std::ranges::find(details, "<-");
  RawRequest to;
  if (arrow == details.end() || !ParseExtent(details, to).ok()) return;
  FieldSpan source(arrow + 1, details.end());
  const std::optional<DiskName> upper = TakeDevice(source);
  if (!upper || source.empty()) return;
  const absl::StatusOr<Bytes> offset =
      to.length == Bytes(0) ? Bytes(0)
                            : ParseBytes(source.front(), kSectorSize, "sector");
  if (offset.ok()) {
    stack_.NoteRemap({*upper, *offset}, {device, to.offset}, to.length);
  }
}

std::vector<std::string> BlockEvents::Warnings() const {
  std::vector<std::string> warnings = notes_.Warnings();
  if (const auto twice = stack_.Warning()) warnings.push_back(*twice);
  return warnings;
}

}  // namespace prefetchd
