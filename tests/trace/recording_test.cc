// A recording as the recorder writes it, and as a kill or a full disk leaves
// it.

#include "trace/formats/recording.h"

#include "trace/compressed_writer.h"
#include "trace/samples.h"
#include "trace/trace_text.h"

namespace prefetchd {
namespace {

using testing::HasSubstr;

constexpr std::array kCompressions = {Compression::kNone, Compression::kGzip,
                                      Compression::kZstd};

struct Recording {
  std::string file;
  std::vector<TraceRequest> requests;
  std::vector<size_t> flushed_at;  // The file's size once it had each request.
};

Recording Record(Compression compression, size_t count, size_t per_flush) {
  constexpr std::array kOps = {Op::kRead, Op::kWrite, Op::kDiscard,
                               Op::kWriteZeroes, Op::kFlush};
  const ScratchFolder folder;
  const std::string path = folder.PathOf("out");
  const auto out = OutputFile::Create(path, false).value();
  const auto writer = CompressedWriter::Create(compression, *out);
  EXPECT_OK(writer->Write(RecordingHeader()));
  EXPECT_OK(writer->Flush());
  EXPECT_OK(out->Publish());
  Recording recording;
  Random random(1);
  std::string text;
  for (size_t i = 0; i < count; ++i) {
    TraceRequest request = {i * 1ms, kOps[i % kOps.size()]};
    if (request.op != Op::kFlush) {
      request.range = InSectors(random.Below(1U << 30), 1 + random.Below(256));
    }
    recording.requests.push_back(request);
    AppendRecordedRequest(request, text);
    if ((i + 1) % per_flush != 0) continue;
    EXPECT_OK(writer->Write(std::exchange(text, "")));
    EXPECT_OK(writer->Flush());
    recording.flushed_at.resize(i + 1, std::filesystem::file_size(path));
  }
  EXPECT_OK(writer->Write(text + RecordingTrailer()));
  EXPECT_OK(writer->Finish());
  recording.file = ContentOfFile(path);
  return recording;
}

void ExpectWholeRequests(const Recording& recording, size_t size) {
  SCOPED_TRACE(absl::StrCat("cut at ", size, " of ", recording.file.size()));
  const size_t flushed = std::ranges::count_if(
      recording.flushed_at, [&](size_t at) { return at <= size; });
  const absl::StatusOr<WholeTrace> trace =
      ReadText(recording.file.substr(0, size));
  if (!trace.ok()) {
    EXPECT_EQ(flushed, 0) << trace.status();
    // Less than a signature could be any file.
    if (size >= 4) {
      EXPECT_THAT(trace, FailsWith("cut off"));
    }
    return;
  }
  ASSERT_GE(trace->requests.size(), flushed);
  ASSERT_LE(trace->requests.size(), recording.requests.size());
  EXPECT_TRUE(std::equal(trace->requests.begin(), trace->requests.end(),
                         recording.requests.begin()));
  // Nothing is lost with the last line end.
  if (recording.file.substr(0, size).ends_with("\nend") &&
      recording.file.starts_with("prefetchd")) {
    return;
  }
  EXPECT_THAT(trace->summary.warnings,
              testing::ElementsAre(HasSubstr("cut off")));
}

TEST(RecordingTest, ACutAtAnyByteLeavesWholeRequestsAndAWarning) {
  for (const Compression compression : kCompressions) {
    const Recording recording = Record(compression, 10, 2);
    for (size_t size = 0; size < recording.file.size(); ++size) {
      ExpectWholeRequests(recording, size);
    }
  }
}

TEST(RecordingTest, ACutMayComeAfterTheLinesThatShowTheFormat) {
  for (const Compression compression : kCompressions) {
    const Recording recording = Record(compression, 300, 10);
    for (size_t lost = 1; lost <= 60; ++lost) {
      ExpectWholeRequests(recording, recording.file.size() - lost);
    }
  }
}

TEST(RecordingTest, AFinishedOneIsWholeEvenInLargeBatches) {
  for (const Compression compression : kCompressions) {
    const Recording recording = Record(compression, 40000, 32768);
    const WholeTrace trace = ReadText(recording.file).value();
    EXPECT_TRUE(trace.requests == recording.requests);
    EXPECT_THAT(trace.summary.warnings, testing::IsEmpty());
  }
}

TEST(RecordingTest, ZeroBytesEndItOnlyIfNothingFollows) {
  const std::string text =
      RecordingHeader() + "0 512 512 read\n5 10" + std::string(100000, '\0');
  EXPECT_EQ(RequestsIn(text).size(), 1);
  EXPECT_THAT(WarningsOf(text), HasSubstr("cut off in line 4"));
  EXPECT_THAT(ReadText(text + "9 512 512 read\n"), FailsWith("zero byte"));
}

TEST(RecordingTest, DamageIsNoCut) {
  EXPECT_THAT(ReadText(RecordingHeader() + "0 512 512 read\n5 10\n"),
              FailsWith("line 4: there should be 4 fields"));
  std::string file = Record(Compression::kZstd, 10, 2).file;
  file.back() ^= 1;
  EXPECT_THAT(ReadText(file), FailsWith("archive is damaged"));
}

}  // namespace
}  // namespace prefetchd
