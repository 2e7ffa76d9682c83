#include "trace/iolog_writer.h"

#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

struct Iolog {
  std::string text;
  Bytes device_size;
};

Iolog ToIolog(const std::string& trace) {
  const ScratchFolder folder;
  const auto reader = TraceReader::Open(folder.AddFile("in", trace)).value();
  const auto out = OutputFile::Create(folder.PathOf("out"), false).value();
  const Bytes size = WriteIolog(*reader, *out).value();
  EXPECT_OK(out->Publish());
  return {ContentOfFile(folder.PathOf("out")), size};
}

TEST(IologWriterTest, EveryFormatSurvivesTheRoundTrip) {
  for (const Sample& sample : kSamples) {
    EXPECT_EQ(RequestsIn(ToIolog(sample.text).text), SampleRequests())
        << sample.format;
  }
}

TEST(IologWriterTest, DisksArePackedSideBySide) {
  const Iolog log = ToIolog("5,R,0,512,0\n9,W,512,512,1\n5,R,2097152,512,2\n");
  EXPECT_EQ(log.text,
            "fio version 3 iolog\n0 volume add\n0 volume open\n"
            "1 volume read 0 512\n"
            "2 volume write 3146240 512\n"
            "3 volume read 2097152 512\n"
            "3 volume close\n");
  EXPECT_EQ(log.device_size, MiB(4));
}

TEST(IologWriterTest, ALongZeroingBecomesSeveralWrites) {
  EXPECT_THAT(
      ToIolog("0 0 67109376 zero\n").text,
      testing::HasSubstr("write 0 67108864\n1 volume write 67108864 512\n"));
}

}  // namespace
}  // namespace prefetchd
