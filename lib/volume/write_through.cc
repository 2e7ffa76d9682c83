#include "volume/write_through.h"

#include "base/status_macros.h"

namespace prefetchd {

Task<absl::Status> WriteThrough::Perform(const Request& request, bool cache) {
  const BlockRange blocks = BlocksCovering(request.range());
  SsdTier::Census lines;
  if (tiers_.ssd() != nullptr) {
    lines = tiers_.ssd()->Count(tiers_.LinesCovering(blocks));
  }
  const Task<absl::Status> changing = lines.span.empty()
                                          ? ChangeDisk(request)
                                          : ChangeOverLines(request, lines);
  const absl::Status status = co_await changing;

  // Until now a fetch may have read old, new or mixed content. Updating DRAM
  // here, and not before, covers those that finished as well as those still in
  // flight. After a failure only the devices know what they hold.
  if (status.ok() && cache && request.op == Op::kWrite) {
    tiers_.Store({request.range(), request.data});
  } else {
    tiers_.dram().Invalidate(blocks);
  }
  co_return status;
}

Task<absl::Status> WriteThrough::ChangeDisk(const Request& request) {
  const iovec buffer = {request.data, request.length.value()};
  const std::span<const iovec> buffers(&buffer,
                                       request.op == Op::kWrite ? 1 : 0);
  co_return co_await disk_.Change(
      {request.op, request.range(), buffers, request.flags},
      DiskWriter::Source::kClient);
}

Task<absl::Status> WriteThrough::ChangeOverLines(const Request& request,
                                                 SsdTier::Census lines) {
  SsdTier& ssd = *tiers_.ssd();
  const auto untold = [] {
    return absl::UnavailableError("the log cannot be written");
  };

  // After the drop, even a line that the disk has counts as one that it lacks.
  const Blocks last = lines.span.end - ssd.layout().line_blocks();
  const bool lacks_first = ssd.IsDirty(lines.span.begin);
  const bool lacks_last = last != lines.span.begin && ssd.IsDirty(last);

  absl::Status status = co_await ssd.Drop(lines.span, /*dirty_too=*/false);
  // A failed SSD serves no clean line, and the next start is told to drop them.
  if (!status.ok() && (lines.dirty > 0 || !ssd.has_failed())) {
    co_return untold();
  }
  if (lines.dirty == 0) co_return co_await ChangeDisk(request);

  const DiskWriter::Batch batch = disk_.BeginBatch();
  if (lacks_first) {
    CO_RETURN_IF_ERROR(
        co_await SaveIfPartlyChanged(lines.span.begin, request.range()));
  }
  if (lacks_last) {
    CO_RETURN_IF_ERROR(co_await SaveIfPartlyChanged(last, request.range()));
  }
  CO_RETURN_IF_ERROR(co_await ChangeDisk(request));
  CO_RETURN_IF_ERROR(co_await disk_.Flush(batch));
  status = co_await ssd.Drop(lines.span, /*dirty_too=*/true);
  co_return status.ok() ? status : untold();
}

// The rest of a dirty line must reach the disk before the line is dropped.
Task<absl::Status> WriteThrough::SaveIfPartlyChanged(Blocks block,
                                                     ByteRange changed) {
  SsdTier& ssd = *tiers_.ssd();
  const ByteRange range = BytesOf(ssd.layout().LineOf(block));
  if (range.Intersect(changed) == range || !ssd.IsDirty(block)) {
    co_return absl::OkStatus();
  }

  const std::span<std::byte> memory = co_await scratch_.Borrow(range.size());
  const bool intact = co_await ssd.ReadLine({range, memory.data()});
  absl::Status status;
  if (intact) {
    const iovec buffer = ToIovec(memory);
    status = co_await disk_.Change({Op::kWrite, range, {&buffer, 1}},
                                   DiskWriter::Source::kClient);
  } else if (ssd.IsDirty(block)) {
    status = DirtyDataUnreadable();
  }
  scratch_.Return(memory);
  co_return status;
}

}  // namespace prefetchd
