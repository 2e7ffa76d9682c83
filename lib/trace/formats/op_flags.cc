#include "trace/formats/op_flags.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace prefetchd {

bool AreOpFlags(absl::string_view text) {
  if (text.size() > 1 && StartsWithFlush(text) &&
      absl::StrContains("RWDFN", absl::ascii_toupper(text[1]))) {
    text.remove_prefix(1);
  }
  if (text.empty() ||
      !absl::StrContains("RWDFN", absl::ascii_toupper(text.front()))) {
    return false;
  }
  return std::ranges::all_of(text.substr(1), [](char hint) {
    return absl::StrContains("EZFABSMU", absl::ascii_toupper(hint));
  });
}

std::optional<Op> OpOfFlags(absl::string_view flags) {
  for (const char letter : flags) {
    switch (absl::ascii_toupper(letter)) {
      case 'R':
        return Op::kRead;
      case 'W':
        return flags.find_first_of("Zz") == absl::string_view::npos
                   ? Op::kWrite
                   : Op::kWriteZeroes;
      case 'D':
        return Op::kDiscard;
      default:
        break;
    }
  }
  if (StartsWithFlush(flags)) return Op::kFlush;
  return std::nullopt;
}

bool StartsWithFlush(absl::string_view flags) {
  return absl::StartsWithIgnoreCase(flags, "F");
}

}  // namespace prefetchd
