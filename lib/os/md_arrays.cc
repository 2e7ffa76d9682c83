#include "os/md_arrays.h"

#include <algorithm>
#include <filesystem>
#include <optional>

#include "absl/strings/numbers.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

// While an array is reshaped, its count of members reads "5 (4)".
uint32_t LeadingNumberIn(const fs::path& attribute) {
  const std::string text = ReadAttribute(attribute);
  uint32_t number = 0;
  return absl::SimpleAtoi(text.substr(0, text.find(' ')), &number) ? number : 0;
}

std::vector<SysfsBlock> DirectlyUnder(const SysfsBlock& disk) {
  std::vector<SysfsBlock> devices;
  for (const fs::path& member : EntriesOf(disk.folder() / "slaves")) {
    devices.emplace_back(member);
  }
  if (const std::optional<SysfsBlock> host = SysfsBlock::Holding(
          ReadAttribute(disk.folder() / "loop/backing_file"))) {
    devices.push_back(*host);
  }
  return devices;
}

}  // namespace

std::vector<DegradedArray> DegradedArraysUnder(const SysfsBlock& device) {
  std::vector<DegradedArray> arrays;
  std::vector<SysfsBlock> disks = {device.Disk()};
  for (size_t next = 0; next < disks.size(); ++next) {
    const SysfsBlock disk = disks[next];
    // A level without redundancy has no such attribute.
    const fs::path md = disk.folder() / "md";
    if (const uint32_t missing = LeadingNumberIn(md / "degraded");
        missing > 0) {
      arrays.push_back({disk.node(), LeadingNumberIn(md / "raid_disks"),
                        missing,
                        ReadAttribute(md / "sync_action") == "recover"});
    }
    for (const SysfsBlock& lower : DirectlyUnder(disk)) {
      if (std::ranges::count(disks, lower.Disk()) == 0) {
        disks.push_back(lower.Disk());
      }
    }
  }
  return arrays;
}

}  // namespace prefetchd
