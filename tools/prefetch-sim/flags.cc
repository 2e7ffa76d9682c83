#include "tools/prefetch-sim/flags.h"

#include <sched.h>

#include <algorithm>
#include <chrono>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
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
    "list of nearby, replay, amp, mithril, kbp, rules, gnn, bnp, stride, "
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
DEFINE_uint32(prefetch_depth, 1, "As in the daemon.");
DEFINE_string(sequential_cutoff, "4M", "As in the daemon.");
DEFINE_string(disk, "hdd", "hdd, or instant for a disk that takes no time.");
DEFINE_double(disk_seek_ms, 8, "How long the disk takes to position its head.");
DEFINE_double(disk_mb_per_s, 200, "How fast the disk transfers.");
DEFINE_double(ssd_latency_us, 100,
              "What each operation of the SSD takes beside its transfer.");
DEFINE_double(ssd_mb_per_s, 2000, "How fast the SSD transfers.");
DEFINE_string(pace, "trace",
              "trace keeps the gaps between requests, and none drops them.");
DEFINE_double(learning_delay_ms, 100,
              "How long background predictors take to learn from a request.");
DEFINE_bool(json, false, "Print JSON instead of a table.");
DEFINE_bool(csv, false, "Print CSV instead of a table.");
DEFINE_string(report, "",
              "Also write a page of charts, with a suggested configuration.");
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

// Whether the flag has its `usual` value, and not the `other`.
absl::StatusOr<bool> IsUsual(const char* name, const std::string& value,
                             const char* usual, const char* other) {
  if (absl::EqualsIgnoreCase(value, usual)) return true;
  if (absl::EqualsIgnoreCase(value, other)) return false;
  return FlagError(
      name, absl::StrCat("give ", usual, " or ", other, ", not '", value, "'"));
}

absl::Status ReadDevices(SimSetting& setting) {
  using std::chrono::microseconds;
  using std::chrono::milliseconds;
  ASSIGN_OR_RETURN(setting.disk.positioning,
                   TimeFlag<milliseconds>("disk_seek_ms", FLAGS_disk_seek_ms));
  ASSIGN_OR_RETURN(setting.disk.bytes_per_second,
                   RateFlag("disk_mb_per_s", FLAGS_disk_mb_per_s));
  ASSIGN_OR_RETURN(
      setting.ssd.latency,
      TimeFlag<microseconds>("ssd_latency_us", FLAGS_ssd_latency_us));
  ASSIGN_OR_RETURN(setting.ssd.bytes_per_second,
                   RateFlag("ssd_mb_per_s", FLAGS_ssd_mb_per_s));
  ASSIGN_OR_RETURN(const bool is_hdd,
                   IsUsual("disk", FLAGS_disk, "hdd", "instant"));
  if (!is_hdd) setting.disk = kInstantDisk;
  return absl::OkStatus();
}

absl::StatusOr<SimSetting> ReadSetting() {
  SimSetting setting;
  RETURN_IF_ERROR(ReadDevices(setting));
  ASSIGN_OR_RETURN(setting.paced, IsUsual("pace", FLAGS_pace, "trace", "none"));
  ASSIGN_OR_RETURN(setting.learning_delay,
                   TimeFlag<std::chrono::milliseconds>(
                       "learning_delay_ms", FLAGS_learning_delay_ms));
  if (!FLAGS_predictor_memory.empty()) {
    ASSIGN_OR_RETURN(setting.predictor_memory,
                     ParseSizeFlag("predictor_memory", FLAGS_predictor_memory,
                                   kMinPredictorMemory, kMaxPredictorMemory));
  }
  RETURN_IF_ERROR(
      InRange("prefetch_depth", FLAGS_prefetch_depth, 1, kMaxPrefetchDepth)
          .status());
  setting.volume.prefetch_depth = FLAGS_prefetch_depth;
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
                               {"sequential_cutoff", "SIZE"},
                               {"disk", "KIND"},
                               {"disk_seek_ms", "N"},
                               {"disk_mb_per_s", "N"},
                               {"ssd_latency_us", "N"},
                               {"ssd_mb_per_s", "N"},
                               {"pace", "KIND"},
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
  return flags;
}

}  // namespace prefetchd
