#include "daemon/own_daemon.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "io/device_file.h"
#include "io/holders.h"
#include "net/unix_socket.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

fs::path FolderOf(pid_t process) { return absl::StrCat("/proc/", process); }

bool HasOpen(pid_t process, const std::string& device) {
  return std::ranges::any_of(
      EntriesOf(FolderOf(process) / "fd"),
      [&device](const fs::path& file) { return IsSameStorage(file, device); });
}

bool ServesFrom(pid_t process, const std::string& flag_file) {
  const fs::path folder = FolderOf(process);
  if (ReadAttribute(folder / "comm") != "prefetchd") return false;
  bool names_file = false;
  std::ifstream arguments(folder / "cmdline");
  for (std::string word; std::getline(arguments, word, '\0');) {
    if (word == "--check") return false;
    const std::string path(absl::StripPrefix(word, "--flagfile="));
    std::error_code error;
    names_file |= fs::equivalent(folder / "cwd" / path, flag_file, error);
  }
  return names_file;
}

}  // namespace

OwnDaemon::OwnDaemon(const std::string& flag_file, const std::string& disk,
                     const std::string& control_socket) {
  const std::optional<pid_t> listener = ListenerAt(control_socket);
  if (listener && HasOpen(*listener, disk)) processes_.push_back(*listener);
  if (flag_file.empty()) return;
  for (const pid_t process : OtherProcesses()) {
    if (ServesFrom(process, flag_file)) processes_.push_back(process);
  }
}

bool OwnDaemon::Holds(const std::string& device) const {
  return std::ranges::any_of(processes_, [&device](pid_t process) {
    return HasOpen(process, device);
  });
}

bool OwnDaemon::ListensAt(const std::string& socket) const {
  const std::optional<pid_t> listener = ListenerAt(socket);
  return listener && std::ranges::count(processes_, *listener) > 0;
}

}  // namespace prefetchd
