#include "prefetch/runtime/learned_file.h"

#include <array>
#include <fstream>
#include <memory>
#include <utility>

#include "base/byte_stream.h"
#include "support/scratch_folder.h"
#include "support/testing.h"
#include "xxhash.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Knows one string, and refuses "bad" only after taking it in.
class Parrot final : public Predictor {
 public:
  explicit Parrot(std::string words) : words_(std::move(words)) {}

  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
  std::string Save() const override { return words_; }
  absl::Status Restore(absl::string_view saved) override {
    words_ = std::string(saved);
    return saved == "bad" ? absl::DataLossError("no good") : absl::OkStatus();
  }

 private:
  std::string words_;
};

class LearnedFileTest : public testing::Test {
 protected:
  absl::Status Save(const char* name, const char* words) const {
    const NamedPredictor named = {name, std::make_unique<Parrot>(words)};
    return file_.Save({&named, 1});
  }

  // What the predictors "a" and "b" know after a restart.
  std::vector<std::string> Restart() {
    const auto make = [](size_t index) {
      return NamedPredictor{index == 0 ? "a" : "b",
                            std::make_unique<Parrot>("fresh")};
    };
    std::array predictors = {make(0), make(1)};
    warnings_ = file_.Restore(predictors, make);
    return {predictors[0].predictor->Save(), predictors[1].predictor->Save()};
  }

  void Overwrite(const std::string& bytes) const {
    std::ofstream(file_.path(), std::ios::binary) << bytes;
  }

  const ScratchFolder folder_;
  const LearnedFile file_{folder_.PathOf("state"), 7};
  std::vector<std::string> warnings_;
};

std::string WithChecksum(const std::string& bytes) {
  ByteWriter checksum;
  checksum.Put<uint64_t>(XXH3_64bits(bytes.data(), bytes.size()));
  return bytes + checksum.bytes();
}

TEST_F(LearnedFileTest, KeepsTheSectionsOfPredictorsThatAreNotRunning) {
  ASSERT_OK(Save("a", ""));
  EXPECT_FALSE(std::filesystem::exists(file_.path()));
  EXPECT_THAT(Restart(), ElementsAre("fresh", "fresh"));
  EXPECT_THAT(warnings_, IsEmpty());

  ASSERT_OK(Save("a", "old"));
  ASSERT_OK(Save("b", "two"));
  ASSERT_OK(Save("a", "one"));
  EXPECT_THAT(Restart(), ElementsAre("one", "two"));
  EXPECT_THAT(warnings_, IsEmpty());
}

TEST_F(LearnedFileTest, HasTheDocumentedFormat) {
  ASSERT_OK(Save("a", "xy"));
  using std::string_literals::operator""s;
  std::string bytes = "PFDLEARN\1\0\0\0\1\0\0\0"s + "\1\0\0\0\0\0\0\0a"s +
                      "\2\0\0\0\0\0\0\0xy"s;
  EXPECT_EQ(ContentOfFile(file_.path()), WithChecksum(bytes));

  bytes[8] = 2;
  Overwrite(WithChecksum(bytes));
  EXPECT_THAT(Restart(), ElementsAre("fresh", "fresh"));
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("it has version 2")));
}

TEST_F(LearnedFileTest, AnyDamageCostsAWarningAndAFreshStart) {
  ASSERT_OK(Save("a", "one"));
  const std::string whole = ContentOfFile(file_.path());
  for (size_t i = 0; i < whole.size(); ++i) {
    std::string flipped = whole;
    flipped[i] ^= 0x10;
    for (const std::string& damaged : {flipped, whole.substr(0, i)}) {
      Overwrite(damaged);
      EXPECT_THAT(Restart(), ElementsAre("fresh", "fresh"));
      EXPECT_THAT(warnings_, ElementsAre(HasSubstr(file_.path())));
    }
  }
  ASSERT_OK(Save("a", "again"));
  EXPECT_THAT(Restart(), ElementsAre("again", "fresh"));
}

TEST_F(LearnedFileTest, ARefusedSectionCostsOnlyItsOwnPredictor) {
  ASSERT_OK(Save("a", "bad"));
  ASSERT_OK(Save("b", "two"));
  EXPECT_THAT(Restart(), ElementsAre("fresh", "two"));
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("no good")));
}

TEST_F(LearnedFileTest, SaysWhyItCannotSave) {
  folder_.AddFile("state", "in the way");
  EXPECT_THAT(Save("a", "one"), FailsWith("Not a directory"));
}

}  // namespace
}  // namespace prefetchd
