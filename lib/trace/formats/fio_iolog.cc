// fio's iologs. Version 3 starts each line with a time in microseconds, and
// version 2 may have pauses between its lines instead:
//
//   [TIME] FILE add|open|close
//   [TIME] FILE read|write|trim|sync|datasync|wait OFFSET LENGTH

#include <array>
#include <chrono>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "trace/formats/column_parser.h"
#include "trace/formats/format.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

constexpr std::chrono::microseconds kTimeUnit(1);

constexpr auto kActions =
    std::to_array<OpWord>({{"read", Op::kRead},
                           {"write", Op::kWrite},
                           {"trim", Op::kDiscard},
                           {"sync", Op::kFlush},
                           {"datasync", Op::kFlush},
                           {"sync_file_range", Op::kFlush}});

bool IsFileAction(absl::string_view word) {
  return absl::EqualsIgnoreCase(word, "add") ||
         absl::EqualsIgnoreCase(word, "open") ||
         absl::EqualsIgnoreCase(word, "close");
}

bool IsPause(const Fields& fields) {
  return fields.size() == 4 && absl::EqualsIgnoreCase(fields[1], "wait");
}

class FioIologParser final : public LineParser {
 public:
  void Preview(const Fields& fields) override {
    if (IsPause(fields)) paused_ = 0;
  }

  absl::StatusOr<LineKind> Parse(const Fields& fields,
                                 RawRequest& request) override {
    if (absl::StartsWithIgnoreCase(fields[0], "fio")) {
      const std::string line =
          absl::AsciiStrToLower(absl::StrJoin(fields, " "));
      if (line.starts_with("fio version ")) return CheckVersion(line);
    }
    if ((fields.size() == 2 || fields.size() == 3) &&
        IsFileAction(fields.back())) {
      return LineKind::kOther;
    }
    if (IsPause(fields)) {
      ASSIGN_OR_RETURN(const uint64_t pause,
                       ParseTimestamp(fields[2], kTimeUnit));
      paused_ = paused_.value_or(0) + pause;
      return LineKind::kOther;
    }
    if (fields.size() != 4 && fields.size() != 5) {
      return absl::InvalidArgumentError(
          absl::StrCat("there should be 4 or 5 fields, not ", fields.size()));
    }
    RETURN_IF_ERROR(ParseRequest(std::span(fields).last<4>(), request));
    request.nanoseconds = paused_;
    if (fields.size() == 5) {
      ASSIGN_OR_RETURN(request.nanoseconds,
                       ParseTimestamp(fields[0], kTimeUnit));
    }
    return LineKind::kRequest;
  }

 private:
  static absl::StatusOr<LineKind> CheckVersion(const std::string& line) {
    if (line == "fio version 2 iolog" || line == "fio version 3 iolog") {
      return LineKind::kHeader;
    }
    return absl::UnimplementedError(
        absl::StrCat("only versions 2 and 3 are read, not ", Quoted(line)));
  }

  static absl::Status ParseRequest(std::span<const absl::string_view, 4> fields,
                                   RawRequest& request) {
    const OpWord* action = FindByName(kActions, fields[1]);
    if (action == nullptr) {
      return absl::InvalidArgumentError(
          absl::StrCat("the action ", Quoted(fields[1]), " is none of ",
                       JoinNames(kActions)));
    }
    request.op = action->op;
    request.disk = {fields[0]};
    if (request.op == Op::kFlush) return absl::OkStatus();
    ASSIGN_OR_RETURN(request.offset, ParseBytes(fields[2], Bytes(1), "offset"));
    ASSIGN_OR_RETURN(request.length, ParseBytes(fields[3], Bytes(1), "size"));
    return absl::OkStatus();
  }

  std::optional<uint64_t> paused_;  // In all, in nanoseconds, if it ever is.
};

}  // namespace

std::unique_ptr<LineParser> MakeFioIologParser(
    const ParserOptions& /*options*/) {
  return std::make_unique<FioIologParser>();
}

}  // namespace prefetchd
