#include "os/block_topology.h"

#include <cstdint>
#include <filesystem>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

Bytes ReadSize(const std::filesystem::path& path) {
  uint64_t size = 0;
  return Bytes(absl::SimpleAtoi(ReadAttribute(path), &size) ? size : 0);
}

}  // namespace

bool BlockTopology::is_striped() const {
  // A single drive may name an optimal size too, but its minimum is a sector.
  return minimum_io > kBlockSize && optimal_io > minimum_io &&
         optimal_io.RoundDown(minimum_io) == optimal_io;
}

BlockTopology TopologyOf(const std::string& path) {
  const std::optional<SysfsBlock> device = SysfsBlock::At(path);
  if (!device) return {};
  const std::filesystem::path queue = device->QueueFolder();
  // It is -1 if the layers underneath disagree.
  const std::string offset =
      ReadAttribute(device->folder() / "alignment_offset");
  return {.minimum_io = ReadSize(queue / "minimum_io_size"),
          .optimal_io = ReadSize(queue / "optimal_io_size"),
          .is_misaligned = !offset.empty() && offset != "0"};
}

absl::Status CheckTakesRandomWrites(const std::string& path) {
  const std::optional<SysfsBlock> device = SysfsBlock::At(path);
  if (!device ||
      ReadAttribute(device->QueueFolder() / "zoned") != "host-managed") {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat(
      path,
      " is a host-managed zoned (SMR) device, which takes writes only in "
      "order"));
}

}  // namespace prefetchd
