// Columns and units, as a header or the user names them.

#include "trace/formats/column_names.h"
#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

auto IsReadThenWrite() {
  return ElementsAre(TraceRequest{0ms, Op::kRead, InSectors(72, 16)},
                     TraceRequest{250ms, Op::kWrite, InSectors(904, 8)});
}

TraceOptions WithColumns(const char* list) {
  return {.columns = ParseColumnList(list).value()};
}

TEST(TableTest, AHeaderGivesColumnsAndUnits) {
  for (const char* text : {
           "ts,op,offset,len\n1,R,36864,8192\n1.25,W,462848,4096\n",
           "Size (KiB);Start LBA;Type;Time [\xc2\xb5s];Note\n"
           "8,0;72;Read;0,500;a\n4,0;904;Write;250000,500\n",
           "time (ms) rw offset_4k nr_sectors\n5 RA 9 16\n255 WS 113 8\n",
           "timestamp,isRead,address,bytes\n1700000000000,TRUE,0x9000,8192\n"
           "1700000000250,FALSE,0x71000,4096\n",
           "date,opcode,lba,size\n2024-05-01T09:30:00Z,28,72,8192\n"
           "2024-05-01 11:30:00.25+02:00,2A,904,4096\n",
           "end_time_s,start_time_s,op (0=write),sector,size\n"
           "9,1,1,72,8192\n8,1.25,0,904,4096\n",
       }) {
    EXPECT_THAT(RequestsIn(text), IsReadThenWrite()) << text;
    EXPECT_EQ(WarningsOf(text), "") << text;
  }
}

TEST(TableTest, AHeaderWinsOverTheFormatThatTheLinesFit) {
  for (const char* text : {
           // DiskSim's, where 1 is a read.
           "time_ms,dev,sector,sectors,is_write\n0.0,0,72,16,0\n250.0,0,904,8,"
           "1\n",
           "# time_ms dev sector sectors write\n0.0 0 72 16 0\n250.0 0 904 8 "
           "1\n",
           // Tencent's, where it is a write.
           "time_ms,lba,sectors,is_read,volume\n0,72,16,1,7\n250,904,8,0,7\n",
           // Alibaba's, which has bytes and microseconds.
           "dev,op,lba,sectors,time\n3,R,72,16,0\n3,W,904,8,250000\n",
           "dev,op,offset,size,time\n3,R,36864,8192,0.0\n3,W,462848,4096,0."
           "25\n",
           // ARC's, which has only reads.
           "sector sectors is_write time_ms\n72 16 0 0\n904 8 1 250\n",
           // CloudPhysics' own names, over other operations.
           "time,op,size,lbn\n0.0,R,8192,72\n0.25,W,4096,904\n",
       }) {
    EXPECT_THAT(RequestsIn(text), IsReadThenWrite()) << text;
    EXPECT_EQ(WarningsOf(text), "") << text;
  }
}

TEST(TableTest, AHeaderThatCannotWinStopsTheRun) {
  const std::string rows = "0.0 0 72 16 0\n250.0 0 904 8 1\n";
  EXPECT_THAT(ReadText("time dev sector sectors is_write\n" + rows,
                       {FindTraceFormat("disksim").value()}),
              FailsWith("calls column 5 'is_write'"));
  EXPECT_THAT(ReadText("zeit_us platte anfang anzahl art\n" + rows),
              FailsWith("calls column 1 'zeit_us'"));
  EXPECT_THAT(
      ReadText("time,op,offset,size\n0.5,1,0,512\n"),
      FailsWith("line 2: the operation '1' could be a read or a write"));
}

TEST(TableTest, AGuessIsMentioned) {
  const std::string text = "time,op,lba,size\n0,R,72,8192\n250,W,904,4096\n";
  EXPECT_THAT(RequestsIn(text), IsReadThenWrite());
  EXPECT_THAT(WarningsOf(text),
              AllOf(HasSubstr("milliseconds"), HasSubstr("--trace_time_unit")));
  EXPECT_EQ(WarningsOf(text, {.units = {.time = 1ms}}), "");
  EXPECT_THAT(
      WarningsOf("time_ms dev lba size rw\n0.5 0 72 16 1\n"),
      HasSubstr("does not say what 1 means, so it was taken for a read"));
  EXPECT_THAT(WarningsOf("block,size\n9,4096\n"),
              AllOf(HasSubstr("no time"), HasSubstr("no operation"),
                    HasSubstr("--trace_offset_unit")));
}

TEST(TableTest, ADamagedRowIsNoTitle) {
  const std::string header = "user,note,file,op,time_s,offset,size\n";
  EXPECT_THAT(ReadText(header + "al,b,c,R,x,512,512\nal,b,c,R,1,512,512\n"),
              FailsWith("line 2: the time 'x' is not a number"));
  EXPECT_THAT(ReadText(header + "al,b,c,R,1,512,4,096\n"),
              FailsWith("line 2: there should be 7 fields, not 8"));
}

TEST(TableTest, TheUserMayNameTheColumns) {
  const std::string rows = "a,72,0,16,0,x\nb,904,1,8,250,y\n";
  EXPECT_THAT(
      RequestsIn(rows, WithColumns("-,sector,is_write,sectors,time_ms")),
      IsReadThenWrite());
  EXPECT_THAT(RequestsIn("who,size,op,offset,time,why\n" + rows,
                         WithColumns("time_ms=5,lba=2,sectors=4,is_write=3")),
              IsReadThenWrite());
  EXPECT_THAT(ParseColumnList("offset,sise"), FailsWith("'sise' is no known"));
  EXPECT_THAT(ParseColumnList("time,offset"),
              FailsWith("an offset and a size"));
  EXPECT_THAT(ParseColumnList("offset,size=1"), FailsWith("named twice"));
  EXPECT_THAT(ParseColumnList("offset,size=0"), FailsWith("from 1 to"));
  EXPECT_THAT(ParseColumnList("lba,offset,size"), FailsWith("means the same"));
}

TEST(WpaTest, RowsAreSortedAndNumbersFollowTheLocale) {
  const WholeTrace trace =
      ReadText(
          "IO Type;Process;IO Time (\xb5s);Complete Time (s);Init Time (s);"
          "Size (B);Min Offset;Max Offset;Disk\n"
          "Flush;System (4);9,1;1.001,6;1.001,500000000;0;;;1\n"
          "Read;a b.exe "
          "(7);9,1;1.002,1;1.002,000000000;512.000;0x200;0x7D1FF;1\n"
          "Write;System (4);9,1;999,6;999,500000000;4.096;0x1000;0x1FFF;1\n")
          .value();
  EXPECT_EQ(trace.summary.format, "wpa");
  EXPECT_THAT(trace.summary.warnings, testing::IsEmpty());
  EXPECT_THAT(trace.requests,
              ElementsAre(TraceRequest{0s, Op::kWrite, InSectors(8, 8)},
                          TraceRequest{2s, Op::kFlush},
                          TraceRequest{2500ms, Op::kRead, InSectors(1, 1000)}));
}

TEST(SystorTest, ARequestWithoutAnOperationIsLeftOut) {
  const std::string text =
      "Timestamp,Response,IOType,LUN,Offset,Size\n"
      "1456000000.00,,R,1,36864,8192\n1456000000.10,,,1,512,512\n"
      "1456000000.25,0.001,W,1,462848,4096\n";
  EXPECT_THAT(RequestsIn(text), IsReadThenWrite());
  EXPECT_EQ(WarningsOf(text), "requests with no operation were left out: 1");
}

// In Alibaba's format, which has bytes and microseconds, or in DiskSim's, which
// has sectors and milliseconds.
std::string Workload(bool is_alibaba, uint64_t gap, uint64_t unit) {
  std::string text;
  for (uint64_t i = 0; i < 8; ++i) {
    const uint64_t offset = (1001 + 24 * i) * unit;
    text +=
        is_alibaba
            ? absl::StrCat("0,R,", offset, ",", 8 * unit, ",", i * gap, "\n")
            : absl::StrCat(i * gap, ".0 0 ", offset, " ", 8 * unit, " 1\n");
  }
  return text;
}

TEST(UnitCheckTest, AnImplausibleTraceGetsTheFlagThatMendsIt) {
  const std::vector<TraceRequest> right =
      RequestsIn(Workload(true, 1000000, 512));
  EXPECT_EQ(WarningsOf(Workload(true, 1000000, 512)), "");
  EXPECT_EQ(WarningsOf(Workload(false, 1000, 1)), "");
  struct Case {
    std::string text;
    std::vector<std::string> flags;
    ColumnUnits units;
  };
  for (const auto& [text, flags, units] : std::vector<Case>{
           {Workload(true, 1, 512), {"--trace_time_unit"}, {.time = 1s}},
           {Workload(false, 1000000, 1), {"--trace_time_unit"}, {.time = 1us}},
           {Workload(true, 1000000, 1),
            {"--trace_offset_unit=sectors", "--trace_size_unit=sectors"},
            {.offset = kSectorSize, .length = kSectorSize}},
           {Workload(false, 1000, 512),
            {"--trace_offset_unit=bytes", "--trace_size_unit=bytes"},
            {.offset = Bytes(1), .length = Bytes(1)}}}) {
    for (const std::string& flag : flags) {
      EXPECT_THAT(WarningsOf(text), HasSubstr(flag)) << text;
    }
    EXPECT_EQ(RequestsIn(text, {.units = units}), right) << text;
    EXPECT_EQ(WarningsOf(text, {.units = units}), "") << text;
  }
}

TEST(UnitCheckTest, ARefusalNamesTheFlagAndAFlagMustApply) {
  EXPECT_THAT(ReadText("0.5 0 1048576 262144 1\n"),
              FailsWith("give --trace_size_unit=bytes"));
  EXPECT_THAT(ReadText("100 8 0 0\n", {.units = {.time = 1s}}),
              FailsWith("--trace_time_unit does not apply"));
}

}  // namespace
}  // namespace prefetchd
