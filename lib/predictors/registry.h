#ifndef PREFETCHD_PREDICTORS_REGISTRY_H_
#define PREFETCHD_PREDICTORS_REGISTRY_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

inline constexpr Bytes kMinPredictorMemory = KiB(512);
inline constexpr Bytes kMaxPredictorMemory = GiB(4);

// Reads "auto", "none" or a list of names in any letter case, with commas,
// semicolons, plus signs or spaces between them. Options follow a name after
// colons, as in "markov:lookahead=2". Beside "auto", a name adds a predictor
// under the arbiter, and "no-NAME" leaves one out. Returns each predictor once,
// with its options.
absl::StatusOr<std::vector<std::string>> ParsePredictorList(
    absl::string_view list);

// A short text that ParsePredictorList reads as `list`.
std::string DescribePredictorList(const std::vector<std::string>& list);

// What each predictor may use in a cache with these tiers, unless the user
// says. A larger cache has use for a longer history, but DRAM has to hold it.
Bytes DefaultPredictorMemory(Bytes dram, Bytes ssd = Bytes(0));

// `list` comes from ParsePredictorList. Each predictor may use up to `memory`.
std::vector<NamedPredictor> MakePredictors(const std::vector<std::string>& list,
                                           Bytes memory);

// The most that those would take together.
Bytes MostPredictorMemory(const std::vector<std::string>& list, Bytes memory);

// The memory for each with which `list` fits within `limit`, beside `taken` for
// other things. That is `wanted`, or down to an eighth of it: a shorter history
// is better than no service. If even that does not fit, it is `wanted`.
Bytes FitPredictorMemory(const std::vector<std::string>& list, Bytes wanted,
                         Bytes taken, Bytes limit);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_REGISTRY_H_
