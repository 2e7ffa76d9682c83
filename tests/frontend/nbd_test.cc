#include <libnbd.h>

#include <cerrno>
#include <cstring>
#include <optional>
#include <string>
#include <utility>
#include <vector>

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
using testing::IsEmpty;
using testing::Pair;

constexpr Bytes kSize = MiB(40);
constexpr ByteRange kBadSector = {MiB(39), MiB(39) + kSectorSize};
// The disk holds a read of this block until the next flush.
constexpr Bytes kSlowBlock = MiB(38);
// Once this block is discarded, the disk cannot zero quickly.
constexpr Bytes kThickeningBlock = MiB(37);
// Once this one is, the disk fails every read.
constexpr Bytes kFatalBlock = MiB(36);

constexpr uint32_t kHole = LIBNBD_STATE_HOLE | LIBNBD_STATE_ZERO;

using Handle = std::unique_ptr<nbd_handle, void (*)(nbd_handle*)>;

Task<> ServeVolume(std::string path, EventLoop& loop,
                   const LoopThread::Serving& serving) {
  FakeDevice disk(loop.executor(), {kSize});
  Stamp(disk.content().Clip({Bytes(0), MiB(1)}), kOriginal);
  disk.FailIf([&disk, is_dead = false](const Io& io) mutable {
    if (io.op == Op::kDiscard) {
      if (io.range.begin == kThickeningBlock) disk.MakeThick();
      is_dead = io.range.begin == kFatalBlock;
    }
    if (io.op == Op::kFlush) disk.ReleaseAll();
    disk.Hold(io.op == Op::kRead &&
              io.range == ByteRange::At(kSlowBlock, kBlockSize));
    return io.range.Overlaps(kBadSector) || (is_dead && io.op == Op::kRead);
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
                 uint32_t flags = LIBNBD_HANDSHAKE_FLAG_MASK,
                 bool structured = true) {
    Handle client(nbd_create(), nbd_close);
    nbd_set_strict_mode(client.get(), 0);
    nbd_set_request_structured_replies(client.get(), structured);
    nbd_add_meta_context(client.get(), LIBNBD_CONTEXT_BASE_ALLOCATION);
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

  // Lengths and states. Empty if the request fails.
  using Extents = std::vector<std::pair<uint64_t, uint32_t>>;
  static Extents Map(const Handle& client, ByteRange range,
                     uint32_t flags = 0) {
    Extents extents;
    const auto note = [](void* found, const char* /*context*/,
                         // NOLINTNEXTLINE(readability-non-const-parameter)
                         uint64_t /*offset*/, uint32_t* words, size_t count,
                         int* /*error*/) {
      for (size_t i = 0; i < count; i += 2) {
        static_cast<Extents*>(found)->emplace_back(words[i], words[i + 1]);
      }
      return 0;
    };
    nbd_block_status(client.get(), range.size().value(), range.begin.value(),
                     {.callback = note, .user_data = &extents}, flags);
    return extents;
  }

  // Returns the types of the replies.
  static std::vector<uint32_t> Ask(const RawClient& client, uint32_t option,
                                   const std::string& data = "") {
    client.Send(
        nbd::Encode(nbd::OptionHeader{
            .option = option, .length = static_cast<uint32_t>(data.size())}) +
        data);
    std::vector<uint32_t> types;
    while (types.empty() || types.back() == nbd::kReplyContext) {
      const auto reply = Receive<nbd::OptionReplyHeader>(client);
      if (reply.length.get() > 0) client.Receive(reply.length.get());
      types.push_back(reply.type.get());
    }
    return types;
  }

  static std::string Queries(const std::vector<std::string>& queries,
                             const std::string& name = "") {
    const auto number = [](size_t value) {
      return nbd::Encode(nbd::Wire(static_cast<uint32_t>(value)));
    };
    std::string data = number(name.size()) + name + number(queries.size());
    for (const std::string& query : queries) {
      data += number(query.size()) + query;
    }
    return data;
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
                         nbd_can_multi_conn, nbd_can_cache, nbd_can_fast_zero,
                         nbd_can_df, nbd_get_structured_replies_negotiated}) {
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
  EXPECT_EQ(ErrorOf(nbd_cache(client.get(), 512, kSize.value(), 0)), EINVAL);
  EXPECT_EQ(ErrorOf(nbd_cache(client.get(), 512, 0, 1 << 9)), EINVAL);
  EXPECT_EQ(ErrorOf(nbd_cache(client.get(), 512, kBadSector.begin.value(), 0)),
            EIO);
  for (const ByteRange range : {ByteRange(), ByteRange{Bytes(1), Bytes(513)},
                                ByteRange{Bytes(0), kSize + kSectorSize}}) {
    EXPECT_THAT(Map(client, range), IsEmpty());
    EXPECT_EQ(nbd_get_errno(), EINVAL);
  }
  EXPECT_EQ(read(0, 0), 0);
  EXPECT_EQ(read(0, 512, LIBNBD_CMD_FLAG_DF), 0);
}

TEST_F(NbdTest, AClientWithSimpleRepliesGetsNoOthers) {
  const Handle client = Connect("", LIBNBD_HANDSHAKE_FLAG_MASK, false);
  EXPECT_EQ(nbd_can_df(client.get()), 0);
  EXPECT_THAT(Read(client, InBlocks(0)), Each(kOriginal));

  const RawClient raw = ConnectRaw();
  for (const nbd::RequestHeader& header :
       {nbd::RequestHeader{.command = nbd::kCommandBlockStatus, .length = 512},
        nbd::RequestHeader{.flags = nbd::kFlagDontFragment, .length = 512},
        nbd::RequestHeader{.command = 99}}) {
    raw.Send(nbd::Encode(header));
    const auto reply = Receive<nbd::ReplyHeader>(raw);
    EXPECT_EQ(reply.magic.get(), nbd::kReplyMagic);
    EXPECT_EQ(reply.error.get(), nbd::kErrorInvalid);
  }
}

TEST_F(NbdTest, ListsAndSetsTheOneContext) {
  constexpr uint32_t kList = nbd::kOptionListContexts;
  constexpr uint32_t kSet = nbd::kOptionSetContexts;
  const auto found = ElementsAre(nbd::kReplyContext, nbd::kReplyAck);
  const auto none = ElementsAre(nbd::kReplyAck);
  const auto invalid = ElementsAre(nbd::kReplyInvalid);
  const std::string wanted = Queries({"qemu:other", "base:allocation"});
  const RawClient client = Greet();
  EXPECT_THAT(Ask(client, kSet, wanted), invalid);
  EXPECT_THAT(Ask(client, nbd::kOptionStructuredReply, "x"), invalid);
  EXPECT_THAT(Ask(client, nbd::kOptionStructuredReply), none);
  for (const std::string& wildcard : {Queries({}), Queries({"base:"})}) {
    EXPECT_THAT(Ask(client, kList, wildcard), found);
    EXPECT_THAT(Ask(client, kSet, wildcard), none);
  }
  EXPECT_THAT(Ask(client, kList, Queries({"base:other"})), none);
  EXPECT_THAT(Ask(client, kList, Queries({}, "other")),
              ElementsAre(nbd::kReplyUnknownExport));
  EXPECT_THAT(Ask(client, kSet, wanted + "x"), invalid);
  EXPECT_THAT(Ask(client, kSet, wanted), found);

  // One that fails unsets the context.
  EXPECT_THAT(Ask(client, kSet, wanted.substr(0, wanted.size() - 1)), invalid);
  client.Send(nbd::Encode(nbd::OptionHeader{.option = nbd::kOptionExportName}) +
              nbd::Encode(nbd::RequestHeader{
                  .command = nbd::kCommandBlockStatus, .length = 512}));
  Receive<nbd::ExportInfo>(client);
  EXPECT_EQ(Receive<nbd::ChunkHeader>(client).type.get(), nbd::kChunkError);
  EXPECT_EQ(Receive<nbd::ChunkError>(client).error.get(), nbd::kErrorInvalid);
}

TEST_F(NbdTest, MapsDataAndHoles) {
  const Handle client = Connect();
  EXPECT_EQ(Write(client, {MiB(3), MiB(4)}, 2), 0);
  EXPECT_THAT(Map(client, {Bytes(0), MiB(8)}),
              ElementsAre(Pair(1 << 20, 0), Pair(2 << 20, kHole),
                          Pair(1 << 20, 0), Pair(4 << 20, kHole)));
  EXPECT_THAT(Map(client, {Bytes(0), MiB(8)}, LIBNBD_CMD_FLAG_REQ_ONE),
              ElementsAre(Pair(1 << 20, 0)));
  EXPECT_THAT(Map(client, {MiB(1), MiB(2)}, LIBNBD_CMD_FLAG_REQ_ONE),
              ElementsAre(Pair(1 << 20, kHole)));
}

TEST_F(NbdTest, MapsAFirstPartOfARangeWithTooManyHoles) {
  const Handle client = Connect();
  const Buffer buffer(MiB(1));
  const IoBuffer window = {{MiB(1), MiB(2)}, buffer.span().data()};
  for (Bytes at = MiB(1); at < MiB(2); at += KiB(1)) {
    Stamp(window.Clip(ByteRange::At(at, kSectorSize)), 2);
  }
  ASSERT_EQ(nbd_pwrite(client.get(), window.data, 1 << 20, 1 << 20, 0), 0);

  const Extents extents = Map(client, window.range);
  ASSERT_EQ(extents.size(), 511);
  for (size_t i = 0; i < extents.size(); ++i) {
    EXPECT_THAT(extents[i], Pair(512, i % 2 == 0 ? 0 : kHole));
  }
}

TEST_F(NbdTest, AFastZeroThatWouldBeSlowIsRefusedAndChangesNothing) {
  const Handle client = Connect();
  const auto zero = [&](uint64_t sector, uint32_t flags) {
    return ErrorOf(nbd_zero(client.get(), 512, 512 * sector, flags));
  };
  constexpr uint32_t kFast = LIBNBD_CMD_FLAG_FAST_ZERO;
  EXPECT_EQ(zero(0, kFast), 0);
  EXPECT_EQ(zero(1, kFast | LIBNBD_CMD_FLAG_NO_HOLE), ENOTSUP);
  EXPECT_EQ(nbd_trim(client.get(), 4096, kThickeningBlock.value(), 0), 0);
  EXPECT_EQ(zero(2, kFast), ENOTSUP);
  EXPECT_EQ(zero(3, 0), 0);
  EXPECT_THAT(Read(client, InSectors(0, 4)),
              ElementsAre(kZeroes, kOriginal, kOriginal, kZeroes));
}

TEST_F(NbdTest, WhatIsCachedIsReadWithoutTheDisk) {
  const Handle client = Connect();
  const ByteRange range = InSectors(3, 1200);
  EXPECT_EQ(
      nbd_cache(client.get(), range.size().value(), range.begin.value(), 0), 0);
  EXPECT_EQ(nbd_trim(client.get(), 4096, kFatalBlock.value(), 0), 0);
  EXPECT_EQ(ErrorOf(nbd_cache(client.get(), 512, MiB(2).value(), 0)), EIO);
  EXPECT_THAT(Read(client, range), Each(kOriginal));
}

TEST_F(NbdTest, AWriteCutOffKeepsNoMemoryFromACacheRequest) {
  // The write takes all of the memory between two pieces of the cache request,
  // which would have come to the bad sector if it had gone on.
  const RawClient client = ConnectRaw();
  client.Send(nbd::Encode(nbd::RequestHeader{.command = nbd::kCommandCache,
                                             .offset = MiB(2).value(),
                                             .length = 38 << 20}) +
              nbd::Encode(nbd::RequestHeader{.command = nbd::kCommandWrite,
                                             .length = 32 << 20}));
  EXPECT_THAT(Read(Connect(), InBlocks(0)), Each(kOriginal));
  server_.reset();
  EXPECT_EQ(Receive<nbd::ReplyHeader>(client).error.get(), 0);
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
