#include "os/sysfs.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

std::optional<SysfsBlock> Numbered(dev_t number) {
  const fs::path folder =
      absl::StrCat("/sys/dev/block/", major(number), ":", minor(number));
  std::error_code error;
  if (!fs::exists(folder, error)) return std::nullopt;
  return SysfsBlock(folder);
}

bool IsPartition(const fs::path& folder) {
  return !ReadAttribute(folder / "partition").empty();
}

}  // namespace

std::string ReadAttribute(const fs::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return std::string(absl::StripAsciiWhitespace(line.c_str()));
}

std::vector<fs::path> EntriesOf(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

std::string PathOfDescriptor(int fd) {
  return absl::StrCat("/proc/self/fd/", fd);
}

std::optional<SysfsBlock> SysfsBlock::At(const std::string& path) {
  std::error_code error;
  return fs::is_block_file(path, error) ? Holding(path) : std::nullopt;
}

std::optional<SysfsBlock> SysfsBlock::Holding(const std::string& path) {
  struct stat info{};
  if (stat(path.c_str(), &info) != 0) return std::nullopt;
  return Numbered(S_ISBLK(info.st_mode) ? info.st_rdev : info.st_dev);
}

SysfsBlock::SysfsBlock(const fs::path& folder) {
  std::error_code gone;
  folder_ = fs::weakly_canonical(folder, gone);
}

std::string SysfsBlock::node() const {
  return "/dev/" +
         absl::StrReplaceAll(folder_.filename().string(), {{"!", "/"}});
}

SysfsBlock SysfsBlock::Disk() const {
  return IsPartition(folder_) ? SysfsBlock(folder_.parent_path()) : *this;
}

fs::path SysfsBlock::QueueFolder() const { return Disk().folder() / "queue"; }

std::vector<SysfsBlock> SysfsBlock::Partitions() const {
  std::vector<SysfsBlock> partitions;
  for (const fs::path& entry : EntriesOf(folder_)) {
    if (IsPartition(entry)) partitions.emplace_back(entry);
  }
  return partitions;
}

std::vector<SysfsBlock> SysfsBlock::WithPartitions() const {
  std::vector<SysfsBlock> parts = Partitions();
  parts.insert(parts.begin(), *this);
  return parts;
}

std::vector<SysfsBlock> SysfsBlock::OnTop() const {
  std::vector<SysfsBlock> devices = Partitions();
  for (const fs::path& holder : EntriesOf(folder_ / "holders")) {
    devices.emplace_back(holder);
  }
  return devices;
}

std::vector<SysfsBlock> SysfsBlock::Stack() const {
  std::vector<SysfsBlock> stack = {*this};
  for (size_t next = 0; next < stack.size(); ++next) {
    const std::vector<SysfsBlock> above = stack[next].OnTop();
    stack.insert(stack.end(), above.begin(), above.end());
  }
  return stack;
}

void SysfsBlock::AnnounceChange() const {
  for (const SysfsBlock& part : WithPartitions()) {
    std::ofstream(part.folder_ / "uevent") << "change";
  }
}

}  // namespace prefetchd
