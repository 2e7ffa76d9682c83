#include "support/content.h"

#include <array>
#include <cstring>

namespace prefetchd {

namespace {

using Sector = std::array<uint64_t, kSectorSize.value() / sizeof(uint64_t)>;

Sector ContentOf(Bytes address, Version version) {
  Sector words{};
  if (version == kZeroes) return words;
  words[0] = version;
  words[1] = address.value();
  words.back() = ~(address.value() + version);
  return words;
}

}  // namespace

void Stamp(IoBuffer window, Version version) {
  for (Bytes at; at < window.range.size(); at += kSectorSize) {
    const Sector words = ContentOf(window.range.begin + at, version);
    std::memcpy(window.data + at.value(), words.data(), sizeof(words));
  }
}

bool IsStamped(std::span<const std::byte> sector) {
  Sector words;
  std::memcpy(words.data(), sector.data(), sizeof(words));
  return words[0] != kZeroes &&
         words == ContentOf(Bytes(words[1]), static_cast<Version>(words[0]));
}

std::vector<Version> VersionsIn(IoBuffer window) {
  std::vector<Version> versions;
  for (Bytes at; at < window.range.size(); at += kSectorSize) {
    Sector words;
    std::memcpy(words.data(), window.data + at.value(), sizeof(words));
    const auto version = static_cast<Version>(words[0]);
    versions.push_back(words == ContentOf(window.range.begin + at, version)
                           ? version
                           : kGarbage);
  }
  return versions;
}

}  // namespace prefetchd
