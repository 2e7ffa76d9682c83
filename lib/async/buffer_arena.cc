#include "async/buffer_arena.h"

#include <algorithm>

namespace prefetchd {

Task<std::span<std::byte>> BufferArena::Borrow(Bytes length) {
  if (length == Bytes(0)) co_return std::span<std::byte>();
  while (true) {
    const std::optional<Bytes> offset = Place(length.RoundUp(kBlockSize));
    if (offset) co_return memory_.Slice(*offset, length);
    co_await returned_.Wait();
  }
}

std::optional<Bytes> BufferArena::Place(Bytes length) {
  Bytes offset;
  auto next = lent_.begin();
  for (; next != lent_.end() && next->begin - offset < length; ++next) {
    offset = next->end;
  }
  if (offset + length > memory_.size()) return std::nullopt;
  lent_.insert(next, ByteRange::At(offset, length));
  return offset;
}

void BufferArena::Return(std::span<std::byte> borrowed) {
  if (borrowed.empty()) return;
  const Bytes offset(borrowed.data() - memory_.span().data());
  lent_.erase(std::ranges::lower_bound(lent_, offset, {}, &ByteRange::begin));
  returned_.NotifyAll();
}

}  // namespace prefetchd
