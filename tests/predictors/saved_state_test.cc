// What the predictors with tables keep across a restart.

#include <memory>
#include <string>
#include <utility>

#include "predictors/registry.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

// Everything that tells one proposal from another.
class Transcript final : public PredictionSink {
 public:
  void Propose(const Prediction& prediction) override {
    proposals.emplace_back(prediction.extent, prediction.only);
  }

  std::vector<std::pair<BlockRange, BlockMask>> proposals;
};

class SavedStateTest : public testing::TestWithParam<const char*> {
 protected:
  static std::unique_ptr<Predictor> Make(Bytes memory = MiB(2)) {
    return std::move(MakePredictors({GetParam()}, memory)[0].predictor);
  }

  // Pairs of reads that lie close, in a scattered order.
  static Access ReadNumber(uint64_t i) {
    const uint64_t step = i % 3000;
    return {Time(10ms * i),
            BlocksAt(Random(step / 2).Below(1 << 30) + step % 2 * 37, 2)};
  }

  static std::string Train() {
    const std::unique_ptr<Predictor> predictor = Make();
    Transcript ignored;
    for (uint64_t i = 0; i < 6 * uint64_t{3000}; ++i) {
      const Access access = ReadNumber(i);
      predictor->Observe(access, ignored);
      predictor->Learn({&access, 1}, ignored);
    }
    return predictor->Save();
  }

  // How often it singles out the next read, without learning in the background.
  static int Foreseen(Predictor& predictor) {
    int count = 0;
    Transcript transcript;
    for (uint64_t i = 0; i < 1000; ++i) {
      predictor.Observe(ReadNumber(i), transcript);
      const BlockRange next = ReadNumber(i + 1).extent;
      const auto names_it =
          [&](const std::pair<BlockRange, BlockMask>& proposal) {
            const auto& [extent, only] = proposal;
            return extent == next || only == MaskOf(next, extent.begin);
          };
      count += std::ranges::any_of(transcript.proposals, names_it) ? 1 : 0;
      if (transcript.proposals.size() > 200) {
        transcript.proposals.erase(transcript.proposals.begin(),
                                   transcript.proposals.end() - 100);
      }
    }
    return count;
  }
};

TEST_P(SavedStateTest, PredictsAtOnceWhatItLearnedBefore) {
  const std::string saved = Train();
  EXPECT_EQ(Foreseen(*Make()), 0);
  for (const Bytes memory : {MiB(2), MiB(8)}) {
    const std::unique_ptr<Predictor> restored = Make(memory);
    ASSERT_OK(restored->Restore(saved));
    EXPECT_GT(Foreseen(*restored), 400);
  }
  EXPECT_OK(Make(kMinPredictorMemory)->Restore(saved));

  EXPECT_THAT(Make()->Restore(saved.substr(0, saved.size() - 1)),
              FailsWith("malformed"));
  EXPECT_THAT(Make()->Restore("\2" + saved.substr(1)),
              FailsWith("another version"));

  // Whatever is taken for sound must be safe to run.
  Random random(1);
  for (int round = 0; round < 10; ++round) {
    std::string damaged = saved;
    for (int i = 0; i < 3; ++i) {
      damaged[random.Below(damaged.size())] =
          static_cast<char>(random.Below(256));
    }
    const std::unique_ptr<Predictor> predictor = Make();
    if (predictor->Restore(damaged).ok()) Foreseen(*predictor);
  }
}

INSTANTIATE_TEST_SUITE_P(All, SavedStateTest,
                         testing::Values("mithril", "kbp", "ktruss", "rules",
                                         "markov", "replay", "nearby"));

}  // namespace
}  // namespace prefetchd
