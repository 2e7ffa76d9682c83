#include "base/format.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

TEST(ParseSizeTest, TakesEverySpellingOfAUnit) {
  for (const char* text : {"2M", "2m", "2MiB", "2mib", "2MB", " 2 Mi ", "2048k",
                           "2097152", "2097152B"}) {
    EXPECT_EQ(ParseSize(text).value_or(Bytes(0)), MiB(2)) << text;
  }
  EXPECT_EQ(ParseSize("1.5G").value(), MiB(1536));
  EXPECT_EQ(ParseSize("16T").value(), GiB(16384));
}

TEST(ParseSizeTest, RefusesWhatIsNotASize) {
  for (const char* text : {"", "M", "-1", "1.5", "1,5G", "1..5G", "1e9", "0x10",
                           "2X", "2MM", "2iB", "nan"}) {
    EXPECT_THAT(ParseSize(text), FailsWith("is not a size")) << text;
  }
  EXPECT_THAT(ParseSize("18446744073709551617"), FailsWith("too large"));
  EXPECT_THAT(ParseSize("16777216T"), FailsWith("too large"));
}

TEST(FormatTest, WritesQuantitiesForPeople) {
  EXPECT_EQ(FormatSize(Bytes(0)), "0 B");
  EXPECT_EQ(FormatSize(MiB(1536)), "1.5 GiB");
  EXPECT_EQ(ExactSize(MiB(1536)), "1536M");
  EXPECT_EQ(ExactSize(Bytes(0)), "0");
  EXPECT_EQ(FormatSize(Bytes(UINT64_MAX)), "16 EiB");
  EXPECT_EQ(FormatDuration(8020us), "8.02 ms");
  EXPECT_EQ(FormatDuration(999'900us), "1 s");
  EXPECT_EQ(FormatDuration(11'220s), "3h 07m");
  EXPECT_EQ(FormatCount(999), "999");
  EXPECT_EQ(FormatCount(1234567), "1,234,567");
}

TEST(FormatTest, SpellsOutControlCharacters) {
  EXPECT_EQ(Printable("a\n\033[2Jé"), "a\\x0a\\x1b[2Jé");
}

}  // namespace
}  // namespace prefetchd
