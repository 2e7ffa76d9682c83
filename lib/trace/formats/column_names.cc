#include "trace/formats/column_names.h"

#include <algorithm>
#include <array>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "trace/numbers.h"
#include "trace/unit_names.h"

namespace prefetchd {

namespace {

using enum Role;

enum class Says : uint8_t {
  kNothing,
  kBytes,
  kSectors,
  kBlocks,
  kOneReads,
  kOneWrites,
  kLittle,  // Not even the role is sure.
};

// A name is a stem, which a word of kPrefixes may precede and a unit may
// follow.
struct Stems {
  Role role;
  Says says;
  const char* words;
};

// Of two columns with the same role, the one whose row comes first is read.
constexpr auto kStems = std::to_array<Stems>({
    // Durations, which a prefix and a stem would make a time.
    {kUnused, Says::kNothing, "iotime"},
    {kTime, Says::kNothing,
     "time timestamp ts inittime issuetime issuets issued issuedat arrival "
     "arrivaltime arrivetime submittime submitts begintime datetime tstamp "
     "unixtime epoch timeoffset reltime relativetime eventtime walltime"},
    {kTime, Says::kNothing,
     "completetime completiontime endtime finishtime elapsed elapsedtime date "
     "when"},
    {kTime, Says::kLittle, "t"},
    {kOp, Says::kOneWrites, "iswrite write writeflag iswr"},
    {kOp, Says::kOneReads, "isread read readflag isrd"},
    {kOp, Says::kNothing,
     "op operation opcode optype operationtype opname rw rwbs rwflag rwtype "
     "readwrite readorwrite iotype direction accesstype scsiop"},
    {kOp, Says::kNothing, "type kind dir cmd command access"},
    {kOp, Says::kLittle, "action event mode flags flag io"},
    {kOffset, Says::kSectors,
     "sector lba logicalblockaddress lbn lsn slba sectornumber sectorno "
     "sectoroffset"},
    {kOffset, Says::kBytes, "byteoffset offsetbyte minoffset byteaddress"},
    {kOffset, Says::kNothing,
     "offset off ofs address addr position pos diskoffset"},
    {kOffset, Says::kBlocks,
     "block blk blkno blockno blocknumber blocknum blockid"},
    {kLength, Says::kBytes, "bytes nbytes numbytes nrbytes bytecount"},
    {kLength, Says::kSectors,
     "sectors nsectors nrsectors nrsector numsectors sectorcount nsect "
     "numberofsectors"},
    {kLength, Says::kNothing,
     "size length len sz transfersize xfersize transferlength"},
    {kLength, Says::kBlocks,
     "blocks nblocks nblks numblocks nrblocks blockcount bcount "
     "numberofblocks"},
    {kLength, Says::kLittle, "count bs"},
    {kHost, Says::kNothing, "major devmajor host hostname"},
    {kDiskName, Says::kNothing,
     "minor devminor disk disks diskid diskno disknum disknumber diskname "
     "device deviceid deviceno devicenumber devicename dev devid devno lun "
     "volume volumeid vol volid asu drive"},
    {kProcess, Says::kNothing, "comm process processname task program"},
});

constexpr std::array kPrefixes = {"",      "io",       "req",   "request", "rq",
                                  "start", "starting", "first", "block"};

const Stems* FindStems(absl::string_view word) {
  static const auto* const by_word = [] {
    auto* map = new absl::flat_hash_map<absl::string_view, const Stems*>;
    for (const Stems& stems : kStems) {
      for (const absl::string_view stem : absl::StrSplit(stems.words, ' ')) {
        map->emplace(stem, &stems);
      }
    }
    return map;
  }();
  const auto found = by_word->find(word);
  return found != by_word->end() ? found->second : nullptr;
}

// What 1 means by a key such as "0read1write" or "w1".
std::optional<Op> ReadKey(absl::string_view key) {
  const size_t digit = key.find_first_of("01");
  const size_t letter = key.find_first_of("rw");
  if (digit == std::string::npos || letter == std::string::npos ||
      std::min(digit, letter) != 0) {
    return std::nullopt;
  }
  return (key[digit] == '1') == (key[letter] == 'r') ? Op::kRead : Op::kWrite;
}

// False unless `suffix` can follow a stem of the column's role.
bool TakeSuffix(absl::string_view suffix, NamedColumn& column) {
  if (suffix.empty()) return true;
  absl::ConsumePrefix(&suffix, "in");
  if (column.role == kTime) {
    column.time_unit = FindTimeUnit(suffix);
    column.is_vague = false;
    return column.time_unit.has_value();
  }
  if (column.role == kOp) {
    column.one_means = ReadKey(suffix);
    return column.one_means.has_value() || suffix == "rw";
  }
  if (column.role != kOffset && column.role != kLength) return false;
  if (suffix == "hex") return true;
  column.unit = FindSizeUnit(suffix);
  column.counts_blocks = suffix == "blocks" || suffix == "blks";
  return column.unit.has_value() || column.counts_blocks;
}

NamedColumn ColumnOf(const Stems& stems) {
  NamedColumn column = {.role = stems.role,
                        .is_vague = stems.says == Says::kLittle,
                        .counts_blocks = stems.says == Says::kBlocks};
  if (stems.says == Says::kBytes) column.unit = Bytes(1);
  if (stems.says == Says::kSectors) column.unit = kSectorSize;
  if (stems.says == Says::kOneReads) column.one_means = Op::kRead;
  if (stems.says == Says::kOneWrites) column.one_means = Op::kWrite;
  return column;
}

struct Meaning {
  NamedColumn column;
  const Stems* rank = kStems.data() + kStems.size();
};

// "start" is a time or an offset, as its unit says.
std::optional<Meaning> MeaningOfStart(absl::string_view simple) {
  if (!absl::ConsumePrefix(&simple, "start") || simple.empty() ||
      simple == "sector") {
    return std::nullopt;
  }
  for (const char* stem : {"time", "offset"}) {
    const Stems* stems = FindStems(stem);
    NamedColumn column = ColumnOf(*stems);
    if (TakeSuffix(simple, column)) return Meaning{column, stems};
  }
  return std::nullopt;
}

// A name with no known stem may still end in a unit.
Meaning MeaningOfUnknown(absl::string_view name, const std::string& simple) {
  Meaning meaning;
  const size_t last_word = name.find_last_of("_ ([");
  if (last_word != absl::string_view::npos) {
    meaning.column.time_unit =
        FindTimeUnit(SimplifiedName(name.substr(last_word)));
  }
  if (absl::StrContains(simple, "sector")) meaning.column.unit = kSectorSize;
  if (absl::StrContains(simple, "byte")) meaning.column.unit = Bytes(1);
  if (absl::StrContains(simple, "timestamp")) meaning.column.role = kTime;
  return meaning;
}

Meaning MeaningOf(absl::string_view name) {
  constexpr size_t kLongestStem = 20;
  const std::string simple = SimplifiedName(name);
  if (const std::optional<Meaning> start = MeaningOfStart(simple)) {
    return *start;
  }
  for (const char* prefix : kPrefixes) {
    absl::string_view rest = simple;
    if (!absl::ConsumePrefix(&rest, prefix)) continue;
    for (size_t size = std::min(rest.size(), kLongestStem); size > 0; --size) {
      const Stems* stems = FindStems(rest.substr(0, size));
      if (stems == nullptr) continue;
      if (stems->role == kUnused) return {};
      NamedColumn column = ColumnOf(*stems);
      if (TakeSuffix(rest.substr(size), column)) return {column, stems};
    }
  }
  return MeaningOfUnknown(name, simple);
}

// Puts one entry of a list of columns, the `index`th, in its place.
absl::Status PlaceName(absl::string_view entry, size_t index,
                       std::vector<std::string>& names) {
  constexpr size_t kMostColumns = 1000;
  const size_t equals = entry.find('=');
  const absl::string_view name = Trim(entry.substr(0, equals));
  size_t number = index + 1;
  if (equals != absl::string_view::npos &&
      (!absl::SimpleAtoi(entry.substr(equals + 1), &number) || number == 0 ||
       number > kMostColumns)) {
    return absl::InvalidArgumentError(absl::StrCat(
        Quoted(entry), " needs a column's number from 1 to ", kMostColumns));
  }
  if (!name.empty() && name != "-" && MeaningOf(name).column.role == kUnused) {
    return absl::InvalidArgumentError(absl::StrCat(
        Quoted(name),
        " is no known column; use time, op, is_write, is_read, offset, sector, "
        "size, sectors or disk, and - for a column to skip"));
  }
  names.resize(std::max(names.size(), number));
  if (!names[number - 1].empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("column ", number, " is named twice"));
  }
  names[number - 1] = std::string(name);
  return absl::OkStatus();
}

}  // namespace

bool IsOfRequest(Role role) {
  return role == kTime || role == kOp || role == kOffset || role == kLength;
}

std::string SimplifiedName(absl::string_view name) {
  std::string simple = absl::AsciiStrToLower(name);
  // The micro sign in Latin-1 or UTF-8, and the Greek letter in either case.
  for (const char* micro : {"\xce\xbc", "\xce\x9c", "\xb5"}) {
    const size_t at = simple.find(micro);
    if (at != std::string::npos) simple[at] = 'u';
  }
  std::erase_if(simple, [](char c) { return !absl::ascii_isalnum(c); });
  return simple;
}

std::vector<NamedColumn> ReadHeader(const Fields& fields) {
  std::vector<std::string> names;
  for (const absl::string_view field : fields) {
    if (!names.empty() && field.find_first_of("([") == 0) {
      absl::StrAppend(&names.back(), " ", field);
    } else {
      names.emplace_back(field);
    }
  }
  std::vector<NamedColumn> header;
  std::vector<const Stems*> ranks;
  for (const std::string& name : names) {
    auto [column, rank] = MeaningOf(name);
    column.name = name;
    // Beside a time, as in biosnoop, "T" is the type.
    if (SimplifiedName(name) == "t" && FindRole(header, kTime)) {
      column.role = kOp;
      rank = FindStems("type");
    }
    if (const auto rival = FindRole(header, column.role);
        rival && column.role != kUnused) {
      (rank < ranks[*rival] ? header[*rival] : column).role = kUnused;
    }
    header.push_back(column);
    ranks.push_back(rank);
  }
  return header;
}

std::optional<size_t> FindRole(std::span<const NamedColumn> header, Role role) {
  const auto found = std::ranges::find(header, role, &NamedColumn::role);
  if (found == header.end()) return std::nullopt;
  return found - header.begin();
}

bool NamesExtent(std::span<const NamedColumn> header) {
  return FindRole(header, kOffset) && FindRole(header, kLength);
}

absl::StatusOr<std::vector<std::string>> ParseColumnList(
    absl::string_view list) {
  std::vector<std::string> names;
  size_t index = 0;
  for (const absl::string_view entry : absl::StrSplit(list, ',')) {
    RETURN_IF_ERROR(PlaceName(entry, index++, names));
  }
  const std::vector<NamedColumn> header =
      ReadHeader(Fields(names.begin(), names.end()));
  for (const NamedColumn& column : header) {
    if (column.role == kUnused && !SimplifiedName(column.name).empty()) {
      return absl::InvalidArgumentError(absl::StrCat(
          Quoted(column.name), " means the same as another of the columns"));
    }
  }
  if (!NamesExtent(header)) {
    return absl::InvalidArgumentError(
        "name an offset and a size, as in time,op,offset,size");
  }
  return names;
}

}  // namespace prefetchd
