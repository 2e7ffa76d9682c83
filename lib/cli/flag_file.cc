#include "cli/flag_file.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

constexpr size_t kMaxFileSize = size_t{64} * 1024;
constexpr size_t kNone = absl::string_view::npos;

// Null for UTF-8. A flag file starts with ASCII, so UTF-16 without a byte-order
// mark shows by where its first zero byte is.
const char* WideEncodingOf(absl::string_view content) {
  if (content.size() < 2) return nullptr;
  if (absl::StartsWith(content, "\xff\xfe") || content[1] == '\0') {
    return "UTF-16LE";
  }
  if (absl::StartsWith(content, "\xfe\xff") || content[0] == '\0') {
    return "UTF-16BE";
  }
  return nullptr;
}

absl::StatusOr<std::string> ToUtf8(std::string content) {
  absl::Status not_text = absl::InvalidArgumentError("it is not a text file");
  if (const char* encoding = WideEncodingOf(content)) {
    std::string text(2 * content.size(), '\0');
    char* in = content.data();
    char* out = text.data();
    size_t in_left = content.size();
    size_t out_left = text.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<intptr_t>(converter) == -1) {
      return absl::ErrnoToStatus(errno, "cannot decode UTF-16");
    }
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    if (in_left > 0) return not_text;
    content = text.substr(0, text.size() - out_left);
  }
  if (content.find('\0') != kNone) return not_text;
  return content;
}

bool IsComment(absl::string_view text) {
  return absl::StartsWith(text, "#") || absl::StartsWith(text, ";");
}

bool IsQuoted(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  return absl::StartsWith(text, "\"") || absl::StartsWith(text, "'");
}

// The text after a name, without its quotes or its comment.
absl::StatusOr<std::string> ParseValue(absl::string_view text) {
  const absl::string_view value = absl::StripAsciiWhitespace(text);
  if (!IsQuoted(value)) {
    // Only a # after a space starts a comment: a path may contain one.
    text = text.substr(0, std::min(text.find(" #"), text.find("\t#")));
    return std::string(absl::StripAsciiWhitespace(text));
  }
  const size_t close = value.find(value.front(), 1);
  if (close == kNone) {
    return absl::InvalidArgumentError("a quote is not closed");
  }
  const absl::string_view rest =
      absl::StripAsciiWhitespace(value.substr(close + 1));
  if (!rest.empty() && !IsComment(rest)) {
    return absl::InvalidArgumentError("there is text after the closing quote");
  }
  return std::string(value.substr(1, close - 1));
}

absl::StatusOr<FlagSetting> ParseLine(absl::string_view line, int number) {
  while (absl::ConsumePrefix(&line, "-")) {
  }
  const absl::string_view name = line.substr(0, line.find_first_of("= \t"));
  absl::string_view rest = line.substr(name.size());
  const bool assigns =
      absl::StartsWith(absl::StripLeadingAsciiWhitespace(rest), "=");
  if (assigns) rest.remove_prefix(rest.find('=') + 1);

  const absl::StatusOr<std::string> value = ParseValue(rest);
  if (!value.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("line ", number, ": ", value.status().message()));
  }
  FlagSetting setting = {.name = std::string(name),
                         .line = number,
                         .is_quoted = IsQuoted(rest),
                         .has_equals_sign = assigns};
  if (assigns || !value->empty()) setting.value = *value;
  return setting;
}

}  // namespace

absl::StatusOr<std::vector<FlagSetting>> ParseFlagFile(
    absl::string_view content) {
  if (content.size() > kMaxFileSize) {
    return absl::InvalidArgumentError("it is larger than 64 KiB");
  }
  ASSIGN_OR_RETURN(std::string text, ToUtf8(std::string(content)));
  // What editors and web pages add unseen: byte-order marks, zero-width and
  // no-break spaces, and their own line ends.
  absl::StrReplaceAll(
      {{"\ufeff", ""}, {"\u200b", ""}, {"\u00a0", " "}, {"\r\n", "\n"}}, &text);

  std::vector<FlagSetting> settings;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(text, absl::ByAnyChar("\r\n"))) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || IsComment(line)) continue;
    ASSIGN_OR_RETURN(settings.emplace_back(), ParseLine(line, number));
  }
  return settings;
}

absl::StatusOr<std::vector<FlagSetting>> ReadFlagFile(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(fopen(path.c_str(), "re"),
                                                   fclose);
  std::string content(kMaxFileSize + 1, '\0');
  if (file) {
    content.resize(fread(content.data(), 1, content.size(), file.get()));
  }
  if (!file || ferror(file.get()) != 0) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot read ", path));
  }
  absl::StatusOr<std::vector<FlagSetting>> settings = ParseFlagFile(content);
  if (settings.ok()) return settings;
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": ", settings.status().message()));
}

std::string CanonicalFlagName(absl::string_view name) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(name), {{"-", "_"}});
}

absl::StatusOr<std::string> FormatFlagLine(const FlagSetting& setting) {
  if (!setting.value) return setting.name + "\n";
  std::array quotes = {"", "\"", "'"};
  // Quotes keep anyone from taking the rest for a comment.
  if (absl::StrContains(*setting.value, ';')) quotes = {"\"", "'", ""};
  for (const char* quote : quotes) {
    std::string line =
        absl::StrCat(setting.name, " = ", quote, *setting.value, quote, "\n");
    const absl::StatusOr<std::vector<FlagSetting>> read = ParseFlagFile(line);
    if (read.ok() && read->size() == 1 &&
        read->front().value == setting.value) {
      return line;
    }
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "--", setting.name, ": a flag file cannot hold '", *setting.value, "'"));
}

}  // namespace prefetchd
