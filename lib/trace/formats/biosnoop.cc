// The output of biosnoop, from bcc or libbpf-tools:
//
//   TIME(s)   COMM         PID   DISK  T  SECTOR  BYTES  [...]  LAT(ms)
//   0.250000  Web Content  7121  sda   R  2048    4096          0.31
//
// A program's name may be empty or have spaces, and the disk's may be empty, so
// the fields are found from the right.

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "trace/formats/column_names.h"
#include "trace/formats/format.h"
#include "trace/formats/op_flags.h"
#include "trace/formats/tracer_notes.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

// Where the T is, which the sector, the size and a latency follow. Options add
// up to two more fields.
std::optional<size_t> FindFlags(const Fields& fields) {
  for (size_t after = 3; after <= 5 && after + 2 < fields.size(); ++after) {
    const size_t at = fields.size() - 1 - after;
    if (AreOpFlags(fields[at]) &&
        (IsDigits(fields[at - 1]) || IsDigits(fields[at - 2])) &&
        LooksLikeNumber(fields[at + 1]) && LooksLikeNumber(fields[at + 2])) {
      return at;
    }
  }
  return std::nullopt;
}

bool HasName(const std::vector<NamedColumn>& header, absl::string_view name) {
  return std::ranges::any_of(header, [&](const NamedColumn& column) {
    return SimplifiedName(column.name) == name;
  });
}

class BiosnoopParser final : public LineParser {
 public:
  explicit BiosnoopParser(const ParserOptions& options)
      : given_unit_(options.units.time) {}

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    const std::optional<size_t> at = FindFlags(fields);
    // Other formats have a letter before two numbers too, but no latency.
    const bool has_latency =
        has_header_ || (LooksLikeNumber(fields.back()) &&
                        fields.back().find_first_of(".,") != std::string::npos);
    if (!at || !has_latency) return TakeOther(fields);

    ASSIGN_OR_RETURN(request.nanoseconds, ParseTimestamp(fields[0], unit()));
    const absl::string_view flags = fields[*at];
    const absl::string_view sector = fields[*at + 1];
    if (!IsDigits(fields[*at - 1])) request.disk = {fields[*at - 1]};
    ASSIGN_OR_RETURN(request.length,
                     ParseBytes(fields[*at + 2], Bytes(1), "size"));
    // The sector of a flush, or of a command that passes through to the device.
    const bool is_nowhere = sector == "-1" || sector == "18446744073709551615";
    if (request.length == Bytes(0) || is_nowhere) {
      request.op = Op::kFlush;
      const bool is_flush = request.length == Bytes(0) &&
                            !request.disk[0].empty() && StartsWithFlush(flags);
      return is_flush ? LineKind::kRequest : LineKind::kOther;
    }
    const std::optional<Op> op = OpOfFlags(flags);
    if (!op) return LineKind::kOther;
    request.op = *op;
    ASSIGN_OR_RETURN(request.offset, ParseBytes(sector, kSectorSize, "sector"));
    notes_.RecogniseErasure(request);
    return LineKind::kRequest;
  }

  absl::StatusOr<LineKind> TakeHeading(const Fields& fields) override {
    constexpr std::array kNames = {"comm", "pid",    "disk",
                                   "t",    "sector", "bytes"};
    const std::vector<NamedColumn> header = ReadHeader(fields);
    if (header.size() > kNames.size() + 1 && header[0].role == Role::kTime &&
        std::equal(kNames.begin(), kNames.end(), header.begin() + 1,
                   [](const char* name, const NamedColumn& column) {
                     return SimplifiedName(column.name) == name;
                   })) {
      has_header_ = true;
      header_unit_ = header[0].time_unit;
      return LineKind::kHeader;
    }
    if (NamesExtent(header)) {
      return absl::FailedPreconditionError(
          "the header has other columns than biosnoop; give --format=table to "
          "go by the header");
    }
    if (HasName(header, "comm") && HasName(header, "latms") &&
        !FindRole(header, Role::kOffset)) {
      return absl::UnimplementedError(
          "this biosnoop prints no sector; use the one from bcc or "
          "libbpf-tools");
    }
    return LineKind::kIgnored;
  }

  ColumnUnits Units() const override { return {.time = unit()}; }

  std::vector<std::string> Warnings() const override {
    return notes_.Warnings();
  }

 private:
  Duration unit() const {
    return given_unit_.value_or(header_unit_.value_or(std::chrono::seconds(1)));
  }

  absl::StatusOr<LineKind> TakeOther(const Fields& fields) {
    constexpr const char* kCause =
        "the line lacks biosnoop's T, SECTOR, BYTES or LAT";
    if (LooksLikeNumber(fields[0])) {
      return has_header_ ? absl::DataLossError(kCause)
                         : absl::InvalidArgumentError(kCause);
    }
    if (notes_.TakeRemark(fields)) return LineKind::kIgnored;
    return absl::InvalidArgumentError(kCause);
  }

  const std::optional<Duration> given_unit_;
  std::optional<Duration> header_unit_;
  bool has_header_ = false;
  TracerNotes notes_;
};

}  // namespace

std::unique_ptr<LineParser> MakeBiosnoopParser(const ParserOptions& options) {
  return std::make_unique<BiosnoopParser>(options);
}

}  // namespace prefetchd
