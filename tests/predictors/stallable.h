#ifndef PREFETCHD_TESTS_PREDICTORS_STALLABLE_H_
#define PREFETCHD_TESTS_PREDICTORS_STALLABLE_H_

#include <atomic>
#include <latch>
#include <memory>
#include <span>
#include <utility>

#include "prefetch/api/predictor.h"

namespace prefetchd {

// A predictor whose background thread can be made to hang in Learn.
class Stallable final : public Predictor {
 public:
  explicit Stallable(std::unique_ptr<Predictor> inner)
      : inner_(std::move(inner)) {}

  // Once only. The stall begins with the next batch.
  void Stall() { stall_due_ = true; }
  void AwaitStall() { stalled_.wait(); }
  void Release() { released_.count_down(); }

  Lane lane() const override { return inner_->lane(); }
  Bytes memory() const override { return inner_->memory(); }
  void Observe(const Access& access, PredictionSink& sink) override {
    inner_->Observe(access, sink);
  }
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override {
    if (stall_due_.exchange(false)) {
      stalled_.count_down();
      released_.wait();
    }
    inner_->Learn(accesses, sink);
  }

 private:
  const std::unique_ptr<Predictor> inner_;
  std::atomic<bool> stall_due_ = false;
  std::latch stalled_{1};
  std::latch released_{1};
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_PREDICTORS_STALLABLE_H_
