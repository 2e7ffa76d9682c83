#include "nvme/drive.h"

#include <endian.h>
#include <fcntl.h>
#include <libnvme.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "os/sysfs.h"
#include "os/unique_fd.h"

namespace prefetchd {

namespace {

constexpr Bytes kDataUnit(512'000);
constexpr int kKelvinAtFreezing = 273;

absl::Status NotNvme() {
  return absl::UnimplementedError("it is not an NVMe drive");
}

// libnvme returns -1 with errno, or the drive's own status.
absl::Status Checked(int result, const char* what) {
  if (result == 0) return absl::OkStatus();
  const std::string failure = absl::StrCat("cannot read the drive's ", what);
  if (result < 0) return absl::ErrnoToStatus(errno, failure);
  return absl::UnavailableError(absl::StrCat(
      failure, ": ", nvme_status_to_string(result, /*fabrics=*/false)));
}

std::string Text(std::span<const char> padded) {
  return std::string(absl::StripAsciiWhitespace(
      {padded.data(), strnlen(padded.data(), padded.size())}));
}

// Counters have 128 bits, and no drive lives to use the upper half.
uint64_t Number(std::span<const uint8_t> little_endian) {
  uint64_t value = 0;
  std::memcpy(&value, little_endian.data(),
              std::min(little_endian.size(), sizeof(value)));
  return le64toh(value);
}

absl::Status ReadController(int fd, DriveHealth& health) {
  nvme_id_ctrl controller{};
  RETURN_IF_ERROR(Checked(nvme_identify_ctrl(fd, &controller), "identity"));
  health.model = Text(controller.mn);
  health.serial = Text(controller.sn);
  health.firmware = Text(controller.fr);
  health.has_write_cache = (controller.vwc & NVME_CTRL_VWC_PRESENT) != 0;
  // A drive that does not say is taken to have it on, as the kernel does.
  uint32_t enabled = 0;
  if (health.has_write_cache &&
      nvme_get_features_volatile_wc(fd, NVME_GET_FEATURES_SEL_CURRENT,
                                    &enabled) != 0) {
    enabled = 1;
  }
  health.write_cache_enabled = health.has_write_cache && (enabled & 1) != 0;
  return absl::OkStatus();
}

std::optional<Bytes> ReadPreferredWrite(int fd, uint32_t id) {
  nvme_id_ns space{};
  if (nvme_identify_ns(fd, id, &space) != 0 ||
      (space.nsfeat & NVME_NS_FEAT_IO_OPT) == 0) {
    return std::nullopt;
  }
  uint8_t format = 0;
  nvme_id_ns_flbas_to_lbaf_inuse(space.flbas, &format);
  const Bytes block(uint64_t{1} << (space.lbaf[format].ds & 31));
  return block * (le16toh(space.npwg) + 1);
}

absl::Status ReadSmartLog(int fd, DriveHealth& health) {
  nvme_smart_log log{};
  // Retaining the drive's events leaves them to whoever else monitors it.
  RETURN_IF_ERROR(Checked(
      nvme_get_log_smart(fd, NVME_NSID_ALL, /*rae=*/true, &log), "health"));
  health.critical_warning = log.critical_warning;
  if (const uint64_t kelvin = Number(log.temperature); kelvin != 0) {
    health.celsius = static_cast<int>(kelvin) - kKelvinAtFreezing;
  }
  health.percent_used = log.percent_used;
  health.percent_spare = log.avail_spare;
  health.written = kDataUnit * Number(log.data_units_written);
  health.powered_on = std::chrono::hours(Number(log.power_on_hours));
  health.media_errors = Number(log.media_errors);
  return absl::OkStatus();
}

// Device-mapper passes commands on only with CAP_SYS_RAWIO, and md never does,
// so the namespaces are asked directly.
std::set<std::string> NamespacesUnder(const SysfsBlock& device) {
  std::set<std::string> nodes;
  std::vector<SysfsBlock> pending = {device};
  while (!pending.empty()) {
    const SysfsBlock disk = pending.back().Disk();
    pending.pop_back();
    if (disk.node().starts_with("/dev/nvme")) nodes.insert(disk.node());
    for (const auto& lower : EntriesOf(disk.folder() / "slaves")) {
      pending.emplace_back(lower);
    }
  }
  return nodes;
}

absl::StatusOr<DriveHealth> ReadNamespace(int fd) {
  uint32_t id = 0;
  if (nvme_get_nsid(fd, &id) != 0) return NotNvme();
  DriveHealth health;
  RETURN_IF_ERROR(ReadController(fd, health));
  RETURN_IF_ERROR(ReadSmartLog(fd, health));
  health.preferred_write = ReadPreferredWrite(fd, id);
  return health;
}

absl::StatusOr<DriveHealth> ReadNamespaceAt(const std::string& node) {
  const UniqueFd fd(open(node.c_str(), O_RDONLY | O_CLOEXEC));
  if (!fd.valid()) {
    return absl::UnavailableError(
        absl::ErrnoToStatus(errno, "cannot ask " + node + " for its health")
            .message());
  }
  return ReadNamespace(fd.get());
}

absl::StatusOr<DriveHealth> ReadWorstOf(const std::set<std::string>& nodes) {
  absl::StatusOr<DriveHealth> most_worn = NotNvme();
  absl::Status silence;
  for (const std::string& node : nodes) {
    absl::StatusOr<DriveHealth> health = ReadNamespaceAt(node);
    silence.Update(health.status());
    if (!health.ok()) continue;
    if (health->critical_warning != 0) return health;
    if (!most_worn.ok() || health->percent_used > most_worn->percent_used) {
      most_worn = std::move(health);
    }
  }
  // A drive that does not answer may be the one that warned.
  RETURN_IF_ERROR(silence);
  return most_worn;
}

}  // namespace

absl::StatusOr<DriveHealth> ReadDriveHealth(int fd) {
  struct stat info{};
  if (fstat(fd, &info) != 0 || !S_ISBLK(info.st_mode)) return NotNvme();
  const std::optional<SysfsBlock> device = SysfsBlock::At(PathOfDescriptor(fd));
  if (!device || EntriesOf(device->Disk().folder() / "slaves").empty()) {
    return ReadNamespace(fd);
  }
  return ReadWorstOf(NamespacesUnder(*device));
}

}  // namespace prefetchd
