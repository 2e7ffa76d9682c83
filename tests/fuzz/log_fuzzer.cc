// The input describes a log whose checksums are right and whose content is
// anything. Whatever recovery makes of it must be stable, and fit to serve.

#include <vector>

#include "fuzz/fuzz_input.h"
#include "support/volume_rig.h"

namespace prefetchd {

namespace {

constexpr Geometry kDisk = {KiB(256)};
constexpr LogLayout kLayout = {KiB(8), 8, 8};

LogMarks MarksFrom(FuzzInput& input) {
  const auto position = [&] { return Position(input.Number()); };
  LogMarks marks = {input.Number(), position(), {position(), position()},
                    position(),     {},         position()};
  marks.gaps.resize(input.Byte() % (LogMarks::kMaxGaps + 1));
  for (Range<Position>& gap : marks.gaps) gap = {position(), position()};
  return marks;
}

void AddTable(FuzzInput& input, const CacheId& id, IoBuffer ssd) {
  const Position position(input.Number());
  const auto memory = [&](Position at) {
    return ssd.Clip(ByteRange::At(kLayout.OffsetOf(at), kBlockSize)).span();
  };
  const uint8_t shape = input.Byte();
  std::vector<LogEntry> entries(shape % 16 == 15 ? kMaxRecordEntries
                                                 : shape % 8);
  Position last = position;
  for (LogEntry& entry : entries) {
    const uint8_t choice = input.Byte();
    entry = {.block = input.Number(),
             .kind = static_cast<LogEntry::Kind>((choice + 5) % 8)};
    const Position at = entry.has_line() ? ++last : position;
    entry.slot = static_cast<uint16_t>(
        (choice & 8) != 0 ? input.Number()
                          : at.value() % kLayout.segment_slots);
    const bool sound = entry.has_line() && (choice & 16) == 0;
    entry.checksum =
        sound ? LineChecksum(id, Blocks(entry.block)).Add(memory(at)).value()
              : static_cast<uint32_t>(input.Number());
  }
  // A table is of this run or an earlier one, since the superblock comes first.
  const uint64_t epoch = 1 - (shape >> 7);
  const bool is_summary =
      position == kLayout.SummaryOf(kLayout.SegmentOf(position));
  EncodeTable(
      {id, position, is_summary ? TableKind::kSummary : TableKind::kRecord},
      epoch, entries, memory(position));
}

void Serve(VirtualLoop& loop, FakeDevice& ssd, LogContent& content) {
  FakeDevice disk(loop.executor(), kDisk);
  CacheHost host;
  PrefetchEngine engine({});
  Volume volume(loop.executor(), disk, CacheDevice{ssd, content, host}, engine,
                {.dram = KiB(16),
                 .max_fetch = KiB(64),
                 .max_loading = KiB(128),
                 .mode = kWriteBack});
  const Buffer buffer(kDisk.size);
  loop.Run(volume.Submit(
               {Op::kRead, Bytes(0), kDisk.size, buffer.span().data()}))
      .IgnoreError();
  loop.Run(volume.Submit(
               {Op::kWrite, kSectorSize, KiB(16), buffer.span().data()}))
      .IgnoreError();
  CHECK_EQ(loop.Run(volume.Abandon()).status(), absl::OkStatus());
  CHECK_EQ(loop.Run(volume.Clean()), absl::OkStatus());
  loop.Run(volume.Stop()).IgnoreError();
}

void Fuzz(FuzzInput input) {
  FLAGS_minloglevel = google::GLOG_ERROR;
  VirtualLoop loop;
  FakeDevice ssd(loop.executor(), {kLayout.OffsetOf(Slot(kLayout.slots()))});
  const Superblock written = {.id = {1, 2},
                              .epoch = 1,
                              .size = ssd.geometry().size,
                              .log = kLayout,
                              .marks = MarksFrom(input),
                              .backing = {kDisk}};
  CHECK(loop.Run(WriteSuperblock(ssd, written)).ok());
  while (!input.empty()) AddTable(input, written.id, ssd.content());

  const absl::StatusOr<Superblock> found = loop.Run(ReadSuperblock(ssd));
  if (!found.ok()) return;
  LogContent first = loop.Run(RecoverLog(ssd, *found));
  CHECK(loop.Run(BeginRun(ssd, first)).ok());
  const LogContent second =
      loop.Run(RecoverLog(ssd, loop.Run(ReadSuperblock(ssd)).value()));
  CHECK(second.head() >= first.head() && second.dirty() == first.dirty());
  Serve(loop, ssd, first);
}

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  prefetchd::Fuzz(prefetchd::FuzzInput({data, size}));
  return 0;
}
