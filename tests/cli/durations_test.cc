#include "cli/durations.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

TEST(ParseTimeTest, TakesEverySpelling) {
  for (const char* text : {"5400", "+5400", "5400s", "90m", " 90 Min ", "1.5h",
                           "1h30m", "1 hour 30 minutes", "5400000ms"}) {
    EXPECT_EQ(ParseTime(text, kInSeconds).value_or(0), 5400) << text;
  }
  EXPECT_EQ(ParseTime("1.1h", kInSeconds).value(), 3960);
  EXPECT_EQ(ParseTime("0s", kInSeconds).value(), 0);
  EXPECT_EQ(ParseTime("4294967295", kInSeconds).value(), UINT32_MAX);
  EXPECT_EQ(ParseTime("2ms", kInMicroseconds).value(), 2000);
  EXPECT_EQ(ParseTime("3 years", kInYears).value(), 3);
}

TEST(ParseTimeTest, NeverRoundsOrGuesses) {
  for (const char* text : {"", "h", "-1", "-1h", "1.5", "1,5h", "1h30", "500ms",
                           "1us", "1e3", "1x", "1..5h", "1:30"}) {
    EXPECT_THAT(ParseTime(text, kInSeconds),
                FailsWith("not a whole number of seconds"))
        << text;
  }
  EXPECT_THAT(ParseTime("6m", kInYears), FailsWith("whole number of years"));
  EXPECT_THAT(ParseTime("4294967296", kInSeconds), FailsWith("too long"));
  EXPECT_THAT(ParseTime("999y", kInSeconds), FailsWith("too long"));
}

}  // namespace
}  // namespace prefetchd
