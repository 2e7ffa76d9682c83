#ifndef PREFETCHD_PREFETCH_RUNTIME_LEARNED_FILE_H_
#define PREFETCHD_PREFETCH_RUNTIME_LEARNED_FILE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Keeps what a volume's predictors have learned from one run to the next. See
// docs/learned-state.md. Calls block, and nothing else may use the predictors
// meanwhile.
class LearnedFile {
 public:
  using Sections = std::map<std::string, std::string>;  // By predictor.

  // `key` stands for the backing disk.
  LearnedFile(const std::string& folder, uint64_t key);

  const std::string& path() const { return path_; }

  // Gives new predictors their sections. One that refuses its section is
  // replaced with `remake(its index)`. Returns what the operator is to be
  // warned of; the predictors are fit for use whatever that is.
  std::vector<std::string> Restore(
      std::span<NamedPredictor> predictors,
      const std::function<NamedPredictor(size_t)>& remake) const;

  // Atomic. Keeps the sections of other predictors, and writes nothing if these
  // have nothing to save.
  absl::Status Save(std::span<const NamedPredictor> predictors) const;

  // The same, with what their Save has returned.
  absl::Status Update(Sections sections) const;

 private:
  std::string path_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_LEARNED_FILE_H_
