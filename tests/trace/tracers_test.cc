// The output of Linux's tracers, across their versions and options.

#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

auto IsReadThenWrite() {
  return ElementsAre(TraceRequest{0ms, Op::kRead, InSectors(64, 16)},
                     TraceRequest{250ms, Op::kWrite, InSectors(900, 8)});
}

TEST(FtraceTest, EachToolAndVersionIsRead) {
  for (const char* text : {
           // ftrace, with process groups and I/O priorities.
           "my job-9 ( 9) [001] ..... 7.000000: block_rq_issue: 8,0 RA 8192 () "
           "64 + 16 be,0,4 [my job]\n"
           "<idle>-0 (---) [001] d.h1. 7.1: sched_wakeup: comm=a pid=3\n"
           "<...>-9 ( 9) [001] ..... 7.250000: block_rq_issue: 8,0 FWFS 4096 "
           "() 900 + 8 0x2,0,4 [x]\n",
           // perf script, with call stacks.
           "tar 9 [000] 7.000000: block:block_rq_insert: 8,0 R 0 () 64 + 16 "
           "[tar]\n"
           "\tffffffff814a0b11 blk_mq_submit_bio+0x1 ([kernel.kallsyms])\n\n"
           "tar 9/9 7.250000: 1 block:block_rq_insert: 8,0 W 0 () 900 + 8 "
           "[tar]\n",
           // trace-cmd, with the clock's own count.
           "CPU 1 is empty\ncpus=2\n"
           "a-9 [000] 7000000000: block_rq_complete:  8,0 R () 64 + 16 [0]\n"
           "a-9 [000] 7250000000: block_rq_complete:  8,0 W () 900 + 8 [0]\n",
           // trace-cmd report -R.
           "a-9 [000] 7.00: block_bio_queue: dev=0x800010 sector=0x40 "
           "nr_sector=16 rwbs=R comm=a\n"
           "a-9 [000] 7.25: block_bio_queue: dev=8388624 sector=900 "
           "nr_sector=8 rwbs=WS comm=a\n",
           // The latency format, and the tracer blk.
           "a-9 0d..1 20us+: block_getrq: 8,0 R 64 + 16 [a]\n"
           "a-9 0d..1 250020us!: block_getrq: 8,0 W 900 + 8 [a]\n",
           "a-9 [000] d..1. 7.00: 8,0 Q R 64 + 16 [a]\n"
           "a-9 [000] d..1. 7.01: 8,0 P N [a]\n"
           "a-9 [000] d..1. 7.25: 8,0 Q W 900 + 8 [a]\n",
       }) {
    EXPECT_THAT(RequestsIn(text), IsReadThenWrite()) << text;
    EXPECT_EQ(WarningsOf(text), "") << text;
  }
}

TEST(FtraceTest, OneStageIsReadEvenAfterManyOtherEvents) {
  std::string text;
  for (int i = 0; i < 300; ++i) text += "a-9 [0] 6.5: sched_waking: pid=3\n";
  text +=
      "a-9 [0] 7.00: block_bio_queue: 8,0 R 64 + 16 [a]\n"
      "a-9 [0] 7.01: block_rq_issue: 8,0 R 8192 () 64 + 16 [a]\n"
      "a-9 [0] 7.02: block_plug: [a]\n"
      "a-9 [0] 7.03: block_rq_complete: 8,0 R () 64 + 16 [0]\n"
      "a-9 [0] 7.25: block_bio_queue: 8,0 W 900 + 8 [a]\n";
  EXPECT_THAT(RequestsIn(text), IsReadThenWrite());
}

TEST(FtraceTest, CommandsThatPassThroughAreNoRequests) {
  EXPECT_THAT(
      RequestsIn("a-9 [0] 6.0: block_rq_issue: 8,0 N 0 () 0 + 0 [a]\n"
                 "a-9 [0] 6.1: block_rq_issue: 0,0 R 512 (85 08) "
                 "18446744073709551615 + 1 [a]\n"
                 "a-9 [0] 6.2: block_rq_issue: 8,0 FF 0 () 0 + 0 [a]\n"),
      ElementsAre(TraceRequest{0s, Op::kFlush}));
}

TEST(FtraceTest, LossesAndACutAreMentioned) {
  const std::string text =
      "a-9 [0] 7.00: block_bio_queue: 8,0 R 64 + 16 [a]\n"
      "CPU:0 [LOST 31 EVENTS]\n"
      "a-9 [0] 7.25: block_bio_queue: 8,0 W 900 + 8 [a]\n"
      "a-9 [0] 7.50: block_bio_queue: 8,0 W 908 + 12";
  EXPECT_THAT(RequestsIn(text), IsReadThenWrite());
  EXPECT_THAT(WarningsOf(text), HasSubstr("LOST 31 EVENTS"));
  EXPECT_THAT(WarningsOf(text), HasSubstr("cut off in line 4"));
  EXPECT_THAT(ReadText(text + "\n"), FailsWith("line 4: the event stops"));
}

TEST(BiosnoopTest, EachVersionAndOptionIsRead) {
  for (const char* text : {
           // bcc, with -Q and -P.
           "TIME(s) COMM PID DISK T SECTOR BYTES PATTERN QUE(ms) LAT(ms)\n"
           "0.000000 R 5 W 71 sda R 64 8192 R 0.01 0.30\n"
           "0.100000 ? 0 R 0 0 R 0.00 0.20\n"
           "0.200000 kworker/1:1 8 sda R 18446744073709551615 0 R 0.00 0.20\n"
           "0.250000 71 sda W 900 4096 S 0.01 0.30\n^C\n",
           // libbpf-tools, with the time of day.
           "TIMESTAMP COMM PID DISK T SECTOR BYTES LAT(ms)\n"
           "09:59:59.900 tar 71 sda RA 64 8192 0.301\n"
           "10:00:00.150 tar 71 sda WFS 900 4096 0.301\n",
           // Without its header.
           "3.000 tar 71 dm-0 R 64 8192 0.30\n3.250 tar 71 dm-0 W 900 4096 "
           "0.30\n",
           // A bpftrace script with columns of its own.
           "Attaching 3 probes...\n"
           "TIME(ms) DISK COMM PID RW SECTOR BYTES LAT(ms)\n"
           "10 sda Web Content 71 R 64 8192 1\n260 sda tar 71 WS 900 4096 0\n"
           "@start[8388608, 77]: 123456\n",
       }) {
    EXPECT_THAT(RequestsIn(text), IsReadThenWrite()) << text;
    EXPECT_EQ(WarningsOf(text), "") << text;
  }
}

TEST(BiosnoopTest, OneWithoutSectorsIsRefused) {
  EXPECT_THAT(ReadText("TIME(ms) DISK COMM PID LAT(ms)\n611 sda tar 71 10\n"),
              FailsWith("this biosnoop prints no sector"));
}

TEST(TracersTest, AHugeRequestIsAnErasure) {
  const std::string zeroing = "8,0 0 1 0.0 9 Q WS 8 + 131080 [mkfs]\n";
  EXPECT_THAT(
      RequestsIn(zeroing),
      ElementsAre(TraceRequest{0s, Op::kWriteZeroes, InSectors(8, 131080)}));
  EXPECT_THAT(WarningsOf(zeroing), HasSubstr("taken for zeroings"));
  EXPECT_THAT(
      RequestsIn("0.5 fstrim 9 sda R 8 1073741824 2.50\n"),
      ElementsAre(TraceRequest{0s, Op::kDiscard, InSectors(8, 2097152)}));
}

TEST(StackedDevicesTest, ARequestIsReadOnceUnlessTheDiskIsChosen) {
  // The read passes through a partition, and the write goes to a mirror too.
  const std::string text =
      "253,1 0 1 0.00 9 Q R 64 + 16 [a]\n"
      "8,0 0 1 0.00 9 A R 164 + 16 <- (253,1) 64\n"
      "8,0 0 2 0.00 9 A R 1164 + 16 <- (8,2) 164\n"
      "8,0 0 3 0.00 9 Q R 1164 + 16 [a]\n"
      "253,1 0 2 0.25 9 Q W 900 + 8 [a]\n"
      "8,0 0 4 0.25 9 A W 2000 + 8 <- (253,1) 900\n"
      "8,16 0 1 0.25 9 A W 2000 + 8 <- (253,1) 900\n"
      "8,0 0 5 0.25 9 Q W 2000 + 8 [a]\n"
      "8,16 0 2 0.25 9 Q W 2000 + 8 [a]\n";
  EXPECT_THAT(RequestsIn(text), IsReadThenWrite());
  EXPECT_EQ(RequestsIn(text, {.disk = "8,0"}).size(), 2);
  // One that goes straight to the disk is no repeat.
  EXPECT_EQ(RequestsIn(text + "8,0 0 6 0.5 9 Q W 2000 + 8 [a]\n").size(), 3);
}

TEST(StackedDevicesTest, ARemapFromAVolumeThatIsNotTracedHidesNothing) {
  EXPECT_THAT(RequestsIn("8,0 0 1 0.00 9 A R 64 + 16 <- (253,1) 0\n"
                         "8,0 0 2 0.00 9 Q R 64 + 16 [a]\n"
                         "8,0 0 3 0.25 9 A W 900 + 8 <- (253,1) 836\n"
                         "8,0 0 4 0.25 9 Q W 900 + 8 [a]\n"),
              IsReadThenWrite());
}

TEST(StackedDevicesTest, WithoutRemapsRepeatsAreOnlySuspected) {
  std::string stacked;
  std::string apart;
  for (int i = 0; i < 10; ++i) {
    const auto event = [&](const char* device, int sector) {
      return absl::StrCat("a-9 [0] 7.", i, ": block_bio_queue: ", device, " R ",
                          sector, " + 8 [a]\n");
    };
    stacked += event("253,0", 80 * i) + event("8,0", 80 * i + 2048);
    apart += event("8,16", 80 * i) + event("8,0", 8 * i * i);
  }
  EXPECT_THAT(WarningsOf(stacked), HasSubstr("--trace_disk"));
  EXPECT_EQ(WarningsOf(apart), "");
}

}  // namespace
}  // namespace prefetchd
