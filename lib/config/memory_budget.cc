#include "config/memory_budget.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace prefetchd {

// Code and libraries, stacks, the ring, coroutine frames, control connections
// and the metrics server.
constexpr Bytes kProgramMemory = MiB(40);

Bytes MemoryLimit() {
  Bytes limit = Bytes(sysconf(_SC_PAGESIZE)) * sysconf(_SC_PHYS_PAGES);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    // Every group on the way down from the root may set a limit.
    std::filesystem::path folder = "/sys/fs/cgroup";
    for (const auto& part : std::filesystem::path("./" + line.substr(4))) {
      folder /= part;
      uint64_t bytes = 0;
      if (std::ifstream(folder / "memory.max") >> bytes) {
        limit = std::min(limit, Bytes(bytes));
      }
    }
  }
  return limit;
}

MemoryBudget MemoryBudget::For(const VolumeOptions& options,
                               const std::optional<LogLayout>& log, Bytes extra,
                               Bytes per_connection) {
  const Bytes volume = Volume::OverheadFor(options, log);
  return {options.dram, volume + extra + kProgramMemory, per_connection,
          volume - Volume::OverheadFor(options, std::nullopt), extra};
}

std::string MemoryBudget::Describe() const {
  const Bytes for_dram =
      overhead - for_ssd - for_requests_and_predictors - kProgramMemory;
  std::string text = absl::StrCat(
      FormatSize(cached_data), " of cached blocks and up to ",
      FormatSize(overhead), " of overhead (",
      FormatSize(for_requests_and_predictors),
      " for requests in flight and predictors, ", FormatSize(for_dram),
      " for DRAM's index and buffers, ",
      for_ssd > Bytes(0) ? FormatSize(for_ssd) + " for the SSD's, " : "",
      FormatSize(kProgramMemory), " for the program)");
  if (per_connection > Bytes(0)) {
    absl::StrAppend(&text, ", plus up to ", FormatSize(per_connection),
                    " for each connection");
  }
  return text;
}

absl::Status MemoryBudget::CheckFits() const {
  const Bytes need = total();
  const Bytes limit = MemoryLimit();
  if (need <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "this needs ", FormatSize(need), " of memory, and there is only ",
      FormatSize(limit), "; lower --dram",
      for_ssd > Bytes(0) ? ", or format the cache with a larger "
                           "--block_size or a smaller --size"
                         : "",
      ". It would take ", Describe()));
}

}  // namespace prefetchd
