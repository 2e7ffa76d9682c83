#include "trace/formats/recording.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "trace/formats/column_parser.h"
#include "trace/formats/format.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

constexpr absl::string_view kSignature = "prefetchd recording version ";
constexpr uint64_t kVersion = 1;

constexpr auto kOps = std::to_array<OpWord>({{"read", Op::kRead},
                                             {"write", Op::kWrite},
                                             {"flush", Op::kFlush},
                                             {"discard", Op::kDiscard},
                                             {"zero", Op::kWriteZeroes}});

// The operation comes last, so that a line that is cut off never parses.
constexpr auto kColumns = std::to_array<Column>({{"timens", Role::kTime},
                                                 {"offsetbytes", Role::kOffset},
                                                 {"lengthbytes", Role::kLength},
                                                 {"operation", Role::kOp}});
constexpr ColumnLayout kLayout = {kColumns, kOps, Duration(1), Bytes(1),
                                  Bytes(1)};

class RecordingParser final : public LineParser {
 public:
  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    if (absl::StartsWithIgnoreCase(fields[0], "prefetchd")) {
      has_signature_ = true;
      return ParseSignature(absl::AsciiStrToLower(absl::StrJoin(fields, " ")));
    }
    if (fields.size() == 1 && absl::EqualsIgnoreCase(fields[0], "end")) {
      ended_ = true;
      return LineKind::kIgnored;
    }
    if (fields.size() == 2 && absl::EqualsIgnoreCase(fields[0], "lost")) {
      ASSIGN_OR_RETURN(const uint64_t count, ParseWhole(fields[1], "count"));
      lost_ += count;
      return LineKind::kOther;
    }
    ended_ = false;
    return requests_->Parse(fields, request);
  }

  absl::StatusOr<LineKind> TakeHeading(const Fields& fields) override {
    return requests_->TakeHeading(fields);
  }

  // Any table may have the same columns, and needs no such line.
  bool LacksEndLine() const override { return has_signature_ && !ended_; }

  std::vector<std::string> Warnings() const override {
    if (lost_ == 0) return {};
    return {absl::StrCat("the recorder fell behind, and lost ",
                         FormatCount(lost_), " requests")};
  }

 private:
  static absl::StatusOr<LineKind> ParseSignature(absl::string_view line) {
    if (!absl::ConsumePrefix(&line, kSignature)) {
      return absl::InvalidArgumentError("the line is not a request");
    }
    ASSIGN_OR_RETURN(const uint64_t version, ParseWhole(line, "version"));
    if (version <= kVersion) return LineKind::kHeader;
    return absl::UnimplementedError(
        absl::StrCat("the recording has version ", version,
                     ", and this program reads up to version ", kVersion));
  }

  const std::unique_ptr<LineParser> requests_ = MakeColumnParser(kLayout, {});
  uint64_t lost_ = 0;
  bool has_signature_ = false;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<LineParser> MakeRecordingParser(
    const ParserOptions& /*options*/) {
  return std::make_unique<RecordingParser>();
}

std::string RecordingHeader() {
  return absl::StrCat(kSignature, kVersion,
                      "\ntime_ns offset_bytes length_bytes operation\n");
}

bool IsStartOfRecording(absl::string_view text) {
  return kSignature.substr(0, text.size()) == text;
}

void AppendRecordedRequest(const TraceRequest& request, std::string& out) {
  absl::StrAppend(&out, request.time.count(), " ", request.range.begin.value(),
                  " ", request.range.size().value(), " ",
                  std::ranges::find(kOps, request.op, &OpWord::op)->name, "\n");
}

void AppendRecordingGap(uint64_t count, std::string& out) {
  absl::StrAppend(&out, "lost ", count, "\n");
}

std::string RecordingTrailer() { return "end\n"; }

}  // namespace prefetchd
