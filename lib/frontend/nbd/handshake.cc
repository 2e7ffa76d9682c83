#include "frontend/nbd/handshake.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "base/status_macros.h"

namespace prefetchd::nbd {
namespace {

// Twice the longest name that the protocol allows.
constexpr uint32_t kMaxOptionLength = 8192;
constexpr size_t kLegacyPadding = 124;

// All connections share one cache, so a flush on any covers them all.
constexpr uint16_t kExportFlags = kHasFlags | kCanFlush | kCanFua | kCanTrim |
                                  kCanWriteZeroes | kCanMultiConn | kCanCache |
                                  kCanFastZero;

// What to send for one option, and what comes after that.
struct Answer {
  enum class Next : uint8_t { kOption, kTransmission, kClose };

  std::string bytes;
  Next next = Next::kOption;
};

std::string Reply(uint32_t option, uint32_t type,
                  const std::string& data = "") {
  const OptionReplyHeader header = {
      .option = option,
      .type = type,
      .length = static_cast<uint32_t>(data.size())};
  return Encode(header) + data;
}

template <typename T>
std::optional<T> Consume(absl::string_view& data) {
  Wire<T> value;
  if (data.size() < sizeof(value)) return std::nullopt;
  std::memcpy(&value, data.data(), sizeof(value));
  data.remove_prefix(sizeof(value));
  return value.get();
}

std::optional<absl::string_view> ConsumeString(absl::string_view& data) {
  const std::optional<uint32_t> length = Consume<uint32_t>(data);
  if (!length || *length > data.size()) return std::nullopt;
  const absl::string_view text = data.substr(0, *length);
  data.remove_prefix(*length);
  return text;
}

// The data of an INFO or GO option is a name and a list of wishes. The wishes
// are not needed, since everything there is to know is always sent.
std::optional<absl::string_view> ParseExportName(absl::string_view data) {
  const std::optional<absl::string_view> name = ConsumeString(data);
  const std::optional<uint16_t> wishes = Consume<uint16_t>(data);
  if (!name || !wishes || data.size() != *wishes * sizeof(uint16_t)) {
    return std::nullopt;
  }
  return name;
}

// The data of an option that lists or sets metadata contexts.
struct ContextRequest {
  absl::string_view export_name;
  std::vector<absl::string_view> queries;
};

std::optional<ContextRequest> ParseContextRequest(absl::string_view data) {
  const std::optional<absl::string_view> name = ConsumeString(data);
  const std::optional<uint32_t> count = Consume<uint32_t>(data);
  if (!name || !count) return std::nullopt;
  ContextRequest request = {*name};
  while (request.queries.size() < *count) {
    const std::optional<absl::string_view> query = ConsumeString(data);
    if (!query) return std::nullopt;
    request.queries.push_back(*query);
  }
  if (!data.empty()) return std::nullopt;
  return request;
}

Answer Malformed(uint32_t option) {
  return {Reply(option, kReplyInvalid, "malformed option")};
}

Answer UnknownExport(uint32_t option, const Export& offer) {
  return {Reply(option, kReplyUnknownExport,
                absl::StrCat("the only export is '", offer.name, "'"))};
}

bool Selects(absl::string_view name, const Export& offer) {
  return name.empty() || name == offer.name;
}

std::string Describe(const Export& offer, Terms terms) {
  const uint16_t flags =
      terms.structured_replies ? kExportFlags | kCanDontFragment : kExportFlags;
  return Encode(ExportInfo{offer.geometry.size.value(), flags});
}

Answer AnswerInfo(uint32_t option, absl::string_view data, const Export& offer,
                  Terms terms) {
  const std::optional<absl::string_view> name = ParseExportName(data);
  if (!name) return Malformed(option);
  if (!Selects(*name, offer)) return UnknownExport(option, offer);
  const BlockSizeInfo sizes = {
      static_cast<uint32_t>(offer.geometry.logical_sector.value()),
      static_cast<uint32_t>(
          std::max(offer.geometry.physical_sector, kBlockSize).value()),
      static_cast<uint32_t>(kMaxPayload.value())};
  return {Reply(option, kReplyInfo,
                Encode(Wire(kInfoExport)) + Describe(offer, terms)) +
              Reply(option, kReplyInfo,
                    Encode(Wire(kInfoBlockSize)) + Encode(sizes)) +
              Reply(option, kReplyAck),
          option == kOptionGo ? Answer::Next::kTransmission
                              : Answer::Next::kOption};
}

Answer AnswerContexts(uint32_t option, absl::string_view data,
                      const Export& offer, Terms& terms) {
  const bool sets = option == kOptionSetContexts;
  // Even one that fails replaces the last.
  if (sets) terms.block_status = false;
  if (sets && !terms.structured_replies) {
    return {Reply(option, kReplyInvalid, "ask for structured replies first")};
  }
  const std::optional<ContextRequest> request = ParseContextRequest(data);
  if (!request) return Malformed(option);
  if (!Selects(request->export_name, offer)) {
    return UnknownExport(option, offer);
  }
  const auto asks_for = [&](absl::string_view query) {
    return std::ranges::count(request->queries, query) > 0;
  };
  // Only a list has wildcards.
  const bool matches =
      asks_for(kAllocationContext) ||
      (!sets && (request->queries.empty() || asks_for("base:")));
  if (!matches) return {Reply(option, kReplyAck)};
  if (sets) terms.block_status = true;
  const Wire<uint32_t> id = sets ? kAllocationContextId : 0;
  return {Reply(option, kReplyContext, Encode(id) + kAllocationContext) +
          Reply(option, kReplyAck)};
}

Answer AnswerOption(uint32_t option, absl::string_view data,
                    const Export& offer, bool padded, Terms& terms) {
  switch (option) {
    case kOptionExportName:
      // This option has no way to report an error.
      if (!Selects(data, offer)) return {"", Answer::Next::kClose};
      return {Describe(offer, terms) +
                  std::string(padded ? kLegacyPadding : 0, '\0'),
              Answer::Next::kTransmission};
    case kOptionAbort:
      return {Reply(option, kReplyAck), Answer::Next::kClose};
    case kOptionList: {
      if (!data.empty()) return Malformed(option);
      const Wire length(static_cast<uint32_t>(offer.name.size()));
      return {Reply(option, kReplyServer, Encode(length) + offer.name) +
              Reply(option, kReplyAck)};
    }
    case kOptionInfo:
    case kOptionGo:
      return AnswerInfo(option, data, offer, terms);
    case kOptionStructuredReply:
      if (!data.empty()) return Malformed(option);
      terms.structured_replies = true;
      return {Reply(option, kReplyAck)};
    case kOptionListContexts:
    case kOptionSetContexts:
      return AnswerContexts(option, data, offer, terms);
    default:
      return {Reply(option, kReplyUnsupported)};
  }
}

}  // namespace

Task<absl::StatusOr<Terms>> Handshake(SocketStream& stream,
                                      const Export& offer) {
  constexpr uint16_t kServerFlags = kFixedNewstyle | kNoZeroes;
  const Greeting greeting = {.flags = kServerFlags};
  CO_RETURN_IF_ERROR(co_await stream.Write(Encode(greeting)));
  Wire<uint32_t> client_flags;
  CO_RETURN_IF_ERROR(co_await stream.ReadInto(client_flags));
  if ((client_flags.get() & ~uint32_t{kServerFlags}) != 0) {
    co_return absl::InvalidArgumentError("unknown handshake flags");
  }
  const bool padded = (client_flags.get() & kNoZeroes) == 0;

  Terms terms;
  while (true) {
    OptionHeader header;
    CO_RETURN_IF_ERROR(co_await stream.ReadInto(header));
    if (header.magic.get() != kOptionMagic) {
      co_return absl::InvalidArgumentError(
          "an option has the wrong magic number");
    }
    if (header.length.get() > kMaxOptionLength) {
      co_return absl::InvalidArgumentError(absl::StrCat(
          "an option is longer than ", kMaxOptionLength, " bytes"));
    }
    std::string data(header.length.get(), '\0');
    CO_RETURN_IF_ERROR(
        co_await stream.Read(std::as_writable_bytes(std::span(data))));

    const Answer answer =
        AnswerOption(header.option.get(), data, offer, padded, terms);
    CO_RETURN_IF_ERROR(co_await stream.Write(answer.bytes));
    if (answer.next == Answer::Next::kTransmission) co_return terms;
    if (answer.next == Answer::Next::kClose) {
      co_return absl::CancelledError("the client chose no export");
    }
  }
}

}  // namespace prefetchd::nbd
