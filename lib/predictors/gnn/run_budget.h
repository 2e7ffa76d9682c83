#ifndef PREFETCHD_PREDICTORS_GNN_RUN_BUDGET_H_
#define PREFETCHD_PREDICTORS_GNN_RUN_BUDGET_H_

#include <algorithm>
#include <cstdint>

namespace prefetchd {

// Rations the runs of the network, so that it takes little processor time where
// it has nothing to offer. Reads earn runs, which are spent in bursts: if each
// were spent on the read that earned it, the network would see only the reads
// that it can predict, and overrate its chances.
class RunBudget {
 public:
  bool is_open() const { return open_; }

  // `promising` tells whether the network has helped with the read, or could
  // learn to.
  void NoteRead(bool promising) {
    credit_ = std::min(credit_ + (promising ? kPromisingRead : 1), kMost);
    open_ = open_ || credit_ >= kShortestBurst;
  }

  // For one run, while it is open.
  void Spend() {
    credit_ -= kRun;
    open_ = credit_ >= kRun;
  }

 private:
  // In ordinary reads. Following a path takes two runs for each read: one to
  // train, and one to look a step further.
  static constexpr uint32_t kRun = 32;
  static constexpr uint32_t kPromisingRead = 3 * kRun;
  static constexpr uint32_t kShortestBurst = 64 * kRun;
  static constexpr uint32_t kMost = 1024 * kRun;

  uint32_t credit_ = kMost;
  bool open_ = true;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_GNN_RUN_BUDGET_H_
