#include "sim/sizes.h"

#include <algorithm>
#include <bit>
#include <set>

#include "sim/simulation.h"
#include "ssd/format/new_cache.h"

namespace prefetchd {

namespace {

constexpr Bytes kLeastDram = MiB(16);

// Up to 1, 1.25, 1.5 or 1.75 times a power of two.
Bytes RoundSize(Bytes size) {
  return size.RoundUp(Bytes(std::bit_floor(size.value()) / 4));
}

// The log takes an eighth at most for its summaries and its spare segments, and
// the device's two ends stay unused.
Bytes AmpleSsd(Bytes content) {
  return std::clamp(RoundSize(content + content / 8 + MiB(6)), kMinCacheSize,
                    kMaxCacheSize);
}

// What the hungriest of the predictors take out of `dram`.
Bytes PredictorShare(const SimSetting& setting, const Choices& choices,
                     Bytes dram) {
  Bytes most;
  for (const auto& predictors : choices.predictor_lists) {
    most = std::max(
        most, Simulation::MostForPredictors(
                  setting, {.cache_size = dram, .predictors = predictors}));
  }
  return most;
}

// The first round size from `least` on that has room for `blocks` beside the
// predictors, and gives those no more than half.
Bytes DramFor(const SimSetting& setting, const Choices& choices, Bytes least,
              Bytes blocks = Bytes(0)) {
  Bytes size = RoundSize(std::max({least, blocks, kLeastDram}));
  for (; size < kMaxDram; size = RoundSize(size + Bytes(1))) {
    const Bytes predictors = PredictorShare(setting, choices, size);
    if (size >= predictors + std::max(blocks, predictors)) break;
  }
  return std::min(size, kMaxDram);
}

// For the tier that does the work. A list that has a size within the footprint
// is left as the user wrote it.
std::vector<Bytes> Ladder(const std::set<Bytes>& given, Bytes ample) {
  const auto smallest = given.upper_bound(Bytes(0));
  if (smallest != given.end() && *smallest <= ample &&
      *smallest != *given.rbegin()) {
    return {};
  }
  return {ample, ample / 2, ample / 4, ample / 8, ample / 32};
}

// Beside an SSD, DRAM needs to hold only prefetches and the hottest blocks.
std::vector<Bytes> DramBesideSsd(const std::set<Bytes>& given,
                                 Bytes footprint) {
  const Bytes more = std::clamp(Bytes(std::bit_floor(footprint.value() / 8)),
                                kLeastDram, GiB(4));
  const Bytes less = more >= MiB(256) ? more / 4 : more;
  if (given.empty()) return {less, more};
  if (*given.begin() > more) return {more};
  return {};
}

std::set<Bytes> SetOf(const std::vector<Bytes>& sizes, bool is_given) {
  return is_given ? std::set(sizes.begin(), sizes.end()) : std::set<Bytes>();
}

}  // namespace

SizesToTry ChooseSizes(const SimSetting& setting, const Choices& choices,
                       Bytes footprint, Bytes log_tables) {
  std::set<Bytes> dram = SetOf(choices.cache_sizes, choices.gives_dram);
  std::set<Bytes> ssd = SetOf(choices.ssd_sizes, choices.gives_ssd);
  const Bytes ample_dram = DramFor(setting, choices, kLeastDram, footprint);
  const Bytes ample_ssd = AmpleSsd(footprint + log_tables);

  const bool has_ssd = ssd != std::set{Bytes(0)};
  for (const Bytes size :
       has_ssd ? DramBesideSsd(dram, footprint) : Ladder(dram, ample_dram)) {
    dram.insert(DramFor(setting, choices, size));
  }
  if (has_ssd) {
    for (const Bytes size : Ladder(ssd, ample_ssd)) {
      ssd.insert(std::max(size, kMinCacheSize));
    }
    // This shows what the SSD adds.
    if (!setting.volume.mode.defers_writes) ssd.insert(Bytes(0));
  }
  return {{dram.begin(), dram.end()},
          {ssd.begin(), ssd.end()},
          ample_dram,
          ample_ssd};
}

}  // namespace prefetchd
