#ifndef PREFETCHD_PREFETCH_API_SAVED_SECTION_H_
#define PREFETCHD_PREFETCH_API_SAVED_SECTION_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/byte_stream.h"
#include "base/units.h"

namespace prefetchd {

// For a predictor whose learned state is a version and then any number of
// records. See docs/learned-state.md.

// Records past this are not saved, so that a stop and a start stay quick.
inline constexpr Bytes kLargestSection = MiB(64);

inline ByteWriter BeginSection(uint32_t version) {
  ByteWriter out;
  out.Put(version);
  return out;
}

inline bool IsFull(const ByteWriter& out) {
  return Bytes(out.bytes().size()) >= kLargestSection;
}

// Calls `read(in)` for each record. It returns whether the record is sound.
template <typename Reader>
absl::Status ReadSection(absl::string_view saved, uint32_t version,
                         const Reader& read) {
  ByteReader in(saved);
  if (in.Get<uint32_t>() != version) {
    return absl::UnimplementedError("it is of another version");
  }
  while (!in.done()) {
    if (!read(in) || !in.ok()) return absl::DataLossError("it is malformed");
  }
  return absl::OkStatus();
}

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_SAVED_SECTION_H_
