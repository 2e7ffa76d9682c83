#include "trace/text_encoding.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

// Null unless the text is wide. Without a mark, that shows in where the zero
// bytes of its ASCII characters fall.
const char* WideEncodingOf(absl::string_view head) {
  if (absl::StartsWith(head, {"\xff\xfe\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(head, {"\0\0\xfe\xff", 4})) return "UTF-32BE";
  if (absl::StartsWith(head, "\xff\xfe")) return "UTF-16LE";
  if (absl::StartsWith(head, "\xfe\xff")) return "UTF-16BE";

  std::array<size_t, 2> zeroes{};
  for (size_t i = 0; i < head.size(); ++i) {
    if (head[i] == '\0') ++zeroes[i % 2];
  }
  const size_t half = head.size() / 4;  // Of the characters.
  if (zeroes[1] > half && zeroes[0] <= half / 8) return "UTF-16LE";
  if (zeroes[0] > half && zeroes[1] <= half / 8) return "UTF-16BE";
  return nullptr;
}

class WideText final : public ByteSource {
 public:
  WideText(const char* encoding, iconv_t converter,
           std::unique_ptr<ByteSource> source)
      : encoding_(encoding),
        converter_(converter),
        source_(std::move(source)) {}
  ~WideText() override { iconv_close(converter_); }

 protected:
  absl::StatusOr<size_t> Fill(std::span<char> out) override {
    while (unread_.empty()) {
      if (invalid_) {
        return absl::DataLossError(
            absl::StrCat("the text is not valid ", encoding_));
      }
      ASSIGN_OR_RETURN(const absl::string_view chunk, source_->Next());
      if (chunk.empty() && wide_.empty()) return 0;
      if (chunk.empty()) {
        return absl::OutOfRangeError(absl::StrCat(
            "the ", encoding_, " text is cut off within a character"));
      }
      Convert(chunk);
    }
    const size_t count = unread_.copy(out.data(), out.size());
    unread_.remove_prefix(count);
    return count;
  }

 private:
  void Convert(absl::string_view chunk) {
    absl::StrAppend(&wide_, chunk);
    narrow_.resize(2 * wide_.size());
    char* in = wide_.data();
    char* out = narrow_.data();
    size_t in_left = wide_.size();
    size_t out_left = narrow_.size();
    iconv(converter_, &in, &in_left, &out, &out_left);
    invalid_ = in_left > 0 && errno == EILSEQ;
    wide_.erase(0, wide_.size() - in_left);
    unread_ = {narrow_.data(), narrow_.size() - out_left};
  }

  const char* encoding_;
  iconv_t converter_;
  std::unique_ptr<ByteSource> source_;
  std::string wide_;  // Between calls, at most the start of one character.
  std::string narrow_;
  absl::string_view unread_;
  bool invalid_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ByteSource>> DecodeText(
    std::unique_ptr<ByteSource> source) {
  ASSIGN_OR_RETURN(const absl::string_view head, source->Peek());
  const char* encoding = WideEncodingOf(head);
  if (encoding == nullptr) return source;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot decode ", encoding));
  }
  return std::make_unique<WideText>(encoding, converter, std::move(source));
}

}  // namespace prefetchd
