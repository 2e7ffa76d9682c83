#include "daemon/periodic_save.h"

#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

// Saves how many reads it has observed. None of its state is guarded, so
// ThreadSanitizer reports a save that overlaps any other call.
class Counter final : public Predictor {
 public:
  explicit Counter(Lane lane) : lane_(lane) {}

  Lane lane() const override { return lane_; }
  Bytes memory() const override { return KiB(1); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {
    ++observed_;
  }
  void Learn(std::span<const Access> accesses,
             PredictionSink& /*sink*/) override {
    learned_ += accesses.size();
  }
  std::string Save() const override {
    return learned_ == SIZE_MAX ? "" : absl::StrCat(observed_);
  }
  absl::Status Restore(absl::string_view saved) override {
    observed_ = std::stoul(std::string(saved));
    return absl::OkStatus();
  }

 private:
  const Lane lane_;
  size_t observed_ = 0;
  size_t learned_ = 0;
};

std::vector<NamedPredictor> OneForEachLane() {
  std::vector<NamedPredictor> all;
  all.push_back({"inline", std::make_unique<Counter>(Lane::kInlineOnly)});
  all.push_back({"miner", std::make_unique<Counter>(Lane::kMiner)});
  all.push_back({"model", std::make_unique<Counter>(Lane::kModel)});
  return all;
}

class PeriodicSaveTest : public testing::Test {
 protected:
  PeriodicSaveTest() {
    for (const auto& learner : engine_.learners()) {
      threads_.emplace_back(*learner, 1, [] {});
    }
  }

  void Read(Outcome outcome = Outcome::kMiss) {
    engine_.Observe({.extent = BlocksAt(0), .outcome = outcome});
  }
  absl::Status Save() { return loop_->Run(saving_.SaveIfChanged()); }

  // What the predictors would know after a crash.
  std::vector<std::string> Saved() const {
    std::vector<NamedPredictor> all = OneForEachLane();
    EXPECT_THAT(file_.Restore(all, nullptr), testing::IsEmpty());
    return {all[0].predictor->Save(), all[1].predictor->Save(),
            all[2].predictor->Save()};
  }

  const ScratchFolder folder_;
  const LearnedFile file_{folder_.PathOf("state"), 7};
  const std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  PrefetchEngine engine_{OneForEachLane()};
  std::list<LearnerThread> threads_;
  Semaphore switching_{loop_->executor(), 1};
  absl::Status memory_;
  PeriodicSave saving_{*loop_,
                       {engine_, threads_, switching_, file_,
                        [this](Bytes) { return memory_; }}};
};

TEST_F(PeriodicSaveTest, SavesEveryLaneAndGivesThePredictorsBack) {
  Read();
  ASSERT_OK(Save());
  EXPECT_THAT(Saved(), ElementsAre("1", "1", "1"));
  Read();
  ASSERT_OK(Save());
  EXPECT_THAT(Saved(), ElementsAre("2", "2", "2"));
}

TEST_F(PeriodicSaveTest, WritesNothingWhileAllReadsHit) {
  Read();
  ASSERT_OK(Save());
  ASSERT_TRUE(std::filesystem::remove(file_.path()));
  Read(Outcome::kHit);
  ASSERT_OK(Save());
  EXPECT_FALSE(std::filesystem::exists(file_.path()));
}

TEST_F(PeriodicSaveTest, AFailedWriteIsTriedAgain) {
  std::ofstream(folder_.PathOf("state")) << "not a folder";
  Read();
  EXPECT_FALSE(Save().ok());
  std::filesystem::remove(folder_.PathOf("state"));
  ASSERT_OK(Save());
  EXPECT_THAT(Saved(), ElementsAre("1", "1", "1"));
}

TEST_F(PeriodicSaveTest, TheOlderFileStaysIfMemoryIsShort) {
  Read();
  ASSERT_OK(Save());
  Read();
  memory_ = absl::ResourceExhaustedError("no room");
  EXPECT_THAT(Save(), FailsWith("no room"));
  EXPECT_THAT(Saved(), ElementsAre("1", "1", "1"));
}

TEST_F(PeriodicSaveTest, ReadsGoOnDuringASave) {
  for (int round = 0; round < 20; ++round) {
    Read();
    Task<absl::Status> save = saving_.SaveIfChanged();
    while (!save.done()) {
      Read();
      loop_->Run(SleepUntil(loop_->executor(), loop_->executor().Now() + 50us));
    }
    ASSERT_OK(save.TakeResult());
  }
}

TEST_F(PeriodicSaveTest, AStopDoesNotWaitForTheNextSave) {
  saving_.Start(std::chrono::hours(1));
  Read();
  saving_.BeginStop();
  loop_->Run(saving_.Join());
  EXPECT_FALSE(std::filesystem::exists(file_.path()));
}

}  // namespace
}  // namespace prefetchd
