#ifndef PREFETCHD_TRACE_FORMATS_TRACER_NOTES_H_
#define PREFETCHD_TRACE_FORMATS_TRACER_NOTES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "trace/fields.h"
#include "trace/formats/format.h"

namespace prefetchd {

// What Linux's tracers say besides their events, or leave unsaid, and the
// warnings that follow from it.
class TracerNotes {
 public:
  // Whether the line is a remark, such as "Attaching 4 probes..." or "Possibly
  // lost 12 samples".
  bool TakeRemark(const Fields& fields);

  // Some tracers print a zeroing as a write, and biosnoop prints a discard as a
  // read. Where the length shows it, this gives `request` its true kind.
  void RecogniseErasure(RawRequest& request);

  std::vector<std::string> Warnings() const;

 private:
  std::string first_loss_;
  uint64_t erasures_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_TRACER_NOTES_H_
