#include "cli/command_line.h"

#include "gflags/gflags.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

DEFINE_string(two_words, "", "Text.");
DEFINE_uint32(count, 0, "A number.");
DEFINE_bool(on, false, "A switch.");
DEFINE_bool(elsewhere, false, "Belongs to another command.");

namespace prefetchd {
namespace {

class CommandLineTest : public testing::Test {
 protected:
  absl::Status Run(const std::vector<std::string>& arguments) {
    return RunCommand({"test",
                       "Tests.",
                       {{"two_words", "TEXT"}, {"count", "N"}, {"on"}},
                       [this] {
                         ran_ = true;
                         return absl::OkStatus();
                       }},
                      arguments);
  }

  gflags::FlagSaver saver_;
  bool ran_ = false;
};

TEST_F(CommandLineTest, DashesUnderscoresAndCaseAreTheSame) {
  EXPECT_OK(Run({"--Two-Words=a=b", "--on", "-count", "3"}));
  EXPECT_EQ(FLAGS_two_words, "a=b");
  EXPECT_EQ(FLAGS_count, 3);
  EXPECT_TRUE(FLAGS_on);
  EXPECT_TRUE(ran_);
}

TEST_F(CommandLineTest, LaterFlagsOverrideAFile) {
  const ScratchFolder folder;
  const std::string file = folder.AddFile("flags", "count=1\ntwo-words=file\n");
  EXPECT_OK(Run({"--two_words=early", "--flagfile=" + file, "--count=2"}));
  EXPECT_EQ(FLAGS_two_words, "file");
  EXPECT_EQ(FLAGS_count, 2);
}

TEST_F(CommandLineTest, AFaultIsNamedAndNothingRuns) {
  const ScratchFolder folder;
  EXPECT_THAT(Run({"--elsewhere"}), FailsWith("unknown flag --elsewhere"));
  EXPECT_THAT(Run({"stray"}), FailsWith("unexpected argument 'stray'"));
  EXPECT_THAT(Run({"--count", "--on"}),
              FailsWith("--count: a value is missing"));
  EXPECT_THAT(Run({"--count=-1"}), FailsWith("--count: '-1' is not"));
  EXPECT_THAT(Run({"--on=maybe"}), FailsWith("not true or false"));
  EXPECT_THAT(Run({"--flagfile", folder.AddFile("typo", "on\ncuont=1")}),
              FailsWith("typo: line 2: unknown flag --cuont"));
  EXPECT_THAT(Run({"--flagfile", folder.AddFile("nested", "flagfile=a")}),
              FailsWith("cannot include another"));
  EXPECT_FALSE(ran_);
}

TEST_F(CommandLineTest, ALaterErrorNamesTheLineThatCounts) {
  const ScratchFolder folder;
  const std::string file =
      folder.AddFile("flags", "two-words=a\ncount=1\ntwo-words=b\n");
  ASSERT_OK(Run({"--flagfile=" + file, "--count=2"}));
  EXPECT_EQ(FlagError("two_words", "bad").message(),
            file + ": line 3: --two_words: bad");
  EXPECT_EQ(FlagError("count", "bad").message(), "--count: bad");
}

}  // namespace
}  // namespace prefetchd
