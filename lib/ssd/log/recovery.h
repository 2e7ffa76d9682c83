#ifndef PREFETCHD_SSD_LOG_RECOVERY_H_
#define PREFETCHD_SSD_LOG_RECOVERY_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ssd/format/superblock.h"
#include "ssd/log/line_index.h"

namespace prefetchd {

// What a cache device holds, however its last run ended. The superblock is the
// one to go on with: its marks account for the log as it was found.
struct LogContent {
  // An empty log.
  explicit LogContent(Superblock found)
      : superblock(std::move(found)), index(superblock.log.slots()) {}

  Position head() const { return superblock.marks.durable; }
  Bytes cached() const {
    return superblock.log.line_size * index.counts().held;
  }
  // What the disk lacks, if it is as the cache left it.
  Bytes dirty() const {
    return superblock.log.line_size *
           (index.counts().dirty - index.counts().copied);
  }
  // What is written to the disk if it is not.
  Bytes logged_dirty() const {
    return superblock.log.line_size * index.counts().dirty;
  }

  // These take effect on the device with BeginRun.
  void ForgetClean();
  void ForgetCleanBefore(Position position);
  void ForgetAll();

  Superblock superblock;
  LineIndex index;
  // After a kill, the rest of the log may be only in the device's volatile
  // cache. BeginRun flushes that.
  Position durable = head();
  // Dirty lines that an entry in that rest has dropped, or replaced with a
  // clean copy. The disk has them, but a power cut could bring them back.
  std::vector<std::pair<Blocks, Slot>> retired;
  std::vector<LogEntry> head_entries;  // Of the segment that is still open.
  // Full segments whose summary may be missing, with their entries.
  std::vector<std::pair<uint64_t, std::vector<LogEntry>>> unsummarized;

  // Segments with entries that cannot be read. No clean line is kept then.
  uint64_t damaged_segments = 0;
  // Dirty lines may be missing or out of date for that reason.
  bool dirty_in_doubt = false;
  // So may the last writes before a crash, if those were written back.
  bool end_in_doubt = false;
  Bytes bytes_read;
};

// Writes nothing. Reads the summaries, and of what was written since the last
// checkpoint, the tables and the dirty lines.
Task<LogContent> RecoverLog(Device& device, Superblock superblock);

// Makes `content` what every later recovery starts from, and disowns whatever
// lies beyond its head. Flush the backing disk first. If the log cannot be
// flushed, the retired lines count as dirty again.
Task<absl::Status> BeginRun(Device& device, LogContent& content);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_RECOVERY_H_
