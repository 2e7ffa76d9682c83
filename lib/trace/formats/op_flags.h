#ifndef PREFETCHD_TRACE_FORMATS_OP_FLAGS_H_
#define PREFETCHD_TRACE_FORMATS_OP_FLAGS_H_

#include <optional>

#include "absl/strings/string_view.h"
#include "io/device.h"

namespace prefetchd {

// The letters in which Linux's tracers show a request, called RWBS: an F if a
// flush comes first; R, W, D (discard), F (flush) or N (other); and hints, such
// as S for synchronous. "FWFS" is a write.

// Whether `text` has that form, in any letter case.
bool AreOpFlags(absl::string_view text);

// For a request that has sectors. Nothing if it is of another kind.
std::optional<Op> OpOfFlags(absl::string_view flags);

// A request without sectors is a flush if this is true, and else no request.
bool StartsWithFlush(absl::string_view flags);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_OP_FLAGS_H_
