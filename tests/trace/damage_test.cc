// What is damaged or ambiguous is refused, with its line and its cause.

#include "support/wide_text.h"
#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

constexpr const char* kGood = "10,db,1,Read,4096,512,9\n";

TEST(DamageTest, ABadLineIsNamedWhereverItIs) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"10,db,1,Read,1.8E+11,512,9", "the offset '1.8E+11' has been rounded"},
      {"1.28166E+17,db,1,Read,0,512,9",
       "the time '1.28166E+17' has been rounded"},
      {"10,db,1,Read,-512,512,9", "the offset '-512' is negative"},
      {"10,db,1,Read,99999999999999999999,512,9",
       "the offset '99999999999999999999' is too large"},
      {"10,db,1,Read,999999999999999999,512,9",
       "the offset '999999999999999999' is past the limit"},
      {"10,db,1,Read,0,67108865,9",
       "the read of 67,108,865 bytes is longer than the limit of 64 MiB"},
      {"10,db,1,Read,#####,512,9", "the offset '#####' is not a number"},
      {"#####,db,1,Read,0,512,9", "the time '#####' is not a number"},
      {"#DIV/0!,db,1,Read,0,512,9", "the time '#DIV/0!' is not a number"},
      {"10,db,1,Read,,512,9", "the offset is missing"},
      {"10,db,1,Erase,0,512,9", "the operation 'Erase' is none of"},
      {"10,db,1,Read,40", "there should be 7 fields, not 5"},
      {"10,db,1,Read", "there should be 7 fields, not 4"},
      {std::string(4097, '1'), "the line is longer than the limit of 4096"},
      {std::string("10,db\0,1", 8), "there is a zero byte"},
  };
  for (const auto& [line, cause] : cases) {
    EXPECT_THAT(ReadText(absl::StrCat(line, "\n", kGood, kGood)),
                FailsWith("line 1: " + cause));
    EXPECT_THAT(ReadText(absl::StrCat(kGood, "\r\n", kGood, line)),
                FailsWith("line 4: " + cause));
  }
}

TEST(DamageTest, AnErasureHasALimitToo) {
  EXPECT_THAT(ReadText("0 0 2199023255553 zero\n"),
              FailsWith("longer than the limit of 2 TiB"));
}

TEST(DamageTest, AFileWithNoSoundLineIsStillRecognised) {
  EXPECT_THAT(ReadText("1,28E+17;db;1;Read;1,8E+11;512;9\n"),
              FailsWith("line 1: the time '1,28E+17' has been rounded"));
}

TEST(DamageTest, TextAfterTheFirstRequestIsNoTitle) {
  EXPECT_THAT(ReadText(absl::StrCat(kGood, "No space left on device\n", kGood)),
              FailsWith("line 2: "));
  EXPECT_THAT(ReadText("8,0 1 1 0.1 7 Q R 8 + 8 [a]\n8,0 1 2 0.2 7 Q R 81"),
              FailsWith("line 2: the event lacks"));
}

TEST(DamageTest, ATitleThatMayHaveBeenARequestIsMentioned) {
  EXPECT_THAT(ReadText(absl::StrCat("10,db,oops\n", kGood))->summary.warnings,
              testing::ElementsAre("'10,db,oops' was taken for a title"));
}

TEST(DamageTest, AHeaderOutweighsLinesThatLookLikeAnotherFormat) {
  EXPECT_THAT(ReadText("version,time,op,size,lbn\n1,5,16,8,1\n1,6,16,8,1\n"),
              FailsWith("line 2: the operation '16'"));
}

TEST(DamageTest, AHeaderThatContradictsTheFormatIsRefused) {
  EXPECT_THAT(ReadText(absl::StrCat("t,h,d,rw,size,offset,rt\n", kGood)),
              FailsWith("line 1: the header calls column 5 'size'"));
  EXPECT_THAT(ReadText("ms dev start_bytes bytes rw\n0.5 0 8192 4096 1\n"),
              FailsWith("line 1: the header calls column 3"));
}

TEST(DamageTest, AnArchiveThatIsCutOffAnywhereIsRefused) {
  const std::string text = LongTrace();
  for (const std::string& packed : {Gzipped(text), Zstded(text)}) {
    for (const size_t length :
         {size_t{9}, packed.size() / 2, packed.size() - 1}) {
      EXPECT_THAT(ReadText(packed.substr(0, length)),
                  FailsWith("archive is cut off"))
          << length;
    }
  }
  const std::string packed = Gzipped(text);
  EXPECT_THAT(ReadText(packed.substr(0, packed.size() - 1)),
              FailsWith("line 20001: "));
}

TEST(DamageTest, ABadChecksumOrCharacterIsRefused) {
  std::string packed = Gzipped(kGood);
  packed[packed.size() - 6] ^= 1;
  EXPECT_THAT(ReadText(packed), FailsWith("the gzip archive is damaged"));
  const std::string wide = "\xff\xfe" + Widened(kGood, 2, false);
  EXPECT_THAT(ReadText(wide + "1"),
              FailsWith("line 2: the UTF-16LE text is cut"));
  EXPECT_THAT(ReadText(wide + "\x01\xdc" + wide),
              FailsWith("not valid UTF-16"));
}

TEST(DamageTest, WhatIsNoTraceIsSaidToBeNone) {
  EXPECT_THAT(ReadText(""), FailsWith("it has no requests"));
  EXPECT_THAT(ReadText("version,time,op,size,lbn\n"), FailsWith("no requests"));
  EXPECT_THAT(ReadText("Dear reader,\nhello.\n"),
              FailsWith("line 2: 'hello.' is in no known format"));
  EXPECT_THAT(ReadText("BZh91AY&SY"), FailsWith("pipe it in from bzcat"));
  EXPECT_THAT(ReadText(Gzipped(absl::StrCat(std::string(257, '\0'), "ustar"))),
              FailsWith("tar archive"));
  EXPECT_THAT(
      ReadText("prefetchd recording version 2\n1 8 0 0\n2 8 0 1\n"),
      FailsWith("has version 2, and this program reads up to version 1"));
}

TEST(DamageTest, DisksThatWouldOverlapAreRefused) {
  const std::string huge =
      absl::StrCat("0,R,", kDiskSpacing.value(), ",512,1\n");
  EXPECT_EQ(RequestsIn(huge).size(), 1);
  EXPECT_THAT(ReadText(huge + "1,R,0,512,1\n"),
              FailsWith("line 2: in a trace of several disks"));
  std::string many;
  for (size_t disk = 0; disk <= kMaxDisks; ++disk) {
    absl::StrAppend(&many, disk, ",R,0,512,1\n");
  }
  EXPECT_THAT(ReadText(many), FailsWith("line 8193: the trace has more than"));
}

TEST(DamageTest, RandomDamageGivesAnErrorOrSoundRequests) {
  constexpr absl::string_view kNoise = "0123456789 ,;\t\n\"'.-+eE#x\xff";
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    std::string text = kSamples[random.Below(kSamples.size())].text;
    for (int i = 0; i < 3; ++i) {
      text.replace(random.Below(text.size()), random.Below(3), random.Below(3),
                   kNoise[random.Below(kNoise.size())]);
    }
    const absl::StatusOr<WholeTrace> trace = ReadText(text);
    if (!trace.ok()) continue;
    EXPECT_TRUE(
        std::ranges::is_sorted(trace->requests, {}, &TraceRequest::time));
    for (const TraceRequest& request : trace->requests) {
      EXPECT_LE(request.range.size(), kMaxTraceRequest) << text;
      EXPECT_LE(request.range.end, kMaxVolumeSize) << text;
    }
  }
}

}  // namespace
}  // namespace prefetchd
