#include "trace/formats/tracer_notes.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "trace/numbers.h"
#include "trace/trace_request.h"

namespace prefetchd {

bool TracerNotes::TakeRemark(const Fields& fields) {
  // bpftrace ends by printing its maps, whose names start with "@".
  constexpr std::array kStarts = {
      "^c",        "@",        "attaching ",     "attached ",
      "detaching", "tracing ", "ending tracing", "cpus=",
      "version ="};
  const std::string original = absl::StrJoin(fields, " ");
  const std::string line = absl::AsciiStrToLower(original);
  const auto has = [&](const char* words) {
    return absl::StrContains(line, words);
  };
  if (has("perf_record_lost") || ((has("lost ") || has(" dropped")) &&
                                  (has(" event") || has(" sample")))) {
    if (first_loss_.empty()) first_loss_ = original;
    return true;
  }
  return (line.starts_with("cpu ") && line.ends_with(" is empty")) ||
         std::ranges::any_of(kStarts, [&](const char* start) {
           return line.starts_with(start);
         });
}

void TracerNotes::RecogniseErasure(RawRequest& request) {
  if (request.length <= kMaxTraceRequest ||
      (request.op != Op::kRead && request.op != Op::kWrite)) {
    return;
  }
  request.op = request.op == Op::kRead ? Op::kDiscard : Op::kWriteZeroes;
  ++erasures_;
}

std::vector<std::string> TracerNotes::Warnings() const {
  std::vector<std::string> warnings;
  if (!first_loss_.empty()) {
    warnings.push_back(
        absl::StrCat("the tracer fell behind, and says ", Quoted(first_loss_)));
  }
  if (erasures_ > 0) {
    warnings.push_back(absl::StrCat(
        "requests of over ", FormatSize(kMaxTraceRequest),
        " were taken for zeroings or discards: ", FormatCount(erasures_)));
  }
  return warnings;
}

}  // namespace prefetchd
