#include "tools/prefetch-sim/flags.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "gflags/gflags.h"
#include "predictors/registry.h"
#include "ssd/format/new_cache.h"
#include "ssd/format/superblock.h"
#include "tools/prefetch-sim/trace_flags.h"

DEFINE_string(
    cache_size, "256M",
    "DRAM for cached blocks and predictors together. A list compares sizes.");
DEFINE_string(ssd_size, "0",
              "An SSD tier below DRAM, or 0 for none. A list compares sizes.");
DEFINE_string(
    predictors, "",
    "Those that run together, as in the daemon: auto (the default), none, or a "
    "list of nearby, regions, replay, amp, mithril, kbp, rules, gnn, bnp, "
    "stride, "
    "markov, ktruss, ahead and around. Options follow a colon, as in "
    "around:1M.");
DEFINE_string(compare, "",
              "Predictors to run one by one, with + between those that run "
              "together: none,amp,amp+mithril.");
DEFINE_string(
    predictor_memory, "",
    "The most that each predictor may use. Default: as in the daemon.");
DEFINE_string(eviction, "s3fifo",
              "s3fifo, arc, lru or fifo. A list compares them.");
DEFINE_string(prefetch_depth, "auto", "As in the daemon.");
DEFINE_string(prefetch_budget, "200G", "As in the daemon.");
DEFINE_string(sequential_cutoff, "4M", "As in the daemon.");
DEFINE_string(mode, "writethrough",
              "As in the daemon. writeback needs --ssd_size or --report.");
DEFINE_string(disk, "",
              "sata (the default), array, network, hdd for a simple disk, or "
              "instant for one that takes no time. Options follow a colon, as "
              "in sata:rpm=5400.");
DEFINE_double(
    disk_seek_ms, 8,
    "How long the simple disk takes to position its head. Implies --disk=hdd.");
DEFINE_double(disk_mb_per_s, 200,
              "How fast the simple disk transfers. Implies --disk=hdd.");
DEFINE_double(ssd_latency_us, 100,
              "What each operation of the SSD takes beside its transfer.");
DEFINE_double(ssd_mb_per_s, 2000, "How fast the SSD transfers.");
DEFINE_string(pace, "trace",
              "trace keeps the gaps between requests, none drops them, and "
              "timed issues each request at its own time.");
DEFINE_string(queue_depth, "",
              "How many requests each trace may have outstanding. Default: 1, "
              "or 128 with --pace=timed.");
DEFINE_double(learning_delay_ms, 100,
              "How long background predictors take to learn from a request.");
DEFINE_bool(json, false, "Print JSON instead of a table.");
DEFINE_bool(csv, false, "Print CSV instead of a table.");
DEFINE_string(report, "",
              "Size a cache: try DRAM and SSD sizes that suit the trace, "
              "suggest one, and write a page of charts.");
DEFINE_string(
    write_iolog, "",
    "Do not simulate, but write the trace as a log that fio can replay.");
DEFINE_bool(force, false, "Replace the report or the log if it exists.");
DEFINE_uint32(jobs, 0,
              "How many simulations run at once. 0 means one on each core.");

namespace prefetchd {

namespace {

using PredictorLists = std::vector<std::vector<std::string>>;

// Never empty, so that an empty flag is refused by whoever reads its words.
std::vector<std::string> Words(const std::string& list) {
  std::vector<std::string> words;
  for (const absl::string_view word :
       absl::StrSplit(list, absl::ByAnyChar(",;"), absl::SkipWhitespace())) {
    words.emplace_back(absl::StripAsciiWhitespace(word));
  }
  if (words.empty()) words.emplace_back();
  return words;
}

absl::StatusOr<double> InRange(const char* name, double value, double least,
                               double most) {
  if (value >= least && value <= most) return value;
  return FlagError(name, absl::StrCat("it must be from ", least, " to ", most));
}

template <typename Unit>
absl::StatusOr<Duration> TimeFlag(const char* name, double count) {
  RETURN_IF_ERROR(InRange(name, count, 0, 100000).status());
  return std::chrono::round<Duration>(count * Unit(1));
}

absl::StatusOr<double> RateFlag(const char* name, double mb_per_s) {
  RETURN_IF_ERROR(InRange(name, mb_per_s, 0.1, 100000).status());
  return mb_per_s * 1e6;
}

bool IsGiven(const char* name) {
  return !gflags::GetCommandLineFlagInfoOrDie(name).is_default;
}

absl::StatusOr<DiskSpec> ReadDisk() {
  SimpleDiskSpec given;
  ASSIGN_OR_RETURN(given.positioning, TimeFlag<std::chrono::milliseconds>(
                                          "disk_seek_ms", FLAGS_disk_seek_ms));
  ASSIGN_OR_RETURN(given.bytes_per_second,
                   RateFlag("disk_mb_per_s", FLAGS_disk_mb_per_s));
  const bool has_own_flags =
      IsGiven("disk_seek_ms") || IsGiven("disk_mb_per_s");
  if (absl::EqualsIgnoreCase(FLAGS_disk, "instant")) return kInstantDisk;
  if (!has_own_flags) {
    return OfFlag("disk", ParseDiskSpec(IsGiven("disk") ? FLAGS_disk : "sata"));
  }
  if (!IsGiven("disk") || absl::EqualsIgnoreCase(FLAGS_disk, "hdd")) {
    return given;
  }
  return FlagError(
      "disk", "--disk_seek_ms and --disk_mb_per_s go only with --disk=hdd");
}

absl::Status ReadClients(SimSetting& setting) {
  struct NamedPace {
    const char* name;
    Pace pace;
    uint32_t queue_depth;
  };
  constexpr std::array<NamedPace, 3> kPaces = {{{"trace", Pace::kTrace, 1},
                                                {"none", Pace::kNone, 1},
                                                {"timed", Pace::kTimed, 128}}};
  const NamedPace* pace = FindByName(kPaces, FLAGS_pace);
  if (pace == nullptr) {
    return FlagError("pace", absl::StrCat("give one of ", JoinNames(kPaces),
                                          ", not '", FLAGS_pace, "'"));
  }
  setting.pace = pace->pace;
  setting.queue_depth = pace->queue_depth;
  if (FLAGS_queue_depth.empty()) return absl::OkStatus();
  if (!absl::SimpleAtoi(FLAGS_queue_depth, &setting.queue_depth)) {
    setting.queue_depth = 0;
  }
  return InRange("queue_depth", setting.queue_depth, 1, 1024).status();
}

absl::Status ReadDevices(SimSetting& setting) {
  using std::chrono::microseconds;
  ASSIGN_OR_RETURN(setting.disk, ReadDisk());
  ASSIGN_OR_RETURN(
      setting.ssd.latency,
      TimeFlag<microseconds>("ssd_latency_us", FLAGS_ssd_latency_us));
  ASSIGN_OR_RETURN(setting.ssd.bytes_per_second,
                   RateFlag("ssd_mb_per_s", FLAGS_ssd_mb_per_s));
  return absl::OkStatus();
}

absl::StatusOr<SimSetting> ReadSetting() {
  SimSetting setting;
  RETURN_IF_ERROR(ReadDevices(setting));
  RETURN_IF_ERROR(ReadClients(setting));
  ASSIGN_OR_RETURN(setting.learning_delay,
                   TimeFlag<std::chrono::milliseconds>(
                       "learning_delay_ms", FLAGS_learning_delay_ms));
  if (!FLAGS_predictor_memory.empty()) {
    ASSIGN_OR_RETURN(setting.predictor_memory,
                     ParseSizeFlag("predictor_memory", FLAGS_predictor_memory,
                                   kMinPredictorMemory, kMaxPredictorMemory));
  }
  ASSIGN_OR_RETURN(
      setting.volume.prefetch_depth,
      OfFlag("prefetch_depth", ParsePrefetchDepth(FLAGS_prefetch_depth)));
  ASSIGN_OR_RETURN(
      setting.volume.prefetch_budget,
      OfFlag("prefetch_budget", ParsePrefetchBudget(FLAGS_prefetch_budget)));
  ASSIGN_OR_RETURN(setting.volume.mode, OfFlag("mode", FindMode(FLAGS_mode)));
  ASSIGN_OR_RETURN(setting.volume.ssd.sequential_cutoff,
                   ParseSizeFlag("sequential_cutoff", FLAGS_sequential_cutoff,
                                 Bytes(0), kMaxVolumeSize));
  return setting;
}

absl::StatusOr<PredictorLists> ReadPredictorLists() {
  // A list with "none" or "auto" in it is a comparison too. Only + joins those.
  std::vector<std::string> lists =
      Words(absl::AsciiStrToLower(FLAGS_predictors));
  if (FLAGS_predictors.empty()) {
    lists.assign(FLAGS_compare.empty() ? 1 : 0, "auto");
  } else if (std::ranges::count(lists, "none") +
                 std::ranges::count(lists, "auto") ==
             0) {
    lists = {FLAGS_predictors};
  }
  if (!FLAGS_compare.empty()) {
    std::ranges::copy(Words(FLAGS_compare), std::back_inserter(lists));
  }
  PredictorLists parsed;
  for (const std::string& list : lists) {
    ASSIGN_OR_RETURN(parsed.emplace_back(), ParsePredictorList(list));
  }
  return parsed;
}

absl::StatusOr<Choices> ReadChoices() {
  Choices choices = {{}, {}, {}, {}};
  for (const std::string& word : Words(FLAGS_cache_size)) {
    ASSIGN_OR_RETURN(choices.cache_sizes.emplace_back(),
                     ParseSizeFlag("cache_size", word, kBlockSize, kMaxDram));
  }
  for (const std::string& word : Words(FLAGS_ssd_size)) {
    const Bytes least = word == "0" ? Bytes(0) : kMinCacheSize;
    ASSIGN_OR_RETURN(choices.ssd_sizes.emplace_back(),
                     ParseSizeFlag("ssd_size", word, least, kMaxCacheSize));
  }
  for (const std::string& word : Words(FLAGS_eviction)) {
    ASSIGN_OR_RETURN(choices.evictions.emplace_back(), FindEviction(word));
  }
  ASSIGN_OR_RETURN(choices.predictor_lists, ReadPredictorLists());
  choices.gives_dram = IsGiven("cache_size");
  choices.gives_ssd = IsGiven("ssd_size");
  RETURN_IF_ERROR(CheckCount(choices));
  return choices;
}

size_t UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores)
                                                          : CPU_SETSIZE;
}

}  // namespace

std::vector<FlagUse> SimFlagUses() {
  std::vector<FlagUse> uses = {{"cache_size", "SIZES"},
                               {"ssd_size", "SIZES"},
                               {"predictors", "LIST"},
                               {"compare", "LIST"},
                               {"predictor_memory", "SIZE"},
                               {"eviction", "NAMES"},
                               {"prefetch_depth", "N"},
                               {"prefetch_budget", "SIZE"},
                               {"sequential_cutoff", "SIZE"},
                               {"mode", "MODE"},
                               {"disk", "KIND"},
                               {"disk_seek_ms", "N"},
                               {"disk_mb_per_s", "N"},
                               {"ssd_latency_us", "N"},
                               {"ssd_mb_per_s", "N"},
                               {"pace", "KIND"},
                               {"queue_depth", "N"},
                               {"learning_delay_ms", "N"},
                               {"json"},
                               {"csv"},
                               {"report", "FILE"},
                               {"write_iolog", "FILE"},
                               {"force"},
                               {"jobs", "N"}};
  std::ranges::copy(TraceFlagUses(), std::back_inserter(uses));
  return uses;
}

absl::StatusOr<SimFlags> ReadSimFlags() {
  SimFlags flags = {.jobs = FLAGS_jobs > 0 ? FLAGS_jobs : UsableCores(),
                    .report = FLAGS_report,
                    .iolog = FLAGS_write_iolog,
                    .force = FLAGS_force};
  if (FLAGS_json && FLAGS_csv) {
    return absl::InvalidArgumentError("give --json or --csv, not both");
  }
  if (FLAGS_json) flags.style = OutputStyle::kJson;
  if (FLAGS_csv) flags.style = OutputStyle::kCsv;
  if (!flags.iolog.empty() &&
      (FLAGS_json || FLAGS_csv || !flags.report.empty())) {
    return FlagError(
        "write_iolog",
        "it simulates nothing, so it goes without --json, --csv and --report");
  }
  ASSIGN_OR_RETURN(flags.trace, ReadTraceFlags());
  ASSIGN_OR_RETURN(flags.setting, ReadSetting());
  ASSIGN_OR_RETURN(flags.choices, ReadChoices());
  if (flags.setting.volume.mode.defers_writes &&
      (flags.report.empty() || flags.choices.gives_ssd) &&
      std::ranges::count(flags.choices.ssd_sizes, Bytes(0)) > 0) {
    return FlagError(
        "mode",
        "writeback needs --ssd_size, since DRAM cannot keep a write safe");
  }
  return flags;
}

}  // namespace prefetchd
