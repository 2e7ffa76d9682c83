#include "setup/device_paths.h"

#include <unistd.h>

#include <array>
#include <filesystem>

#include "os/sysfs.h"
#include "setup/identity.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

// Best first: a world-wide id follows a disk even to another kind of port.
constexpr std::array kStableLinks = {"by-id/wwn-",     "by-id/nvme-eui.",
                                     "by-id/dm-uuid-", "by-id/md-uuid-",
                                     "by-id/",         "by-partuuid/"};

fs::path RealPath(const fs::path& path) {
  std::error_code error;
  return fs::weakly_canonical(path, error);
}

}  // namespace

std::optional<std::string> FindDevice(const std::string& given,
                                      const Pairing::Member& known) {
  if (known.path.starts_with("/dev/") && !known.identity.empty() &&
      IdentityOf(given) != known.identity) {
    return FindBlockDevice(known.identity);
  }
  if (access(given.c_str(), F_OK) != 0) return std::nullopt;
  return given;
}

bool IsNamedForContent(const std::string& path) {
  const fs::path link = path;
  const fs::path kind = link.parent_path().filename();
  return kind == "by-uuid" || kind == "by-label" ||
         (kind == "by-id" &&
          link.filename().native().starts_with("lvm-pv-uuid-"));
}

bool IsStablePath(const std::string& path) {
  const fs::path folder = fs::path(path).parent_path();
  return folder != "/dev" && folder != "/dev/block" &&
         folder.filename() != "by-path" && folder.filename() != "by-diskseq" &&
         !IsNamedForContent(path);
}

std::string StablePathOf(const std::string& path, const std::string& links) {
  std::string absolute = AbsolutePath(path);
  if (IsStablePath(absolute)) return absolute;
  const fs::path device = RealPath(absolute);
  for (const char* start : kStableLinks) {
    const fs::path wanted = fs::path(links) / start;
    for (const fs::path& link : EntriesOf(wanted.parent_path())) {
      if (link.native().starts_with(wanted.native()) &&
          !IsNamedForContent(link) && RealPath(link) == device) {
        return link;
      }
    }
  }
  return IsNamedForContent(absolute) ? device.string() : absolute;
}

}  // namespace prefetchd
