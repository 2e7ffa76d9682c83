#include "frontend/ublk/kernel_support.h"

#include <sys/utsname.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

// The releases that are `prefix`, a number from `first` to `last`, and then
// anything that starts with `flavour`.
struct Releases {
  const char* prefix;
  int first;
  int last;
  const char* flavour;
};

// These took the driver's NUMA-aware allocation without the change that makes
// the tag set first, so ublk_init_queues follows a null pointer.
constexpr std::array kOopsing = {
    Releases{"6.18.", 4, 5, ""},
    Releases{"6.17.0-", 35, 40, "-generic"},
    Releases{"6.17.0-", 1017, 1019, "-aws"},
    Releases{"6.17.0-", 1015, 1018, "-azure"},
};

bool IsAmong(absl::string_view kernel, const Releases& releases) {
  if (!absl::ConsumePrefix(&kernel, releases.prefix)) return false;
  const absl::string_view digits =
      kernel.substr(0, kernel.find_first_not_of("0123456789"));
  int number = 0;
  return absl::SimpleAtoi(digits, &number) && number >= releases.first &&
         number <= releases.last &&
         absl::StartsWith(kernel.substr(digits.size()), releases.flavour);
}

// The words of a variable's value.
std::vector<std::string> WordsOf(const Platform& platform,
                                 const std::string& variable) {
  for (absl::string_view line : absl::StrSplit(platform.os_release, '\n')) {
    if (absl::ConsumePrefix(&line, variable + "=")) {
      return absl::StrSplit(line, absl::ByAnyChar("\"' \r"), absl::SkipEmpty());
    }
  }
  return {};
}

bool IsLike(const Platform& platform, const std::string& distribution) {
  return std::ranges::count(WordsOf(platform, "ID"), distribution) > 0 ||
         std::ranges::count(WordsOf(platform, "ID_LIKE"), distribution) > 0;
}

}  // namespace

Platform Platform::Current() {
  utsname system{};
  uname(&system);
  Platform platform = {.kernel = system.release};
  std::getline(std::ifstream("/etc/os-release"), platform.os_release, '\0');
  return platform;
}

bool OopsesOnUblk(absl::string_view kernel) {
  return std::ranges::any_of(kOopsing, [&](const Releases& releases) {
    return IsAmong(kernel, releases);
  });
}

absl::Status CheckKernelIsSafe() {
  const std::string kernel = Platform::Current().kernel;
  if (!OopsesOnUblk(kernel) || !EntriesOf("/sys/class/ublk-char").empty()) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat(
      "Linux ", kernel, " is known to crash when a ublk device is added"));
}

std::string HowToGetUblk(const Platform& platform) {
  const std::string& kernel = platform.kernel;
  if (IsLike(platform, "ubuntu") && !kernel.starts_with("5.")) {
    // The second package brings the modules of every later kernel too.
    const std::string flavour = kernel.substr(kernel.rfind('-') + 1);
    return absl::StrCat(
        "apt install linux-modules-extra-", kernel, " ",
        flavour == "generic" ? "linux-image-" : "linux-modules-extra-",
        flavour);
  }
  if (IsLike(platform, "debian") && kernel.starts_with("6.1.") &&
      absl::EndsWith(kernel, "-amd64")) {
    return "apt install linux-image-6.12-amd64, and reboot";
  }
  if (IsLike(platform, "rhel") && absl::StrContains(kernel, ".el9")) {
    return "move to release 10 of this distribution, as 9 has no ublk";
  }
  return "boot Linux 6.1 or later, built with CONFIG_BLK_DEV_UBLK";
}

}  // namespace prefetchd
