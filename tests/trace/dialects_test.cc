// Files as people keep them give the same requests as clean ones.

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "support/wide_text.h"
#include "trace/numbers.h"
#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

std::string Replaced(const std::string& text, const std::string& from,
                     const std::string& to) {
  return absl::StrReplaceAll(text, {{from, to}});
}

std::vector<std::string> VariantsOf(const Sample& sample) {
  const std::string text = sample.text;
  const std::string separator(1, sample.separator);
  const std::string quoted =
      '"' + absl::StrReplaceAll(text, {{separator, "\",\""}, {"\n", "\"\n\""}});
  const std::string lines_quoted = '"' + Replaced(text, "\n", "\"\n\"");
  return {
      "\xef\xbb\xbf" + text,
      "\xff\xfe" + Widened(Replaced(text, "\n", "\r\n"), 2, false),
      "\xfe\xff" + Widened(text, 2, true),
      std::string("\xff\xfe\0\0", 4) + Widened(text, 4, false),
      Widened(text, 2, false),
      Widened(text, 2, true),
      Replaced(text, "\n", "\r"),
      Replaced(text, "\n", " \n\n \t\n,,,\n# a note\n#######\n#10 20 30 40\n"),
      text.substr(0, text.size() - 1),
      text + "\x1a",
      "Trace of the \xe9tage server, March 2007\n\nsep=;\n" + text,
      Replaced(text, separator, ";"),
      Replaced(text, ",", ";"),
      Replaced(text, ",", ", "),
      Replaced(text, separator, "\t"),
      Replaced(text, separator, " | "),
      Replaced(text, separator, "   "),
      absl::StrReplaceAll(text, {{separator, ";"}, {".", ","}, {"\n", ";;\n"}}),
      quoted.substr(0, quoted.size() - 1),
      lines_quoted.substr(0, lines_quoted.size() - 1),
      absl::AsciiStrToUpper(text),
      absl::AsciiStrToLower(text),
      Gzipped(text),
      Gzipped(Zstded("\xff\xfe" + Widened(text, 2, false)))};
}

TEST(DialectsTest, EveryVariantOfEveryFormatReadsTheSame) {
  for (const Sample& sample : kSamples) {
    for (const std::string& variant : VariantsOf(sample)) {
      ASSERT_EQ(RequestsIn(variant), SampleRequests())
          << sample.format << ": " << testing::PrintToString(variant);
    }
  }
}

TEST(DialectsTest, ChunksAndStreamsMayEndAnywhere) {
  const std::string text = LongTrace();
  const std::vector<TraceRequest> expected = RequestsIn(text);
  ASSERT_EQ(expected.size(), 20000);
  const std::string front = text.substr(0, 100001);
  const std::string back = text.substr(100001);
  EXPECT_EQ(RequestsIn(Gzipped(front) + Gzipped(back) + std::string(99, '\0')),
            expected);
  EXPECT_EQ(RequestsIn(Zstded(front) + Zstded(back)), expected);
  EXPECT_EQ(RequestsIn(Widened(text, 2, true)), expected);
}

TEST(DialectsTest, AZstdWindowMayBeTheLargest) {
  // Of a stream whose size is not known, the window is as large as it is set.
  ZSTD_CCtx* context = ZSTD_createCCtx();
  ZSTD_CCtx_setParameter(context, ZSTD_c_windowLog, 31);
  const absl::string_view text = kSamples[0].text;
  std::string packed(1024, '\0');
  ZSTD_inBuffer from = {text.data(), text.size(), 0};
  ZSTD_outBuffer to = {packed.data(), packed.size(), 0};
  EXPECT_EQ(ZSTD_compressStream2(context, &to, &from, ZSTD_e_flush), 0);
  EXPECT_EQ(ZSTD_endStream(context, &to), 0);
  ZSTD_freeCCtx(context);
  EXPECT_EQ(RequestsIn(packed.substr(0, to.pos)), SampleRequests());
}

TEST(DialectsTest, AHeaderMayReorderAddAndRepeat) {
  const std::string header = ",Length,Note,Device ID,Timestamp,Offset,OPCODE\n";
  EXPECT_EQ(RequestsIn(header +
                       "0,8192,\"a, b\",7,0,1048576,R\n"
                       "1,3584,,7,1000000,4608000512,W\n\xef\xbb\xbf" +
                       header + "2,131072,c,7,3000000,32768,R\n"),
            SampleRequests());
}

TEST(DialectsTest, AHeaderInOtherWordsIsSkipped) {
  EXPECT_EQ(
      RequestsIn(absl::StrCat("Zeit,Rechner,Platte,Art,Anfang,Bytes,Dauer\n",
                              kSamples[0].text)),
      SampleRequests());
}

TEST(NumbersTest, WholeNumbersMayBeGroupedOrEndInZero) {
  for (const char* text :
       {"1234567", "001234567", "+1234567", "1.234567E+06", "1,2345670e6",
        "1234567.0", "1234567,00", "1,234,567", "1.234.567", "1 234 567",
        "1'234'567"}) {
    EXPECT_EQ(ParseWhole(text, "size").value_or(0), 1234567) << text;
  }
  EXPECT_THAT(ParseWhole("512.000", "size"), FailsWith("512 or 512000"));
  EXPECT_THAT(ParseWhole("1.23457E+06", "size"), FailsWith("rounded"));
  EXPECT_THAT(ParseWhole("12,34", "size"), FailsWith("not a whole number"));
}

TEST(NumbersTest, TimesKeepEveryDigit) {
  EXPECT_EQ(ParseTimestamp("1266874889.708668759", 1s).value(),
            1266874889708668759);
  EXPECT_EQ(ParseTimestamp("133000000000000001", Duration(100)).value(),
            13300000000000000100U);
  EXPECT_EQ(ParseTimestamp("1,722", 1ms).value(), 1722000);
  EXPECT_EQ(ParseTimestamp("1,722", 1us).value(), 1722000);
  EXPECT_EQ(ParseTimestamp("1,001.5", 1ms).value(), 1001500000);
  EXPECT_EQ(ParseTimestamp("1.0001E+01", 1s).value(), 10001000000);
  EXPECT_EQ(ParseTimestamp("2.5e-05", 1s).value(), 25000);
}

}  // namespace
}  // namespace prefetchd
