#ifndef PREFETCHD_FRONTEND_NBD_PROTOCOL_H_
#define PREFETCHD_FRONTEND_NBD_PROTOCOL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "base/units.h"

// The parts of the NBD protocol that the server speaks.
namespace prefetchd::nbd {

// An integer as it is sent: big-endian, and with no alignment, so that a struct
// of them is the message itself.
template <typename T>
class Wire {
 public:
  Wire() = default;
  Wire(T value) {  // NOLINT(google-explicit-constructor): it stands for a T.
    for (size_t i = 0; i < sizeof(T); ++i) {
      bytes_[i] = static_cast<uint8_t>(value >> 8 * (sizeof(T) - 1 - i));
    }
  }

  T get() const {
    T value = 0;
    for (const uint8_t byte : bytes_) value = static_cast<T>(value << 8 | byte);
    return value;
  }

 private:
  std::array<uint8_t, sizeof(T)> bytes_{};
};

template <typename Message>
std::string Encode(const Message& message) {
  static_assert(alignof(Message) == 1);
  return {reinterpret_cast<const char*>(&message), sizeof(message)};
}

// The most that one read or write may carry, as the protocol recommends.
inline constexpr Bytes kMaxPayload = MiB(32);

// Handshake.

inline constexpr uint64_t kGreetingMagic = 0x4e42444d41474943;
inline constexpr uint64_t kOptionMagic = 0x49484156454f5054;
inline constexpr uint64_t kOptionReplyMagic = 0x0003e889045565a9;

inline constexpr uint16_t kFixedNewstyle = 1 << 0;
inline constexpr uint16_t kNoZeroes = 1 << 1;

inline constexpr uint32_t kOptionExportName = 1;
inline constexpr uint32_t kOptionAbort = 2;
inline constexpr uint32_t kOptionList = 3;
inline constexpr uint32_t kOptionInfo = 6;
inline constexpr uint32_t kOptionGo = 7;
inline constexpr uint32_t kOptionStructuredReply = 8;
inline constexpr uint32_t kOptionListContexts = 9;
inline constexpr uint32_t kOptionSetContexts = 10;

inline constexpr uint32_t kReplyAck = 1;
inline constexpr uint32_t kReplyServer = 2;
inline constexpr uint32_t kReplyInfo = 3;
inline constexpr uint32_t kReplyContext = 4;
inline constexpr uint32_t kReplyUnsupported = 0x80000001;
inline constexpr uint32_t kReplyInvalid = 0x80000003;
inline constexpr uint32_t kReplyUnknownExport = 0x80000006;

inline constexpr uint16_t kInfoExport = 0;
inline constexpr uint16_t kInfoBlockSize = 3;

inline constexpr uint16_t kHasFlags = 1 << 0;
inline constexpr uint16_t kCanFlush = 1 << 2;
inline constexpr uint16_t kCanFua = 1 << 3;
inline constexpr uint16_t kCanTrim = 1 << 5;
inline constexpr uint16_t kCanWriteZeroes = 1 << 6;
inline constexpr uint16_t kCanDontFragment = 1 << 7;
inline constexpr uint16_t kCanMultiConn = 1 << 8;
inline constexpr uint16_t kCanCache = 1 << 10;
inline constexpr uint16_t kCanFastZero = 1 << 11;

// The only metadata context. The server chooses its id.
inline constexpr const char* kAllocationContext = "base:allocation";
inline constexpr uint32_t kAllocationContextId = 1;

// What a client has asked for in its handshake.
struct Terms {
  bool structured_replies = false;
  bool block_status = false;
};

struct Greeting {
  Wire<uint64_t> magic = kGreetingMagic;
  Wire<uint64_t> style = kOptionMagic;
  Wire<uint16_t> flags;
};

struct OptionHeader {
  Wire<uint64_t> magic = kOptionMagic;
  Wire<uint32_t> option;
  Wire<uint32_t> length;
};

struct OptionReplyHeader {
  Wire<uint64_t> magic = kOptionReplyMagic;
  Wire<uint32_t> option;
  Wire<uint32_t> type;
  Wire<uint32_t> length;
};

struct ExportInfo {
  Wire<uint64_t> size;
  Wire<uint16_t> flags;
};

struct BlockSizeInfo {
  Wire<uint32_t> minimum;
  Wire<uint32_t> preferred;
  Wire<uint32_t> maximum;
};

// Transmission.

inline constexpr uint32_t kRequestMagic = 0x25609513;
inline constexpr uint32_t kReplyMagic = 0x67446698;
inline constexpr uint32_t kChunkMagic = 0x668e33ef;

inline constexpr uint16_t kCommandRead = 0;
inline constexpr uint16_t kCommandWrite = 1;
inline constexpr uint16_t kCommandDisconnect = 2;
inline constexpr uint16_t kCommandFlush = 3;
inline constexpr uint16_t kCommandTrim = 4;
inline constexpr uint16_t kCommandCache = 5;
inline constexpr uint16_t kCommandWriteZeroes = 6;
inline constexpr uint16_t kCommandBlockStatus = 7;

inline constexpr uint16_t kFlagFua = 1 << 0;
inline constexpr uint16_t kFlagNoHole = 1 << 1;
inline constexpr uint16_t kFlagDontFragment = 1 << 2;
inline constexpr uint16_t kFlagOneExtent = 1 << 3;
inline constexpr uint16_t kFlagFastZero = 1 << 4;

inline constexpr uint16_t kChunkIsLast = 1 << 0;

inline constexpr uint16_t kChunkNone = 0;
inline constexpr uint16_t kChunkData = 1;
inline constexpr uint16_t kChunkBlockStatus = 5;
inline constexpr uint16_t kChunkError = 0x8001;

inline constexpr uint32_t kStateData = 0;
inline constexpr uint32_t kStateHole = 1 << 0;
inline constexpr uint32_t kStateZero = 1 << 1;

inline constexpr uint32_t kErrorIo = 5;
inline constexpr uint32_t kErrorInvalid = 22;
inline constexpr uint32_t kErrorNoSpace = 28;
inline constexpr uint32_t kErrorUnsupported = 95;

struct RequestHeader {
  Wire<uint32_t> magic = kRequestMagic;
  Wire<uint16_t> flags;
  Wire<uint16_t> command;
  Wire<uint64_t> cookie;
  Wire<uint64_t> offset;
  Wire<uint32_t> length;
};

struct ReplyHeader {
  Wire<uint32_t> magic = kReplyMagic;
  Wire<uint32_t> error;
  Wire<uint64_t> cookie;
};

// Begins each part of a structured reply.
struct ChunkHeader {
  Wire<uint32_t> magic = kChunkMagic;
  Wire<uint16_t> flags = kChunkIsLast;
  Wire<uint16_t> type;
  Wire<uint64_t> cookie;
  Wire<uint32_t> length;
};

struct ChunkError {
  Wire<uint32_t> error;
  Wire<uint16_t> message_length;
};

struct Extent {
  Wire<uint32_t> length;
  Wire<uint32_t> state;
};

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_PROTOCOL_H_
