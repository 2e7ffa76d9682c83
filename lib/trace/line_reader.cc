#include "trace/line_reader.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

// The length of `text` up to a line end, or up to a byte that text never has.
size_t PlainLength(absl::string_view text) {
  return std::ranges::find_if(text,
                              [](unsigned char c) {
                                return c <= '\r' &&
                                       (c == '\n' || c == '\r' || c == '\0');
                              }) -
         text.begin();
}

}  // namespace

absl::StatusOr<bool> LineReader::Next(absl::string_view& line) {
  ++number_;
  pieces_.clear();
  while (true) {
    if (unread_.empty()) {
      const absl::StatusOr<absl::string_view> chunk = source_->Next();
      source_is_cut_ = absl::IsOutOfRange(chunk.status());
      RETURN_IF_ERROR(chunk.status());
      unread_ = *chunk;
      line = pieces_;
      if (unread_.empty()) {
        is_unfinished_ |= !line.empty();
        return !line.empty();
      }
    }
    if (std::exchange(after_return_, false) && unread_.front() == '\n') {
      unread_.remove_prefix(1);
    }

    line = unread_.substr(0, PlainLength(unread_));
    unread_.remove_prefix(line.size());
    if (pieces_.size() + line.size() > kMaxLineLength) {
      return absl::OutOfRangeError(absl::StrCat(
          "the line is longer than the limit of ", kMaxLineLength, " bytes"));
    }
    if (unread_.empty() || !pieces_.empty()) {
      absl::StrAppend(&pieces_, line);
      line = pieces_;
    }
    if (unread_.empty()) continue;
    if (unread_.front() == '\0') {
      return absl::DataLossError(
          "there is a zero byte, so the file is damaged or is not text");
    }
    after_return_ = unread_.front() == '\r';
    unread_.remove_prefix(1);
    return true;
  }
}

bool LineReader::FailedAtCut() {
  if (unread_.empty()) return source_is_cut_;
  while (unread_.find_first_not_of('\0') == absl::string_view::npos) {
    const absl::StatusOr<absl::string_view> chunk = source_->Next();
    if (!chunk.ok()) return false;
    if (chunk->empty()) return true;
    unread_ = *chunk;
  }
  return false;
}

}  // namespace prefetchd
