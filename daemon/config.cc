#include "daemon/config.h"

#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "cli/durations.h"
#include "config/folders.h"
#include "control/socket_path.h"
#include "daemon/settings.h"
#include "gflags/gflags.h"
#include "metrics/metrics_server.h"
#include "predictors/registry.h"

DEFINE_string(backing, "", "The disk to serve: a block device or a file.");
DEFINE_string(cache, "",
              "The SSD partition or file, made by 'prefetchctl format'. "
              "Without it, or with none, only DRAM caches.");
DEFINE_string(dram, "256M", "How much DRAM holds cached blocks.");
DEFINE_string(name, "default",
              "Tells this volume from others on the machine, and names "
              "/dev/prefetchd/NAME.");
DEFINE_string(control, "",
              "The socket for prefetchctl. Default: /run/prefetchd/NAME.sock.");
DEFINE_string(nbd, "", "Serve NBD on this Unix socket instead of /dev/ublkbN.");
DEFINE_string(mode, "writethrough",
              "writethrough, writeback, writearound or passthrough.");
DEFINE_string(dirty_limit, "",
              "In writeback, writes are slowed as dirty data nears this, and "
              "go to the disk beyond it. "
              "Default: a quarter of the cache. At most half.");
DEFINE_string(clean_delay, "5",
              "In writeback, how long dirty data may gather before it "
              "is cleaned.");
DEFINE_string(write_budget, "0",
              "The SSD takes no new data once this much has been written to it "
              "in a day. 0 means no limit; auto sets one from an NVMe drive's "
              "wear.");
DEFINE_string(ssd_life, "5",
              "How many years --write_budget=auto should make the drive last.");
DEFINE_string(
    health_interval, "30",
    "How often an NVMe drive and md arrays are asked about their health.");
DEFINE_string(device_timeout, "0",
              "How long to wait for each device to appear, as at boot.");
DEFINE_string(metrics, "",
              "Serve Prometheus metrics on this port, of 127.0.0.1 unless an "
              "address is given. Default: off.");
DEFINE_bool(check, false,
            "Fail if a start or a restart with these flags would, and exit. It "
            "changes nothing, and the volume may be running.");
DEFINE_bool(allow_unsafe_kernel, false,
            "Serve ublk even on a kernel release that is known to crash on "
            "it.");
DEFINE_bool(cold, false,
            "Drop the cache's clean data, as after a change to the disk that "
            "cannot be detected. Dirty data stays.");
DEFINE_bool(
    format_blank, false,
    "Format the cache device if it is blank, as a cloud machine's local "
    "SSD is at each boot.");
DEFINE_string(state_dir, "",
              "Where to note which cache each disk has, and what has been "
              "learned. Default: /var/lib/prefetchd.");
DEFINE_string(
    predictors, "auto",
    "auto, none, or a list of nearby, regions, replay, amp, mithril, kbp, "
    "rules, gnn, bnp, stride, markov, ktruss, ahead and around. "
    "Options follow a colon, as in around:1M. auto+markov adds one "
    "to auto, and auto+no-amp takes one out.");
DEFINE_string(predictor_memory, "",
              "The most that each predictor may use. Default: a sixteenth of "
              "--dram and a 256th of the SSD, up to an eighth of --dram, and "
              "from 2M to 512M.");
DEFINE_string(save_interval, "3600",
              "How often what the predictors have learned is saved. 0 means "
              "only at a clean stop.");
DEFINE_string(prefetch_depth, "auto",
              "How many prefetches an idle disk gets at once. auto learns how "
              "many it can work on.");
DEFINE_string(prefetch_budget, "200G",
              "The most that prefetching may add to the disk's reads in 24 "
              "hours. 0 means no limit.");
DEFINE_string(eviction, "s3fifo",
              "What leaves DRAM first: s3fifo, arc, lru or fifo.");
DEFINE_string(
    sequential_cutoff, "4M",
    "Sequential runs longer than this bypass the SSD. 0 means never.");
DEFINE_string(poll, "auto",
              "While work keeps coming within this many microseconds, poll for "
              "it instead of sleeping. 0 means never; auto goes by what waking "
              "up costs on this machine.");
DEFINE_string(emulate_disk, "",
              "For trials: slow the backing disk down to a model of a drive: "
              "sata, array, network or hdd. Options follow a colon, as in "
              "sata:rpm=5400.");
DEFINE_bool(emulate_hdd, false,
            "The same as --emulate_disk=hdd: 8 ms seeks and 200 MB/s.");

namespace prefetchd {

namespace {

absl::StatusOr<Duration> TimeFromFlag(const char* flag, const std::string& text,
                                      const TimeUnit& unit = kInSeconds,
                                      uint32_t least = 0,
                                      uint32_t most = UINT32_MAX) {
  ASSIGN_OR_RETURN(const uint32_t count, OfFlag(flag, ParseTime(text, unit)));
  if (count >= least && count <= most) return unit.length * count;
  return FlagError(flag, absl::StrCat("it must be from ", least, " to ", most,
                                      " ", unit.plural));
}

absl::StatusOr<DriveMonitorOptions> DriveOptionsFromFlags() {
  ASSIGN_OR_RETURN(const Duration interval,
                   TimeFromFlag("health_interval", FLAGS_health_interval,
                                kInSeconds, 1, 86'400));
  ASSIGN_OR_RETURN(const Duration life,
                   TimeFromFlag("ssd_life", FLAGS_ssd_life, kInYears, 1, 100));
  return DriveMonitorOptions{interval,
                             std::chrono::floor<std::chrono::years>(life)};
}

// A unit names its volume after the flag file, so a check of that file does
// the same unless it is told a name.
std::string NameFromFlags() {
  const std::filesystem::path file = FlagFileOf("backing");
  std::error_code error;
  const bool is_of_unit =
      FLAGS_check && file.extension() == ".conf" &&
      gflags::GetCommandLineFlagInfoOrDie("name").is_default &&
      std::filesystem::equivalent(file, ConfigFolder() / file.filename(),
                                  error);
  return is_of_unit ? file.stem().string() : FLAGS_name;
}

absl::StatusOr<VolumeOptions> VolumeOptionsFromFlags() {
  VolumeOptions options;
  ASSIGN_OR_RETURN(options.dram,
                   ParseSizeFlag("dram", FLAGS_dram, kMinDram, kMaxDram));
  ASSIGN_OR_RETURN(options.eviction,
                   OfFlag("eviction", FindEviction(FLAGS_eviction)));
  ASSIGN_OR_RETURN(
      options.prefetch_budget,
      OfFlag("prefetch_budget", ParsePrefetchBudget(FLAGS_prefetch_budget)));
  ASSIGN_OR_RETURN(options.ssd.sequential_cutoff,
                   OfFlag("sequential_cutoff",
                          ParseSequentialCutoff(FLAGS_sequential_cutoff)));
  ASSIGN_OR_RETURN(options.ssd.cleaner.dirty_limit,
                   OfFlag("dirty_limit", ParseDirtyLimit(FLAGS_dirty_limit)));
  ASSIGN_OR_RETURN(options.ssd.cleaner.delay,
                   TimeFromFlag("clean_delay", FLAGS_clean_delay));
  ASSIGN_OR_RETURN(options.mode, OfFlag("mode", FindMode(FLAGS_mode)));
  if (options.mode.defers_writes && FLAGS_cache.empty()) {
    return FlagError(
        "mode", "writeback needs --cache, since DRAM cannot keep a write safe");
  }
  ASSIGN_OR_RETURN(
      options.prefetch_depth,
      OfFlag("prefetch_depth", ParsePrefetchDepth(FLAGS_prefetch_depth)));
  return options;
}

absl::StatusOr<std::optional<Duration>> PollLimitFromFlags() {
  constexpr uint32_t kMost = 10'000;
  if (absl::EqualsIgnoreCase(FLAGS_poll, "auto")) return std::nullopt;
  const uint32_t microseconds =
      ParseTime(FLAGS_poll, kInMicroseconds).value_or(UINT32_MAX);
  if (microseconds > kMost) {
    return FlagError("poll", absl::StrCat("it must be auto, or from 0 to ",
                                          kMost, " microseconds"));
  }
  return std::chrono::microseconds(microseconds);
}

absl::StatusOr<std::optional<DiskSpec>> EmulatedDiskFromFlags() {
  if (FLAGS_emulate_disk.empty()) {
    if (FLAGS_emulate_hdd) return SimpleDiskSpec();
    return std::nullopt;
  }
  if (FLAGS_emulate_hdd) {
    return AtFlag("emulate_disk",
                  absl::InvalidArgumentError(
                      "give --emulate_disk or --emulate_hdd, not both"));
  }
  return OfFlag("emulate_disk", ParseDiskSpec(FLAGS_emulate_disk));
}

}  // namespace

std::vector<FlagUse> DaemonFlags() {
  return {{"backing", "PATH"},
          {"cache", "PATH"},
          {"dram", "SIZE"},
          {"name", "NAME"},
          {"control", "SOCKET"},
          {"nbd", "SOCKET"},
          {"mode", "MODE"},
          {"dirty_limit", "SIZE"},
          {"clean_delay", "SECONDS"},
          {"write_budget", "SIZE"},
          {"ssd_life", "YEARS"},
          {"health_interval", "SECONDS"},
          {"device_timeout", "SECONDS"},
          {"metrics", "[ADDRESS:]PORT"},
          {"cold"},
          {"format_blank"},
          {"allow_unsafe_kernel"},
          {"state_dir", "FOLDER"},
          {"predictors", "LIST"},
          {"predictor_memory", "SIZE"},
          {"save_interval", "SECONDS"},
          {"prefetch_depth", "N"},
          {"eviction", "NAME"},
          {"prefetch_budget", "SIZE"},
          {"sequential_cutoff", "SIZE"},
          {"poll", "MICROSECONDS"},
          {"emulate_disk", "DISK"},
          {"emulate_hdd"},
          {"check"}};
}

absl::StatusOr<Config> ConfigFromFlags() {
  if (FLAGS_backing.empty()) {
    return AtFlag(
        "backing",
        absl::InvalidArgumentError(
            "give the disk to serve with --backing=PATH; see --help"));
  }
  Config config;
  config.name = NameFromFlags();
  RETURN_IF_ERROR(AtFlag("name", CheckVolumeName(config.name)));
  config.nbd_socket = FLAGS_nbd;
  config.allow_unsafe_kernel = FLAGS_allow_unsafe_kernel;
  config.control_socket = FLAGS_control;
  ASSIGN_OR_RETURN(config.emulated_disk, EmulatedDiskFromFlags());
  config.storage = {
      FLAGS_backing, FLAGS_cache, FLAGS_state_dir, {.cold = FLAGS_cold}};
  if (FLAGS_format_blank) {
    config.storage.blank = FLAGS_check ? StorageOptions::Blank::kDryRun
                                       : StorageOptions::Blank::kFormat;
  }
  ASSIGN_OR_RETURN(config.storage.device_timeout,
                   TimeFromFlag("device_timeout", FLAGS_device_timeout));
  config.only_check = FLAGS_check;
  ASSIGN_OR_RETURN(config.volume, VolumeOptionsFromFlags());
  ASSIGN_OR_RETURN(config.predictors,
                   OfFlag("predictors", ParsePredictorList(FLAGS_predictors)));
  if (!FLAGS_predictor_memory.empty()) {
    ASSIGN_OR_RETURN(config.predictor_memory,
                     ParseSizeFlag("predictor_memory", FLAGS_predictor_memory,
                                   kMinPredictorMemory, kMaxPredictorMemory));
  }
  ASSIGN_OR_RETURN(config.save_interval,
                   TimeFromFlag("save_interval", FLAGS_save_interval));
  ASSIGN_OR_RETURN(
      config.write_budget,
      OfFlag("write_budget", ParseWriteBudget(FLAGS_write_budget)));
  ASSIGN_OR_RETURN(config.poll_limit, PollLimitFromFlags());
  ASSIGN_OR_RETURN(config.drive, DriveOptionsFromFlags());
  if (!FLAGS_metrics.empty()) {
    ASSIGN_OR_RETURN(config.metrics_address,
                     OfFlag("metrics", ParseListenAddress(FLAGS_metrics)));
  }
  return config;
}

}  // namespace prefetchd
