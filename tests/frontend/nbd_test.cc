#include <libnbd.h>

#include <cerrno>
#include <cstring>
#include <optional>

#include "frontend/nbd/nbd_server.h"
#include "frontend/nbd/protocol.h"
#include "support/content.h"
#include "support/fake_device.h"
#include "support/loop_thread.h"
#include "support/raw_client.h"
#include "support/scratch_folder.h"

namespace prefetchd {
namespace {

using testing::Each;
using testing::ElementsAre;

constexpr Bytes kSize = MiB(40);
constexpr ByteRange kBadSector = {MiB(39), MiB(39) + kSectorSize};
// The disk holds a read of this block until the next flush.
constexpr Bytes kSlowBlock = MiB(38);

using Handle = std::unique_ptr<nbd_handle, void (*)(nbd_handle*)>;

Task<> ServeVolume(std::string path, EventLoop& loop,
                   const LoopThread::Serving& serving) {
  FakeDevice disk(loop.executor(), {kSize});
  Stamp(disk.content().Clip({Bytes(0), MiB(1)}), kOriginal);
  disk.FailIf([&disk](const Io& io) {
    if (io.op == Op::kFlush) disk.ReleaseAll();
    disk.Hold(io.op == Op::kRead &&
              io.range == ByteRange::At(kSlowBlock, kBlockSize));
    return io.range.Overlaps(kBadSector);
  });
  PrefetchEngine engine({});
  const VolumeOptions options = {.dram = MiB(1)};
  Volume volume(loop.executor(), disk, std::nullopt, engine, options);
  const std::unique_ptr<Frontend> server =
      CreateNbdServer(loop, path, "fast").value();

  absl::Status status = co_await server->Start(volume, nullptr);
  co_await serving();
  status.Update(co_await server->Stop());
  status.Update(co_await volume.Stop());
  EXPECT_OK(status);
}

class NbdTest : public testing::Test {
 protected:
  // A client that leaves all checking to the server.
  Handle Connect(const char* name = "",
                 uint32_t flags = LIBNBD_HANDSHAKE_FLAG_MASK) {
    Handle client(nbd_create(), nbd_close);
    nbd_set_strict_mode(client.get(), 0);
    nbd_set_handshake_flags(client.get(), flags);
    nbd_set_export_name(client.get(), name);
    if (nbd_connect_unix(client.get(), path_.c_str()) != 0) client.reset();
    return client;
  }

  RawClient Greet() {
    RawClient client(path_);
    client.Receive(sizeof(nbd::Greeting));
    client.Send(
        nbd::Encode(nbd::Wire<uint32_t>(nbd::kFixedNewstyle | nbd::kNoZeroes)));
    return client;
  }

  RawClient ConnectRaw() {
    RawClient client = Greet();
    client.Send(
        nbd::Encode(nbd::OptionHeader{.option = nbd::kOptionExportName}));
    EXPECT_EQ(client.Receive(sizeof(nbd::ExportInfo)).size(),
              sizeof(nbd::ExportInfo));
    return client;
  }

  template <typename Message>
  static Message Receive(const RawClient& client) {
    Message message;
    const std::string bytes = client.Receive(sizeof(message));
    EXPECT_EQ(bytes.size(), sizeof(message));
    std::memcpy(&message, bytes.data(), bytes.size());
    return message;
  }

  static std::vector<Version> Read(const Handle& client, ByteRange range) {
    const Buffer buffer(range.size());
    EXPECT_EQ(nbd_pread(client.get(), buffer.span().data(),
                        buffer.size().value(), range.begin.value(), 0),
              0);
    return VersionsIn({range, buffer.span().data()});
  }

  static int Write(const Handle& client, ByteRange range, Version version) {
    const Buffer buffer(range.size());
    Stamp({range, buffer.span().data()}, version);
    return nbd_pwrite(client.get(), buffer.span().data(), buffer.size().value(),
                      range.begin.value(), LIBNBD_CMD_FLAG_FUA);
  }

  static int ErrorOf(int result) { return result == 0 ? 0 : nbd_get_errno(); }

  // Whatever a test has done, the server still serves.
  void TearDown() override {
    if (server_) {
      EXPECT_THAT(Read(Connect(), InBlocks(100)), Each(kOriginal));
    }
  }

  ScratchFolder folder_;
  const std::string path_ = folder_.PathOf("nbd");
  std::optional<LoopThread> server_{std::in_place,
                                    std::bind_front(ServeVolume, path_)};
};

TEST_F(NbdTest, DescribesTheVolume) {
  const Handle client = Connect("fast");
  EXPECT_STREQ(nbd_get_protocol(client.get()), "newstyle-fixed");
  EXPECT_EQ(nbd_get_size(client.get()), kSize.value());
  EXPECT_EQ(nbd_get_block_size(client.get(), LIBNBD_SIZE_MINIMUM), 512);
  for (const auto can : {nbd_can_flush, nbd_can_fua, nbd_can_trim, nbd_can_zero,
                         nbd_can_multi_conn}) {
    EXPECT_EQ(can(client.get()), 1);
  }
  EXPECT_EQ(Connect("other"), nullptr);
}

TEST_F(NbdTest, ServesAClientWithTheOldHandshake) {
  EXPECT_THAT(Read(Connect("", 0), InBlocks(0)), Each(kOriginal));
}

TEST_F(NbdTest, ConnectionsSeeEachOthersChanges) {
  const Handle writer = Connect();
  const Handle reader = Connect();
  Read(reader, InBlocks(0));
  EXPECT_EQ(Write(writer, InSectors(1, 3), 2), 0);
  EXPECT_EQ(nbd_zero(writer.get(), 512, 1024, 0), 0);
  EXPECT_EQ(nbd_trim(writer.get(), 512, 2048, 0), 0);
  EXPECT_EQ(nbd_flush(writer.get(), 0), 0);
  EXPECT_THAT(Read(reader, InSectors(0, 6)),
              ElementsAre(kOriginal, 2, kZeroes, 2, kZeroes, kOriginal));
}

TEST_F(NbdTest, CarriesTheLargestPayload) {
  const Handle client = Connect();
  const ByteRange range = ByteRange::At(MiB(1) + kSectorSize, nbd::kMaxPayload);
  EXPECT_EQ(Write(client, range, 2), 0);
  EXPECT_TRUE(Read(client, range) == std::vector<Version>(65536, 2));
}

TEST_F(NbdTest, RepliesOutOfOrder) {
  const RawClient client = ConnectRaw();
  client.Send(nbd::Encode(nbd::RequestHeader{
                  .cookie = 1, .offset = kSlowBlock.value(), .length = 512}) +
              nbd::Encode(nbd::RequestHeader{.cookie = 2, .length = 512}));
  EXPECT_EQ(Receive<nbd::ReplyHeader>(client).cookie.get(), 2);
  client.Receive(512);

  EXPECT_EQ(nbd_flush(Connect().get(), 0), 0);
  EXPECT_EQ(Receive<nbd::ReplyHeader>(client).cookie.get(), 1);
}

TEST_F(NbdTest, ABadRequestFailsAlone) {
  const Handle client = Connect();
  const Buffer buffer(MiB(33));
  const auto read = [&](uint64_t offset, size_t length, uint32_t flags = 0) {
    return ErrorOf(
        nbd_pread(client.get(), buffer.span().data(), length, offset, flags));
  };
  EXPECT_EQ(read(kSize.value(), 512), EINVAL);
  EXPECT_EQ(read(UINT64_MAX - 511, 1024), EINVAL);
  EXPECT_EQ(read(1, 512), EINVAL);
  EXPECT_EQ(read(0, buffer.size().value()), EINVAL);
  EXPECT_EQ(read(0, 512, 1 << 9), EINVAL);
  EXPECT_EQ(read(kBadSector.begin.value(), 512), EIO);
  EXPECT_EQ(ErrorOf(Write(client, ByteRange::At(kSize, kBlockSize), 2)),
            ENOSPC);
  EXPECT_EQ(ErrorOf(nbd_cache(client.get(), 512, 0, 0)), EINVAL);
  EXPECT_EQ(read(0, 512), 0);
}

TEST_F(NbdTest, ARequestThatCannotBeFramedEndsItsConnectionAlone) {
  const Handle bystander = Connect();
  for (const nbd::RequestHeader& header :
       {nbd::RequestHeader{.magic = 1},
        nbd::RequestHeader{.command = nbd::kCommandWrite,
                           .length = UINT32_MAX}}) {
    const RawClient client = ConnectRaw();
    client.Send(nbd::Encode(header));
    EXPECT_TRUE(client.IsHungUp());
  }
  EXPECT_THAT(Read(bystander, InBlocks(0)), Each(kOriginal));
}

TEST_F(NbdTest, AWriteCutOffChangesNothing) {
  ConnectRaw().Send(nbd::Encode(nbd::RequestHeader{
                        .command = nbd::kCommandWrite, .length = 1024}) +
                    std::string(1000, 'x'));
  EXPECT_THAT(Read(Connect(), InBlocks(0)), Each(kOriginal));
}

TEST_F(NbdTest, AMalformedOptionIsAnsweredAndAnOversizedOneIsNot) {
  const RawClient client = Greet();
  client.Send(
      nbd::Encode(nbd::OptionHeader{.option = nbd::kOptionGo, .length = 4}));
  client.Send("\xff\xff\xff\xff");
  const auto reply = Receive<nbd::OptionReplyHeader>(client);
  EXPECT_EQ(reply.type.get(), nbd::kReplyInvalid);
  client.Receive(reply.length.get());

  client.Send(nbd::Encode(
      nbd::OptionHeader{.option = nbd::kOptionGo, .length = UINT32_MAX}));
  EXPECT_TRUE(client.IsHungUp());
}

TEST_F(NbdTest, AClientThatTakesNoRepliesHoldsUpNeitherOthersNorTheStop) {
  const RawClient stalled = ConnectRaw();
  for (int i = 0; i < 20; ++i) {
    stalled.Send(nbd::Encode(nbd::RequestHeader{.length = 4 << 20}));
  }
  EXPECT_THAT(Read(Connect(), InBlocks(0)), Each(kOriginal));
  server_.reset();
  EXPECT_EQ(Connect(), nullptr);
}

}  // namespace
}  // namespace prefetchd
