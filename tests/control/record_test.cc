#include <functional>

#include "control/record_client.h"
#include "control/record_stream.h"
#include "net/unix_server.h"
#include "support/loop_thread.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;

Request ReadOf(uint64_t block) {
  return {Op::kRead, ToBytes(Blocks(block)), kBlockSize};
}

TEST(RequestRecorderTest, KeepsOnlyWhatComesWhileItRecords) {
  RequestRecorder recorder;
  std::vector<RecordedRequest> requests;
  recorder.Note(ReadOf(1), Time(1s));
  recorder.Start(Time(2s));
  recorder.Note(ReadOf(2), Time(5s));
  EXPECT_EQ(recorder.Take(requests), 0);
  ASSERT_THAT(requests,
              ElementsAre(Field(&RecordedRequest::range, InBlocks(2))));
  EXPECT_EQ(requests[0].time, 3s);

  recorder.Note(ReadOf(3), Time(6s));
  recorder.Stop();
  recorder.Start(Time(7s));
  recorder.Take(requests);
  EXPECT_THAT(requests, IsEmpty());
}

// Each connection finds a volume that makes `burst` reads at once.
Task<> ServeBurst(EventLoop& loop, RequestRecorder& recorder, size_t burst,
                  SocketStream& stream) {
  (co_await stream.ReadLine(100)).IgnoreError();
  const Task<> streaming = StreamRecording(loop.executor(), recorder, stream);
  for (size_t i = 0; i < burst; ++i) {
    recorder.Note(ReadOf(i), loop.executor().Now());
  }
  co_await streaming;
}

Task<> Serve(std::string path, size_t burst, EventLoop& loop,
             const LoopThread::Serving& serving) {
  RequestRecorder recorder;
  UnixServer server(
      loop, UnixListener::Bind(path).value(), 4,
      std::bind_front(ServeBurst, std::ref(loop), std::ref(recorder), burst));
  server.Start();
  co_await serving();
  co_await server.Stop();
}

RecordClient::Batch ReceiveAll(RecordClient& client) {
  RecordClient::Batch all;
  while (!all.is_last) {
    const RecordClient::Batch batch = client.Receive().value();
    std::ranges::copy(batch.requests, std::back_inserter(all.requests));
    all.lost += batch.lost;
    all.is_last = batch.is_last;
  }
  return all;
}

class RecordStreamTest : public testing::Test {
 protected:
  ScratchFolder folder_;
  const std::string path_ = folder_.PathOf("control");
};

TEST_F(RecordStreamTest, WhatDoesNotFitIsCountedAsLost) {
  const LoopThread server(
      std::bind_front(Serve, path_, RequestRecorder::kCapacity + 5));
  RecordClient client = RecordClient::Start(path_).value();
  client.AskToStop();
  const RecordClient::Batch all = ReceiveAll(client);
  ASSERT_EQ(all.requests.size(), RequestRecorder::kCapacity);
  EXPECT_EQ(all.requests[1000].range, InBlocks(1000));
  EXPECT_EQ(all.lost, 5);
}

TEST_F(RecordStreamTest, ASecondRecordingIsRefusedAndAStopEndsTheFirst) {
  std::optional<LoopThread> server(std::bind_front(Serve, path_, 3));
  RecordClient client = RecordClient::Start(path_).value();
  EXPECT_THAT(RecordClient::Start(path_), FailsWith("being recorded already"));
  server.reset();
  EXPECT_EQ(ReceiveAll(client).requests.size(), 6);
}

}  // namespace
}  // namespace prefetchd
