#include "control/socket_path.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "net/unix_socket.h"

namespace prefetchd {

namespace {

constexpr size_t kMaxNameLength = 64;
constexpr const char* kSuffix = ".sock";

// The caller's own folder comes first.
std::vector<std::string> Folders() {
  std::vector<std::string> folders;
  const char* runtime = secure_getenv("XDG_RUNTIME_DIR");
  if (geteuid() != 0 && runtime != nullptr && *runtime != '\0') {
    folders.push_back(absl::StrCat(runtime, "/prefetchd"));
  }
  folders.emplace_back("/run/prefetchd");
  return folders;
}

}  // namespace

ControlPaths RunningVolumes() {
  ControlPaths sockets;
  for (const std::string& folder : Folders()) {
    std::error_code error;
    for (const auto& entry :
         std::filesystem::directory_iterator(folder, error)) {
      const std::filesystem::path& path = entry.path();
      if (path.extension() == kSuffix && !IsAbandonedSocket(path)) {
        sockets.emplace(path.stem(), path);
      }
    }
  }
  return sockets;
}

absl::Status CheckVolumeName(const std::string& name) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  if (name.empty() || name.size() > kMaxNameLength ||
      !absl::ascii_isalnum(name.front()) ||
      !std::ranges::all_of(name, is_plain)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", name, "' is not a volume name: use up to ", kMaxNameLength,
        " letters, digits, '-', '_' and '.', starting with a letter or digit"));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> PrepareControlPath(const std::string& name) {
  const std::string folder = Folders().front();
  if (mkdir(folder.c_str(), 0755) != 0 && errno != EEXIST) {
    return absl::ErrnoToStatus(
        errno, absl::StrCat("give --control=SOCKET; cannot create ", folder));
  }
  return DefaultControlPath(name);
}

std::string DefaultControlPath(const std::string& name) {
  return absl::StrCat(Folders().front(), "/", name, kSuffix);
}

absl::StatusOr<std::string> FindControlPath(const std::string& name,
                                            const ControlPaths& running) {
  if (running.empty()) {
    return absl::NotFoundError(
        absl::StrCat("no volume is running: there is no socket in ",
                     absl::StrJoin(Folders(), " or "),
                     "; give --control=SOCKET if it is elsewhere"));
  }
  if (name.empty() && running.size() == 1) return running.begin()->second;
  if (running.contains(name)) return running.at(name);
  const std::string names = absl::StrJoin(
      running, ", ",
      [](std::string* out, const auto& volume) { out->append(volume.first); });
  return absl::NotFoundError(
      absl::StrCat("give --name with one of the running volumes: ", names));
}

}  // namespace prefetchd
