#include "frontend/ublk/device_name.h"

#include <systemd/sd-device.h>
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <memory>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "frontend/ublk/openers.h"
#include "glog/logging.h"
#include "os/output_file.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

constexpr const char* kLinks = "/dev/prefetchd";
// The udev rules know these two.
constexpr const char* kNotes = "/run/prefetchd";
constexpr const char* kNoteStart = "PREFETCHD_NAME=";

constexpr std::chrono::seconds kUdevPatience(10);

fs::path NoteFor(const fs::path& device) {
  return kNotes / device.filename() += ".udev";
}

fs::path TargetFor(const fs::path& device) { return ".." / device.filename(); }

bool UdevHasSeen(const fs::path& device, Time start) {
  sd_device* found = nullptr;
  if (sd_device_new_from_subsystem_sysname(&found, "block",
                                           device.filename().c_str()) < 0) {
    return false;
  }
  const std::unique_ptr<sd_device, sd_device* (*)(sd_device*)> owner(
      found, sd_device_unref);
  // What is older is about an earlier device of the same number.
  uint64_t age = 0;
  return sd_device_get_usec_since_initialized(found, &age) >= 0 &&
         std::chrono::microseconds(age) <= SystemClock().Now() - start;
}

bool IsServed(const std::string& device) {
  return IsOpenInAnyProcess(
      absl::StrReplaceAll(device, {{"/dev/ublkb", "/dev/ublkc"}}));
}

absl::Status Rename(const std::string& device, const std::string& name) {
  DropName(device);
  RETURN_IF_ERROR(ReplaceFile(NoteFor(device), kNoteStart + name + "\n"));
  if (const std::optional<SysfsBlock> renamed = SysfsBlock::At(device)) {
    renamed->AnnounceChange();
  }
  return absl::OkStatus();
}

}  // namespace

std::string LinkTo(const std::string& name) {
  return absl::StrCat(kLinks, "/", name);
}

std::map<std::string, std::string> NamesOfDevices() {
  std::map<std::string, std::string> names;
  for (const fs::path& device : EntriesOf("/sys/block")) {
    const std::string note = ReadAttribute(NoteFor(device));
    if (note.starts_with(kNoteStart)) {
      names[SysfsBlock(device).node()] =
          std::string(absl::StripPrefix(note, kNoteStart));
    }
  }
  return names;
}

absl::Status ClaimName(const std::string& device, const std::string& name) {
  if (ReadAttribute(NoteFor(device)) == kNoteStart + name) {
    return absl::OkStatus();
  }
  for (const auto& [other, its_name] : NamesOfDevices()) {
    if (its_name != name) continue;
    if (IsServed(other)) {
      RETURN_IF_ERROR(Rename(device, ""));
      return absl::AlreadyExistsError(
          absl::StrCat(LinkTo(name), " belongs to ", other,
                       "; give this volume another --name"));
    }
    LOG(WARNING) << "taking " << LinkTo(name) << " from " << other
                 << ", which a daemon left for another disk; see 'prefetchctl "
                    "doctor'";
    RETURN_IF_ERROR(Rename(other, ""));
  }
  return Rename(device, name);
}

absl::Status MakeLink(const std::string& device, const std::string& name) {
  std::error_code error;
  if (fs::read_symlink(LinkTo(name), error) == TargetFor(device)) {
    return absl::OkStatus();
  }
  fs::create_directory(kLinks, error);
  fs::remove(LinkTo(name), error);
  fs::create_symlink(TargetFor(device), LinkTo(name), error);
  // udev may have made the same link meanwhile.
  if (!error || error == std::errc::file_exists) return absl::OkStatus();
  return absl::ErrnoToStatus(error.value(), "cannot create " + LinkTo(name));
}

void WaitForUdev(const std::string& device, Time start) {
  if (access("/run/udev/control", F_OK) != 0) return;
  const Time deadline = SystemClock().Now() + kUdevPatience;
  while (!UdevHasSeen(device, start) && SystemClock().Now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

bool IsUdevBusy() { return access("/run/udev/queue", F_OK) == 0; }

void DropName(const std::string& device) {
  std::error_code ignored;
  fs::remove(NoteFor(device), ignored);
  for (const fs::path& link : EntriesOf(kLinks)) {
    if (fs::read_symlink(link, ignored) == TargetFor(device)) {
      fs::remove(link, ignored);
    }
  }
}

}  // namespace prefetchd
