#include "frontend/nbd/commands.h"

#include <cstdint>
#include <cstring>
#include <optional>

#include "glog/logging.h"
#include "io/device.h"

namespace prefetchd::nbd {
namespace {

// A connection has one piece in flight, so reads wait for no more than that.
constexpr Bytes kCachePiece = KiB(256);

// Each hole may have data before it, and the last also after it.
constexpr Bytes kStatusMemory = KiB(4);
constexpr size_t kMostHoles = (kStatusMemory.value() / sizeof(Extent) - 1) / 2;

// A cache request or a block status takes the ranges that a read does.
Op OpFor(uint16_t command) {
  switch (command) {
    case kCommandWrite:
      return Op::kWrite;
    case kCommandFlush:
      return Op::kFlush;
    case kCommandTrim:
      return Op::kDiscard;
    case kCommandWriteZeroes:
      return Op::kWriteZeroes;
    default:
      return Op::kRead;
  }
}

// Nothing if the command was not offered.
std::optional<uint16_t> FlagsAllowedFor(uint16_t command, Terms terms) {
  switch (command) {
    case kCommandRead:
      return terms.structured_replies ? kFlagFua | kFlagDontFragment : kFlagFua;
    case kCommandWrite:
    case kCommandFlush:
    case kCommandTrim:
    case kCommandCache:
      return kFlagFua;
    case kCommandWriteZeroes:
      return kFlagFua | kFlagNoHole | kFlagFastZero;
    case kCommandBlockStatus:
      if (terms.block_status) return kFlagFua | kFlagOneExtent;
      return std::nullopt;
    default:
      return std::nullopt;
  }
}

uint32_t ErrorFor(const absl::Status& status, Op op) {
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return 0;
    case absl::StatusCode::kInvalidArgument:
      return kErrorInvalid;
    case absl::StatusCode::kOutOfRange:
      return op == Op::kWrite || op == Op::kWriteZeroes ? kErrorNoSpace
                                                        : kErrorInvalid;
    case absl::StatusCode::kResourceExhausted:
      return kErrorNoSpace;
    default:
      return kErrorIo;
  }
}

// Writes the map into `memory` as extents, and returns the part that they fill.
std::span<std::byte> EncodeExtents(const HoleMap& map,
                                   std::span<std::byte> memory) {
  size_t size = 0;
  Bytes at = map.range.begin;
  const auto extend_to = [&](Bytes end, uint32_t state) {
    if (end == at) return;
    const Extent extent = {static_cast<uint32_t>((end - at).value()), state};
    CHECK_LE(size + sizeof(extent), memory.size());
    std::memcpy(memory.data() + size, &extent, sizeof(extent));
    size += sizeof(extent);
    at = end;
  };
  for (const ByteRange hole : map.holes) {
    extend_to(hole.begin, kStateData);
    extend_to(hole.end, kStateHole | kStateZero);
  }
  extend_to(map.range.end, kStateData);
  return memory.first(size);
}

}  // namespace

Bytes Commands::MemoryFor(const RequestHeader& header) {
  const uint16_t command = header.command.get();
  const Bytes length(header.length.get());
  if (command == kCommandBlockStatus) return kStatusMemory;
  const bool has_payload = command == kCommandRead || command == kCommandWrite;
  return has_payload && length <= kMaxPayload ? length : Bytes(0);
}

absl::Status Commands::Check(const RequestHeader& header,
                             const Request& request) const {
  const uint16_t command = header.command.get();
  const std::optional<uint16_t> allowed = FlagsAllowedFor(command, terms_);
  if (!allowed || (header.flags.get() & ~*allowed) != 0 ||
      (command == kCommandRead && request.length > kMaxPayload) ||
      (command == kCommandBlockStatus && request.length == Bytes(0))) {
    return absl::InvalidArgumentError("the request was not offered");
  }
  // The volume checks the requests that are submitted to it, and counts them.
  const bool is_submitted =
      command != kCommandCache && command != kCommandBlockStatus;
  return is_submitted ? absl::OkStatus() : volume_.Check(request);
}

Task<Reply> Commands::Perform(RequestHeader header, std::span<std::byte> data) {
  const uint16_t command = header.command.get();
  const auto has = [&](uint16_t flag) {
    return (header.flags.get() & flag) != 0;
  };
  const Request request = {
      OpFor(command),
      Bytes(header.offset.get()),
      Bytes(header.length.get()),
      data.data(),
      {.fua = has(kFlagFua), .keep_allocated = has(kFlagNoHole)}};
  absl::Status status = Check(header, request);
  if (!status.ok()) {
    co_return Reply(header, terms_, ErrorFor(status, request.op), {});
  }
  if (has(kFlagFastZero) && (has(kFlagNoHole) || !volume_.zeroes_quickly())) {
    co_return Reply(header, terms_, kErrorUnsupported, {});
  }

  std::span<std::byte> payload;
  if (command == kCommandBlockStatus) {
    const HoleMap map = co_await volume_.FindHoles(
        request.range(), has(kFlagOneExtent) ? 1 : kMostHoles);
    payload = EncodeExtents(map, data);
    if (has(kFlagOneExtent)) payload = payload.first(sizeof(Extent));
  } else if (command == kCommandCache) {
    status = co_await Cache(request.range());
  } else {
    status = co_await volume_.Submit(request);
    if (status.ok() && command == kCommandRead) payload = data;
  }
  co_return Reply(header, terms_, ErrorFor(status, request.op), payload);
}

Task<absl::Status> Commands::Cache(ByteRange range) {
  const auto is_wanted = [this] {
    return may_cache_ && volume_.mode().caches_reads;
  };
  absl::Status status;
  co_await caching_.Acquire(1);
  while (!range.empty() && status.ok() && is_wanted()) {
    const ByteRange piece = range.Intersect(
        ByteRange::At(range.begin.RoundDown(kCachePiece), kCachePiece));
    const std::span<std::byte> memory = co_await buffers_.Borrow(piece.size());
    status = co_await volume_.Preload({piece, memory.data()});
    buffers_.Return(memory);
    range.begin = piece.end;
    // A piece that is cached waits for nothing, and would keep the loop.
    co_await SleepUntil(executor_, executor_.Now() + Duration(1));
  }
  caching_.Release(1);
  co_return status;
}

}  // namespace prefetchd::nbd
