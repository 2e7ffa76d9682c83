#ifndef PREFETCHD_PREDICTORS_REPLAY_REPLAY_H_
#define PREFETCHD_PREDICTORS_REPLAY_REPLAY_H_

#include <array>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/replay/read_log.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Finds where the present reads occurred before, and proposes what followed
// then. Several cursors follow several stretches of history at once, and each
// bears with reads that are new, left out or out of order. The longer a cursor
// has been right, the further it looks ahead.
class Replay final : public Predictor {
 public:
  explicit Replay(Bytes memory) : log_(memory) {}

  Bytes memory() const override { return log_.memory(); }
  void Observe(const Access& access, PredictionSink& sink) override;
  std::string Save() const override { return log_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return log_.Restore(saved);
  }

 private:
  // All but the counts are positions in the log.
  struct Cursor {
    uint64_t position = 0;  // The furthest that has recurred; 0 if unused.
    uint64_t proposed = 0;
    uint64_t last_match = 0;
    uint32_t matches = 0;
    uint16_t record = 0;  // One bit for each recent read: whether it matched.
  };

  bool Follow(Cursor& cursor, BlockRange read) const;
  Cursor* StartCursor(BlockRange read);
  void Propose(Cursor& cursor, const Access& access,
               PredictionSink& sink) const;

  ReadLog log_;
  std::array<Cursor, 8> cursors_;
};

PredictorFactory ConfigureReplay(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_REPLAY_REPLAY_H_
