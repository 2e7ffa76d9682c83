#include <array>
#include <chrono>

#include "absl/strings/str_cat.h"
#include "base/name_table.h"
#include "trace/formats/column_parser.h"
#include "trace/formats/format.h"

namespace prefetchd {

namespace {

using enum Role;
using std::chrono::microseconds;
using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr Bytes kByte(1);

constexpr auto kWords = std::to_array<OpWord>({{"read", Op::kRead},
                                               {"write", Op::kWrite},
                                               {"r", Op::kRead},
                                               {"w", Op::kWrite}});
constexpr auto kOneReads =
    std::to_array<OpWord>({{"1", Op::kRead}, {"0", Op::kWrite}});
constexpr auto kZeroReads =
    std::to_array<OpWord>({{"0", Op::kRead}, {"1", Op::kWrite}});

constexpr auto kMsrColumns = std::to_array<Column>({{"timestamp", kTime},
                                                    {"hostname", kHost},
                                                    {"disknumber", kDisk},
                                                    {"type", kOp},
                                                    {"offset", kOffset},
                                                    {"size", kLength},
                                                    {"responsetime", kUnused}});
constexpr ColumnLayout kMsr = {kMsrColumns, kWords, Duration(100), kByte,
                               kByte};

constexpr auto kCloudPhysicsColumns =
    std::to_array<Column>({{"version", kUnusedNumber},
                           {"time", kTime},
                           {"op", kOp},
                           {"size", kLength},
                           {"lbn", kOffset}});
constexpr ColumnLayout kCloudPhysics = {kCloudPhysicsColumns, kScsiOpcodes,
                                        microseconds(1), kSectorSize, kByte};

constexpr auto kArcColumns =
    std::to_array<Column>({{"startingblock", kOffset},
                           {"numberofblocks", kLength},
                           {"ignore", kUnusedNumber},
                           {"requestnumber", kUnusedNumber}});
constexpr ColumnLayout kArc = {kArcColumns};

constexpr auto kDiskSimColumns = std::to_array<Column>({{"time", kTime},
                                                        {"devno", kDisk},
                                                        {"blkno", kOffset},
                                                        {"bcount", kLength},
                                                        {"flags", kOp}});
constexpr ColumnLayout kDiskSim = {kDiskSimColumns, kOneReads, milliseconds(1)};

constexpr auto kFiuColumns = std::to_array<Column>({{"ts", kTime},
                                                    {"pid", kUnusedNumber},
                                                    {"process", kUnused},
                                                    {"lba", kOffset},
                                                    {"size", kLength},
                                                    {"op", kOp},
                                                    {"major", kDisk},
                                                    {"minor", kDisk},
                                                    {"md5", kUnused}});
constexpr ColumnLayout kFiu = {.columns = kFiuColumns,
                               .ops = kWords,
                               .time_unit = Duration(1),
                               .allows_more_columns = true};

constexpr auto kSpcColumns = std::to_array<Column>({{"asu", kDisk},
                                                    {"lba", kOffset},
                                                    {"size", kLength},
                                                    {"opcode", kOp},
                                                    {"timestamp", kTime}});
constexpr ColumnLayout kSpc = {.columns = kSpcColumns,
                               .ops = kWords,
                               .time_unit = seconds(1),
                               .length_unit = kByte,
                               .allows_more_columns = true};

constexpr auto kAlibabaColumns = std::to_array<Column>({{"deviceid", kDisk},
                                                        {"opcode", kOp},
                                                        {"offset", kOffset},
                                                        {"length", kLength},
                                                        {"timestamp", kTime}});
constexpr ColumnLayout kAlibaba = {kAlibabaColumns, kWords, microseconds(1),
                                   kByte, kByte};

constexpr auto kTencentColumns = std::to_array<Column>({{"timestamp", kTime},
                                                        {"offset", kOffset},
                                                        {"size", kLength},
                                                        {"iotype", kOp},
                                                        {"volumeid", kDisk}});
constexpr ColumnLayout kTencent = {kTencentColumns, kZeroReads, seconds(1)};

constexpr auto kSystorColumns = std::to_array<Column>({{"timestamp", kTime},
                                                       {"response", kUnused},
                                                       {"iotype", kOp},
                                                       {"lun", kDisk},
                                                       {"offset", kOffset},
                                                       {"size", kLength}});
constexpr ColumnLayout kSystor = {.columns = kSystorColumns,
                                  .ops = kWords,
                                  .time_unit = seconds(1),
                                  .offset_unit = kByte,
                                  .length_unit = kByte,
                                  .allows_blank_op = true};

constexpr std::array kTimedLayouts = {&kMsr,     &kCloudPhysics, &kDiskSim,
                                      &kFiu,     &kSpc,          &kAlibaba,
                                      &kTencent, &kSystor};

template <const ColumnLayout& Layout>
std::unique_ptr<LineParser> InColumns(const ParserOptions& options) {
  return MakeColumnParser(Layout, options);
}

constexpr auto kFormats = std::to_array<TraceFormat>({
    {"msr", InColumns<kMsr>},
    {"cloudphysics", InColumns<kCloudPhysics>},
    {"arc", InColumns<kArc>},
    {"disksim", InColumns<kDiskSim>},
    {"fiu", InColumns<kFiu>},
    {"spc", InColumns<kSpc>},
    {"alibaba", InColumns<kAlibaba>},
    {"tencent", InColumns<kTencent>},
    {"systor", InColumns<kSystor>},
    {"blkparse", MakeBlkparseParser},
    {"ftrace", MakeFtraceParser, AllowedCut::kInLastLine},
    {"biosnoop", MakeBiosnoopParser, AllowedCut::kInLastLine},
    {.name = "wpa", .make_parser = MakeWpaParser, .needs_sorting = true},
    {"fio", MakeFioIologParser},
    {"prefetchd", MakeRecordingParser, AllowedCut::kAnywhere},
    {kTableFormat, MakeTableParser},
});

}  // namespace

std::span<const ColumnLayout* const> TimedLayouts() { return kTimedLayouts; }

std::span<const TraceFormat> TraceFormats() { return kFormats; }

absl::StatusOr<TraceFormat> FindTraceFormat(absl::string_view name) {
  if (const TraceFormat* format = FindByName(kFormats, name)) return *format;
  return absl::InvalidArgumentError(absl::StrCat(
      "unknown trace format '", name, "'; give one of ", JoinNames(kFormats)));
}

}  // namespace prefetchd
