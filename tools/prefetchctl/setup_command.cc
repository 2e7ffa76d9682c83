#include <bit>
#include <filesystem>
#include <iostream>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/text_layout.h"
#include "config/folders.h"
#include "config/memory_budget.h"
#include "control/socket_path.h"
#include "frontend/ublk/device_name.h"
#include "frontend/ublk/ublk_server.h"
#include "os/block_topology.h"
#include "os/output_file.h"
#include "os/sysfs.h"
#include "predictors/registry.h"
#include "setup/device_paths.h"
#include "setup/identity.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/format_flags.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

DEFINE_string(dram, "", "How much DRAM holds cached blocks. Default: 256M.");
DEFINE_bool(dry_run, false, "Only say what would be done.");

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

bool Overlap(const std::string& a, const std::string& b) {
  const std::optional<SysfsBlock> first = SysfsBlock::At(a);
  const std::optional<SysfsBlock> second = SysfsBlock::At(b);
  return IsSameStorage(a, b) ||
         (first && second &&
          (first->Disk() == *second || second->Disk() == *first));
}

// A stopped volume does not hold its devices.
absl::Status CheckUnclaimed(const std::string& device,
                            const std::string& name) {
  for (const VolumeConfig& other : VolumeConfig::ReadAll()) {
    for (const char* flag : {"backing", "cache"}) {
      if (other.name != name &&
          Overlap(device, FindDeviceOf(other, flag).value_or(""))) {
        return absl::FailedPreconditionError(
            absl::StrCat(device, " belongs to the volume ", other.name,
                         "; detach that and remove ", other.path(), " first"));
      }
    }
  }
  return absl::OkStatus();
}

// The flag file as it will be. One for the same disk keeps its other flags.
absl::StatusOr<VolumeConfig> PlanConfig(const std::string& name,
                                        const FormatOptions& options) {
  VolumeConfig config = VolumeConfig::Read(name);
  if (!IsSameStorage(options.backing,
                     FindDeviceOf(config, "backing").value_or(""))) {
    if (config.exists() && !FLAGS_force) {
      return absl::AlreadyExistsError(absl::StrCat(
          config.path(),
          " is about another disk; give another --name, or --force to "
          "replace it"));
    }
    config.settings = {{"write_budget", "auto"}};
  }
  VolumeConfig earlier = {.settings = std::exchange(config.settings, {})};
  const auto take = [&](const char* flag, const std::string& given,
                        const std::string& otherwise = "") {
    const std::string value = given.empty() ? earlier.Get(flag) : given;
    config.Set(flag, value.empty() ? otherwise : value);
    earlier.Set(flag, "");
  };
  take("backing", options.backing);
  take("cache", options.cache);
  take("mode", FLAGS_mode, VolumeOptions().mode.name);
  ASSIGN_OR_RETURN(const Mode mode,
                   OfFlag("mode", FindMode(config.Get("mode"))));
  config.Set("mode", mode.name);
  take("dram", FLAGS_dram, ExactSize(VolumeOptions().dram));
  take("state_dir",
       FLAGS_state_dir.empty() ? "" : AbsolutePath(FLAGS_state_dir));
  config.settings.insert(config.settings.end(), earlier.settings.begin(),
                         earlier.settings.end());
  return config;
}

absl::StatusOr<MemoryBudget> BudgetFor(const VolumeConfig& config,
                                       const LogLayout& log) {
  VolumeOptions volume;
  ASSIGN_OR_RETURN(volume.dram, ParseSizeFlag("dram", config.Get("dram"),
                                              kMinDram, kMaxDram));
  const std::string list = config.Get("predictors");
  ASSIGN_OR_RETURN(const std::vector<std::string> predictors,
                   ParsePredictorList(list.empty() ? "auto" : list));
  const Bytes wanted = ParseSize(config.Get("predictor_memory"))
                           .value_or(DefaultPredictorMemory(
                               volume.dram, log.segment_size() * log.segments));
  const Bytes each = FitPredictorMemory(
      predictors, wanted,
      MemoryBudget::For(volume, log, UblkRequestMemory()).total(),
      MemoryLimit());
  return MemoryBudget::For(
      volume, log, MostPredictorMemory(predictors, each) + UblkRequestMemory());
}

// By filesystem. ublk passes a stripe on to mkfs only if it is a power of two.
Json MkfsOptions(const VolumeConfig& config) {
  const BlockTopology disk = TopologyOf(config.Get("backing"));
  if (!disk.is_striped() || std::has_single_bit(disk.optimal_io.value())) {
    return Json::object();
  }
  const uint64_t chunk = disk.minimum_io.value();
  const uint64_t stripe = disk.optimal_io.value();
  const uint64_t block = kBlockSize.value();
  return {{"ext4", absl::StrCat("-b ", block, " -E stride=", chunk / block,
                                ",stripe_width=", stripe / block)},
          {"xfs", absl::StrCat("-d su=", chunk, ",sw=", stripe / chunk)}};
}

std::string MkfsAdvice(const VolumeConfig& config) {
  const Json options = MkfsOptions(config);
  if (options.empty()) return "";
  std::string advice =
      "The volume cannot tell mkfs how wide the array's stripes are. For a new "
      "filesystem:\n";
  for (const auto& [type, flags] : options.items()) {
    absl::StrAppend(&advice, "  mkfs.", type, " ", flags.get<std::string>(),
                    " ", LinkTo(config.name), "\n");
  }
  return advice;
}

std::string PlanInWords(const VolumeConfig& config, const FormatPlan& plan,
                        const MemoryBudget& memory) {
  const auto line = [](const char* label, const std::string& text) {
    return Wrapped(absl::StrFormat("%-8s", label), Printable(text));
  };
  std::string erases = plan.creates_file ? "nothing: the cache is a new file"
                                         : "nothing: the cache device is blank";
  if (plan.erases) erases = "the cache device, which holds " + *plan.erases;
  return absl::StrCat(
      line("Volume",
           absl::StrCat(LinkTo(config.name), ", in ", config.Get("mode"))),
      line("Disk",
           absl::StrCat(
               config.Get("backing"), " (",
               FormatSize(plan.superblock.backing.geometry.size), "), which ",
               plan.disk_holds ? "holds " + *plan.disk_holds + " and " : "",
               "stays as it is")),
      line("Cache", absl::StrCat(config.Get("cache"), " (",
                                 FormatSize(plan.superblock.size), ")")),
      line("Erases", erases),
      plan.may_lose_dirty_data
          ? line("Loses", "any dirty data in the disk's earlier cache")
          : "",
      line("RAM",
           absl::StrCat(FormatSize(memory.total()), ": ", memory.Describe())),
      MkfsAdvice(config));
}

Json PlanAsJson(const VolumeConfig& config, const FormatPlan& plan,
                const MemoryBudget& memory) {
  return {{"name", config.name},
          {"device", LinkTo(config.name)},
          {"mode", config.Get("mode")},
          {"backing", config.Get("backing")},
          {"backing_bytes", plan.superblock.backing.geometry.size.value()},
          {"cache", config.Get("cache")},
          {"cache_bytes", plan.superblock.size.value()},
          {"erases", plan.erases ? Json(*plan.erases) : Json()},
          {"may_lose_dirty_data", plan.may_lose_dirty_data},
          {"memory_bytes", memory.total().value()},
          {"mkfs_options", MkfsOptions(config)},
          {"flag_file", config.path()},
          {"unit", config.unit()},
          {"dry_run", FLAGS_dry_run}};
}

// Then a filesystem that was left mounted can go on with another cache.
bool IsKnownToHaveAllData(const FormatOptions& options) {
  const std::optional<Pairing> pairing =
      PairingStore(StateFolder(options.state_dir))
          .Find(KeyOf(options.backing))
          .value_or(std::nullopt);
  return pairing && !pairing->may_hold_the_only_copy();
}

// So that a lack of rights shows before anything is erased.
absl::Status CheckWritable(const VolumeConfig& config) {
  std::error_code error;
  std::filesystem::create_directories(ConfigFolder(), error);
  if (error) {
    return absl::ErrnoToStatus(error.value(),
                               "cannot create " + ConfigFolder());
  }
  return OutputFile::Create(config.path(), /*replace=*/true).status();
}

absl::Status Save(const VolumeConfig& config, const std::string& text) {
  if (config.exists()) {
    // It may have comments.
    const std::string copy = config.path() + ".old";
    std::error_code error;
    std::filesystem::copy_file(
        config.path(), copy, std::filesystem::copy_options::overwrite_existing,
        error);
    LOG_IF(INFO, !error) << "the earlier flag file is kept as " << copy;
  }
  RETURN_IF_ERROR(ReplaceFile(config.path(), text));
  // The udev rules now hide what the disk holds.
  if (const auto disk = SysfsBlock::At(config.Get("backing"))) {
    disk->AnnounceChange();
  }
  return absl::OkStatus();
}

absl::Status RunSetup() {
  const std::string name = FLAGS_name.empty() ? kDefaultVolume : FLAGS_name;
  RETURN_IF_ERROR(CheckVolumeName(name));
  ASSIGN_OR_RETURN(FormatOptions options, FormatOptionsFromFlags());
  for (std::string* path : {&options.backing, &options.cache}) {
    *path = StablePathOf(*path);
    RETURN_IF_ERROR(CheckUnclaimed(*path, name));
  }
  ASSIGN_OR_RETURN(const VolumeConfig config, PlanConfig(name, options));
  ASSIGN_OR_RETURN(const std::string text, config.Text());
  options.state_dir = config.Get("state_dir");
  options.before_erasing = [&options,
                            remove_leftover = options.before_erasing] {
    return IsKnownToHaveAllData(options) ? absl::OkStatus() : remove_leftover();
  };

  Json result;
  options.on_plan = [&](const FormatPlan& plan) -> absl::Status {
    ASSIGN_OR_RETURN(const MemoryBudget memory,
                     BudgetFor(config, plan.superblock.log));
    result = PlanAsJson(config, plan, memory);
    if (!FLAGS_json) {
      std::cout << PlanInWords(config, plan, memory) << std::flush;
    }
    RETURN_IF_ERROR(memory.CheckFits());
    for (const std::string& path : {options.backing, options.cache}) {
      LOG_IF(WARNING, TopologyOf(path).is_misaligned)
          << path
          << " does not begin on a physical sector or a RAID chunk, so its "
             "writes are slow; see 'lsblk --topology'";
    }
    return FLAGS_dry_run ? absl::CancelledError() : CheckWritable(config);
  };
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  const absl::Status formatted = Format(*loop, options).status();
  if (FLAGS_dry_run && absl::IsCancelled(formatted)) {
    PrintResult(result, "\nNothing was changed.\n");
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(formatted);
  RETURN_IF_ERROR(Save(config, text));
  for (const std::string& path : {options.backing, options.cache}) {
    LOG_IF(WARNING, !IsStablePath(path))
        << path
        << " has no stable name, and may be another device after a reboot";
  }
  PrintResult(result,
              absl::StrCat("\nFormatted the cache, and wrote ",
                           Printable(config.path()),
                           ".\nTo serve it, now and at every boot: systemctl "
                           "enable --now ",
                           config.unit(), "\n"));
  return absl::OkStatus();
}

}  // namespace

Command SetupCommand() {
  return {
      "prefetchctl setup --backing=PATH --cache=PATH [FLAG]...",
      "Formats a cache, and writes the flag file that systemd starts from.",
      WithFormatFlags(
          {{"name", "NAME"}, {"dram", "SIZE"}, {"mode", "MODE"}, {"dry_run"}}),
      RunSetup};
}

}  // namespace prefetchd
