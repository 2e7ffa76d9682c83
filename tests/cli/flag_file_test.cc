#include "cli/flag_file.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "support/testing.h"
#include "support/wide_text.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

std::vector<std::string> Parse(const std::string& content) {
  const absl::StatusOr<std::vector<FlagSetting>> settings =
      ParseFlagFile(content);
  if (!settings.ok()) return {std::string(settings.status().message())};
  std::vector<std::string> lines;
  for (const FlagSetting& setting : *settings) {
    lines.push_back(absl::StrCat(setting.line, ":", setting.name, ":",
                                 setting.value.value_or("(none)")));
  }
  return lines;
}

TEST(FlagFileTest, TakesCommentsQuotesAndStraySpaces) {
  EXPECT_THAT(Parse("# A comment\n"
                    "--backing=/dev/sd#a\n"
                    "\n"
                    "  dram = 1G  # plenty\n"
                    "cache = \"/a # b\"\n"
                    "--name\tfast\n"
                    "--emulate_hdd\n"
                    "--nbd="),
              ElementsAre("2:backing:/dev/sd#a", "4:dram:1G", "5:cache:/a # b",
                          "6:name:fast", "7:emulate_hdd:(none)", "8:nbd:"));
}

TEST(FlagFileTest, EncodingsAndLineEndsMakeNoDifference) {
  const std::string clean = "--dram=1G\n\n--name=a\n";
  const std::string crlf = absl::StrReplaceAll(clean, {{"\n", "\r\n"}});
  for (const std::string& content :
       {clean, crlf, absl::StrReplaceAll(clean, {{"\n", "\r"}}),
        "\ufeff" + crlf, Widened(clean, 2, false), Widened(clean, 2, true),
        "\xff\xfe" + Widened(crlf, 2, false),
        "\xfe\xff" + Widened(crlf, 2, true)}) {
    EXPECT_THAT(Parse(content), ElementsAre("1:dram:1G", "3:name:a"));
  }
}

TEST(FlagFileTest, NamesWhatIsWrong) {
  EXPECT_THAT(ParseFlagFile("\nname='a"),
              FailsWith("line 2: a quote is not closed"));
  EXPECT_THAT(ParseFlagFile("name='a' b"),
              FailsWith("after the closing quote"));
  EXPECT_THAT(ParseFlagFile(std::string("ELF\0\0", 5)),
              FailsWith("not a text file"));
  EXPECT_THAT(ReadFlagFile("/dev/zero"),
              FailsWith("/dev/zero: it is larger than 64 KiB"));
  EXPECT_THAT(ReadFlagFile("/"), FailsWith("cannot read /"));
}

TEST(FlagFileTest, AWrittenValueReadsBackOrIsRefused) {
  EXPECT_EQ(FormatFlagLine({"a", "/dev/x"}).value(), "a = /dev/x\n");
  EXPECT_EQ(FormatFlagLine({"a", "x #1"}).value(), "a = \"x #1\"\n");
  EXPECT_EQ(FormatFlagLine({"a", "\"x\" "}).value(), "a = '\"x\" '\n");
  EXPECT_EQ(FormatFlagLine({"switch"}).value(), "switch\n");
  EXPECT_THAT(FormatFlagLine({"a", "x\nmode=writeback"}),
              FailsWith("cannot hold"));
}

TEST(FlagFileTest, ASemicolonStartsACommentOutsideAValue) {
  EXPECT_THAT(Parse("; it's a comment\na = 'x' ; another\nb = x ;y"),
              ElementsAre("2:a:x", "3:b:x ;y"));
  EXPECT_EQ(FormatFlagLine({"a", "x ;y"}).value(), "a = \"x ;y\"\n");
}

}  // namespace
}  // namespace prefetchd
