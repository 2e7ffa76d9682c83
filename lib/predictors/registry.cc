#include "predictors/registry.h"

#include <algorithm>
#include <array>
#include <map>
#include <ranges>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "predictors/amp/amp.h"
#include "predictors/bnp/bnp.h"
#include "predictors/factory.h"
#include "predictors/fixed/fixed.h"
#include "predictors/gnn/gnn.h"
#include "predictors/kbp/kbp.h"
#include "predictors/markov/markov.h"
#include "predictors/mithril/mithril.h"
#include "predictors/nearby/nearby.h"
#include "predictors/regions/regions.h"
#include "predictors/replay/replay.h"
#include "predictors/rules/rules.h"
#include "predictors/stride/stride.h"
#include "prefetch/scoring/shadow_evaluator.h"

namespace prefetchd {

namespace {

enum class Role : uint8_t {
  kOptional,
  kInAuto,
  // In auto, and of no use without the arbiter: it only describes its
  // proposals.
  kDescribing,
  // The same, but it proposes nothing, so there is nothing to evaluate.
  kForecasting,
};

constexpr Bytes kLeastDefaultMemory = MiB(2);

struct Registration {
  bool NeedsArbiter() const {
    return role == Role::kDescribing || role == Role::kForecasting;
  }

  const char* name;
  PredictorFactory (*configure)(OptionReader& reader);
  Role role = Role::kOptional;
  // Under the arbiter it gets this many sixteenths of a predictor's memory, or
  // `least` if that is more.
  uint64_t sixteenths = 16;
  Bytes least = Bytes(0);
  bool may_rest = true;
  // Options that it has beside "auto", each unless the user gives that one.
  std::array<const char*, 2> in_auto = {"", ""};
};

// A block that several ask for is in the counts of the first.
constexpr std::array kPredictors = {
    Registration{"amp", ConfigureAmp, Role::kInAuto, 0, KiB(24)},
    Registration{"mithril",
                 ConfigureMithril,
                 Role::kInAuto,
                 3,
                 KiB(256),
                 true,
                 {":depth=2", ""}},
    Registration{"gnn", ConfigureGnn, Role::kInAuto, 1, KiB(128)},
    // It has to see a job come back, which may take a week.
    Registration{"bnp", ConfigureBnp, Role::kInAuto, 4, MiB(1), false},
    // There is an AMP already, and the arbiter says when to prefetch.
    Registration{"kbp",
                 ConfigureKbp,
                 Role::kInAuto,
                 1,
                 KiB(128),
                 true,
                 {":readahead=off", ":trigger_max=1"}},
    Registration{"rules", ConfigureRules, Role::kInAuto, 1, KiB(128)},
    Registration{"stride", ConfigureStride, Role::kInAuto, 0, KiB(4)},
    Registration{"markov", ConfigureMarkov, Role::kOptional, 4, KiB(512)},
    Registration{"ktruss", ConfigureKtruss, Role::kOptional, 4, KiB(512)},
    Registration{"ahead", ConfigureAhead},
    Registration{"around", ConfigureAround},
    Registration{"replay", ConfigureReplay, Role::kDescribing, 6},
    // While it rested, no miss would be widened.
    Registration{"nearby", ConfigureNearby, Role::kDescribing, 1, Bytes(0),
                 false},
    Registration{"regions", ConfigureRegions, Role::kForecasting, 1, Bytes(0),
                 false},
};
static_assert(kPredictors.size() < kMaxPredictors);

constexpr const char* kUnderArbiter = ":arbiter=on";

struct Choice {
  const Registration* entry;
  PredictorFactory make;
  bool arbitrated;
  bool has_options = false;  // Other than those that "auto" gives it.
};

// Takes off what BesideAuto adds.
absl::string_view AsGiven(const Registration& entry, absl::string_view word) {
  for (const absl::string_view option : std::views::reverse(entry.in_auto)) {
    absl::ConsumeSuffix(&word, option);
  }
  return absl::StripSuffix(word, kUnderArbiter);
}

absl::StatusOr<const Registration*> FindPredictor(absl::string_view name) {
  const Registration* entry = FindByName(kPredictors, name);
  if (entry != nullptr) return entry;
  return absl::InvalidArgumentError(
      absl::StrCat("unknown predictor '", name,
                   "'; give auto, none, or any of ", JoinNames(kPredictors)));
}

// `word` is a name and its options.
absl::StatusOr<Choice> Choose(const std::string& word) {
  std::vector<std::string> parts = absl::StrSplit(word, ':');
  ASSIGN_OR_RETURN(const Registration* entry, FindPredictor(parts.front()));
  parts.erase(parts.begin());
  OptionReader reader(std::move(parts));
  Choice choice = {entry, entry->configure(reader), entry->NeedsArbiter(),
                   AsGiven(*entry, word) != entry->name};
  if (!choice.arbitrated) {
    reader.Either("arbiter", choice.arbitrated, "off", "on");
  }
  if (const absl::Status status = reader.Finish(); !status.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("predictor ", entry->name, ": ", status.message()));
  }
  return choice;
}

// The word as it is meant beside "auto": under the arbiter, unless it says.
std::string BesideAuto(const Registration& entry, std::string word) {
  if (entry.NeedsArbiter()) return word;
  for (const absl::string_view option :
       {kUnderArbiter, entry.in_auto[0], entry.in_auto[1]}) {
    if (!absl::StrContains(word, option.substr(0, option.find('=')))) {
      absl::StrAppend(&word, option);
    }
  }
  return word;
}

struct Shares {
  Bytes own;
  Bytes score;
};

Shares SharesOf(const Choice& choice, Bytes memory) {
  if (!choice.arbitrated) return {memory};
  // Options can widen its tables, so that they need more than its least. Below
  // the smallest default, all must share the little that there is.
  const Bytes usual = memory < kLeastDefaultMemory
                          ? std::min(choice.entry->least, memory / 4)
                          : choice.entry->least;
  const Bytes least =
      std::max(usual, choice.has_options ? kMinPredictorMemory : Bytes(0));
  const Bytes own = std::clamp(memory * choice.entry->sixteenths / 16,
                               std::min(least, memory), memory);
  if (choice.entry->role != Role::kDescribing) {
    return {own, ShadowEvaluator::kLeastMemory};
  }
  return {own, std::clamp(memory / 16, ShadowEvaluator::kRoomyMemory, MiB(2))};
}

NamedPredictor Make(const std::string& word, Bytes memory) {
  const Choice choice = Choose(word).value();
  const Shares shares = SharesOf(choice, memory);
  NamedPredictor named = {choice.entry->name, choice.make(shares.own), word,
                          shares.score};
  if (choice.arbitrated && choice.entry->may_rest) {
    named.remake = [make = choice.make, own = shares.own] { return make(own); };
  }
  return named;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ParsePredictorList(
    absl::string_view list) {
  std::vector<std::string> words =
      absl::StrSplit(absl::AsciiStrToLower(list), absl::ByAnyChar(",;+ \t"),
                     absl::SkipEmpty());
  if (words == std::vector<std::string>{"none"}) {
    return std::vector<std::string>();
  }
  if (words.empty()) words.emplace_back();
  const bool has_auto = std::erase(words, "auto") > 0;

  // In the table's order. One that is left out has no word.
  std::map<const Registration*, std::string> chosen;
  for (const std::string& word : words) {
    absl::string_view name = word;
    const Registration* entry = nullptr;
    std::string meant;
    if (has_auto && absl::ConsumePrefix(&name, "no-")) {
      ASSIGN_OR_RETURN(entry, FindPredictor(name));
    } else {
      ASSIGN_OR_RETURN(const Choice choice, Choose(word));
      entry = choice.entry;
      meant = has_auto ? BesideAuto(*entry, word) : word;
    }
    const std::string& first = chosen.emplace(entry, meant).first->second;
    if (first != meant) {
      return absl::InvalidArgumentError(
          absl::StrCat("a predictor runs only once, so not as both ",
                       first.empty() ? absl::StrCat("no-", entry->name) : first,
                       " and ", word));
    }
  }
  for (const Registration& entry : kPredictors) {
    if (has_auto && entry.role != Role::kOptional) {
      chosen.emplace(&entry, BesideAuto(entry, entry.name));
    }
  }
  words.clear();
  for (const auto& [entry, word] : chosen) {
    if (!word.empty()) words.push_back(word);
  }
  return words;
}

std::string DescribePredictorList(const std::vector<std::string>& list) {
  if (list.empty()) return "none";
  std::string plain = absl::StrJoin(list, "+");
  std::string relative = "auto";
  for (const Registration& entry : kPredictors) {
    const auto word = std::ranges::find_if(list, [&](const std::string& one) {
      return one.substr(0, one.find(':')) == entry.name;
    });
    if (word == list.end()) {
      if (entry.role != Role::kOptional) {
        absl::StrAppend(&relative, "+no-", entry.name);
      }
    } else if (*word != BesideAuto(entry, *word)) {
      return plain;
    } else if (entry.role == Role::kOptional ||
               *word != BesideAuto(entry, entry.name)) {
      absl::StrAppend(&relative, "+", AsGiven(entry, *word));
    }
  }
  return relative.size() < plain.size() ? relative : plain;
}

Bytes DefaultPredictorMemory(Bytes dram, Bytes ssd) {
  const Bytes wanted = std::min(dram / 16, MiB(256)) + ssd / 256;
  return std::clamp(std::min(wanted, dram / 8), kLeastDefaultMemory, MiB(512));
}

Bytes MostPredictorMemory(const std::vector<std::string>& list, Bytes memory) {
  Bytes total;
  for (const std::string& word : list) {
    const Shares shares = SharesOf(Choose(word).value(), memory);
    total += shares.own + shares.score;
  }
  return total;
}

Bytes FitPredictorMemory(const std::vector<std::string>& list, Bytes wanted,
                         Bytes taken, Bytes limit) {
  for (uint64_t eighths = 8; eighths > 0; --eighths) {
    const Bytes each = std::max(wanted * eighths / 8, kMinPredictorMemory);
    if (taken + MostPredictorMemory(list, each) <= limit) return each;
  }
  return wanted;
}

std::vector<NamedPredictor> MakePredictors(const std::vector<std::string>& list,
                                           Bytes memory) {
  std::vector<NamedPredictor> predictors;
  predictors.reserve(list.size());
  for (const std::string& word : list) predictors.push_back(Make(word, memory));
  return predictors;
}

}  // namespace prefetchd
