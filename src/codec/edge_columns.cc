#include "codec/edge_columns.h"

#include <algorithm>
#include <ranges>

namespace past::codec {
namespace {

enum Flags : uint8_t { kObjectRuns = 1, kSites = 2, kLocations = 4, kPositions = 8, kAllFlags = 15 };

// These biases make coordinates non-negative. They are whole degrees, so round coordinates stay round.
constexpr int64_t kLatBias = -int64_t{kNoPosition.lat};
constexpr int64_t kLonBias = kMaxLon;

int32_t Unbias(uint64_t stored, int64_t bias) { return static_cast<int32_t>(stored - static_cast<uint64_t>(bias)); }

template <typename T>
std::span<const T> Slice(const Column<T>& column, RowRange rows) {
  return column.empty() ? std::span<const T>() : std::span(column).subspan(rows.begin, rows.size());
}

template <typename T>
bool AnyBut(const Column<T>& column, RowRange rows, T none) {
  return std::ranges::any_of(Slice(column, rows), [&](T value) { return value != none; });
}

PAST_VECTORIZED bool AnyLong(std::span<const KeyCode> codes) {
  uint64_t tags = 0;
  for (const KeyCode code : codes) tags |= ~Bits(code) & (Bits(code) << 1);
  return tags >> 63 != 0;
}

// Runs are often short and of any length, so each is written as eight rows, of which the next run overwrites the
// excess.
PAST_VECTORIZED void FillRuns(std::span<const uint64_t> ends, std::span<const uint64_t> codes, size_t first_row,
                              std::span<KeyCode> out) {
  constexpr size_t kAtOnce = 8;
  size_t row = 0;
  for (size_t run = 0; run < ends.size(); ++run) {
    const size_t end = ends[run] - first_row;
    if (end - row <= kAtOnce && row + kAtOnce <= out.size()) {
      std::fill_n(&out[row], kAtOnce, KeyCode{codes[run]});
    } else {
      std::fill_n(&out[row], end - row, KeyCode{codes[run]});
    }
    row = end;
  }
}

// Packs to_number(value) for each of `values`.
template <typename Range, typename ToNumber>
PAST_VECTORIZED void PutColumn(const Range& values, PackHints hints, std::string& out, ToNumber to_number) {
  Column<uint64_t> numbers(std::ranges::size(values));
  std::ranges::transform(values, numbers.begin(), to_number);
  PackInts(numbers, hints, out);
}

void DecodeSome(const PackedInts& packed, RowRange rows, size_t done, std::span<uint64_t> out) {
  packed.Decode(rows.begin + done, out);
}
void DecodeSome(const PackedInts& packed, std::span<const uint32_t> rows, size_t done, std::span<uint64_t> out) {
  packed.Gather(rows.subspan(done, out.size()), out);
}

// Calls assign(element, number) along `out`, with the numbers of `rows`, which are a range or a list.
template <typename Rows, typename T, typename Assign>
PAST_VECTORIZED void DecodeColumn(const PackedInts& packed, Rows rows, std::span<T> out, Assign assign) {
  std::array<uint64_t, 512> numbers;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  for (size_t done = 0; done < out.size(); done += numbers.size()) {
    const size_t count = std::min(numbers.size(), out.size() - done);
    DecodeSome(packed, rows, done, {numbers.data(), count});
    for (size_t i = 0; i < count; ++i) assign(out[done + i], numbers[i]);
  }
}

template <typename Rows, typename T>
void DecodeColumn(const PackedInts& packed, Rows rows, std::span<T> out) {
  constexpr uint64_t kBias = std::is_same_v<T, Micros> ? static_cast<uint64_t>(kFirstTime) : 0;
  DecodeColumn(packed, rows, out, [](T& to, uint64_t number) { to = static_cast<T>(number + kBias); });
}

}  // namespace

void PackedStrings::Put(const StringTable& strings, std::string& out) {
  PutVarint(out, strings.size());
  if (strings.size() == 0) return;
  size_t end = 0;
  PutColumn(std::views::iota(size_t{0}, strings.size()), {}, out, [&](size_t i) { return end += strings[i].size(); });
  PutVarint(out, end);
  for (size_t i = 0; i < strings.size(); ++i) out.append(strings[i]);
}

PackedStrings PackedStrings::Parse(ByteReader& in) {
  PackedStrings strings;
  strings.count_ = in.Varint();
  in.Require(strings.count_ <= 2 * CoreColumns::kMaxRows);
  if (!in.ok() || strings.count_ == 0) return {};
  strings.ends_ = PackedInts::Parse(in, strings.count_);
  strings.bytes_ = in.String();
  in.Require(in.ok() && strings.ends_.AreEnds(strings.count_, strings.bytes_.size(), PackedInts::Pieces::kMayBeEmpty));
  return strings;
}

std::string_view PackedStrings::operator[](size_t i) const {
  const uint64_t begin = i == 0 ? 0 : ends_[i - 1];
  return bytes_.substr(begin, ends_[i] - begin);
}

void CoreColumns::Put(const EdgeBatch& batch, RowRange rows, const Options& options, std::string& out) {
  const bool runs = !options.object_run_ends.empty();
  const bool sites = AnyBut(batch.sites, rows, kNoSite);
  const bool locations = AnyBut(batch.locations, rows, kNoKey);
  const bool positions = AnyBut(batch.positions, rows, kNoPosition);
  PutVarint(out, rows.size());
  PutFixed(out, static_cast<uint8_t>((runs ? kObjectRuns : 0) | (sites ? kSites : 0) | (locations ? kLocations : 0) |
                                     (positions ? kPositions : 0)));

  StringTable long_keys;  // Only those that these rows use.
  const auto put_keys = [&](const auto& codes, bool repeats) {
    const PackHints hints{.shape = Shape::kKeyCodes, .repeats = repeats};
    if (batch.strings().size() == 0) return PutColumn(codes, hints, out, [](KeyCode code) { return Bits(code); });
    PutColumn(codes, hints, out, [&](KeyCode code) { return Bits(MoveKey(code, batch.strings(), long_keys)); });
  };
  if (runs) {
    PutVarint(out, options.object_run_ends.size());
    PutColumn(options.object_run_ends, {}, out, std::identity());
    put_keys(options.object_run_ends |
                 std::views::transform([&](uint32_t end) { return batch.objects[rows.begin + end - 1]; }),
             false);
  } else {
    put_keys(Slice(batch.objects, rows), options.few_places);
  }
  PutColumn(Slice(batch.times, rows), {.shape = Shape::kRound, .trend = options.times}, out,
            [](Micros time) { return static_cast<uint64_t>(time) - static_cast<uint64_t>(kFirstTime); });
  if (sites) {
    PutColumn(Slice(batch.sites, rows), {.repeats = options.few_places}, out,
              [](SiteId site) { return static_cast<uint64_t>(site); });
  }
  if (locations) put_keys(Slice(batch.locations, rows), options.few_places);
  if (positions) {
    const PackHints hints{.shape = Shape::kRound, .repeats = options.few_places, .trend = options.positions};
    PutColumn(Slice(batch.positions, rows), hints, out,
              [](Position p) { return static_cast<uint64_t>(p.lat + kLatBias); });
    PutColumn(Slice(batch.positions, rows), hints, out,
              [](Position p) { return static_cast<uint64_t>(p.lon + kLonBias); });
  }
  PackedStrings::Put(long_keys, out);
}

CoreColumns CoreColumns::Parse(ByteReader& in) {
  CoreColumns columns;
  const uint64_t rows = in.Varint();
  const auto flags = in.Fixed<uint8_t>();
  const bool has_runs = (flags & kObjectRuns) != 0;
  const uint64_t runs = has_runs ? in.Varint() : 0;
  in.Require(rows <= kMaxRows && flags <= kAllFlags && runs <= rows && has_runs == (runs > 0));
  if (!in.ok()) return columns;
  columns.rows_ = rows;
  columns.runs_ = runs;
  columns.has_sites_ = (flags & kSites) != 0;
  columns.has_locations_ = (flags & kLocations) != 0;
  columns.has_positions_ = (flags & kPositions) != 0;
  columns.run_ends_ = PackedInts::Parse(in, runs);
  columns.objects_ = PackedInts::Parse(in, has_runs ? runs : rows);
  columns.times_ = PackedInts::Parse(in, rows);
  if (columns.has_sites_) columns.sites_ = PackedInts::Parse(in, rows);
  if (columns.has_locations_) columns.locations_ = PackedInts::Parse(in, rows);
  if (columns.has_positions_) {
    columns.lats_ = PackedInts::Parse(in, rows);
    columns.lons_ = PackedInts::Parse(in, rows);
  }
  columns.long_keys_ = PackedStrings::Parse(in);
  if (has_runs) in.Require(in.ok() && columns.run_ends_.AreEnds(runs, rows));
  return columns;
}

void CoreColumns::DecodeTimes(std::span<Micros> out, size_t first_row) const {
  DecodeColumn(times_, RowRange{.begin = first_row, .end = first_row + out.size()}, out);
}

void CoreColumns::DecodeSites(std::span<SiteId> out) const { DecodeColumn(sites_, RowRange{.end = out.size()}, out); }

uint32_t CoreColumns::object_run_hash(size_t run) const {
  const KeyCode code{objects_[run]};
  if (!IsLong(code)) return InlineKeyHash(code);
  return LongIndex(code) < long_keys_.size() ? StringTable::Hash(long_keys_[LongIndex(code)]) : 0;
}

void CoreColumns::DecodeObjects(RowRange rows, std::span<KeyCode> out) const {
  if (runs_ == 0) return DecodeColumn(objects_, rows, out);
  const size_t first = run_ends_.LowerBound(0, runs_, rows.begin + 1);
  const size_t count = run_ends_.LowerBound(first, runs_, rows.end) + 1 - first;
  if (count == 1) {
    std::ranges::fill(out, KeyCode{objects_[first]});
    return;
  }
  Column<uint64_t> numbers(2 * count);
  const std::span ends = std::span(numbers).first(count);
  const std::span codes = std::span(numbers).last(count);
  run_ends_.Decode(first, ends);
  objects_.Decode(first, codes);
  ends.back() = rows.end;
  FillRuns(ends, codes, rows.begin, out);
}

void CoreColumns::DecodeObjects(std::span<const uint32_t> rows, std::span<KeyCode> out) const {
  if (runs_ == 0) return DecodeColumn(objects_, rows, out);
  Column<uint64_t> ends(runs_);
  run_ends_.Decode(0, ends);
  Column<uint32_t> runs(rows.size());
  for (uint32_t i = 0, run = 0; i < rows.size(); ++i) {
    while (ends[run] <= rows[i]) ++run;
    runs[i] = run;
  }
  DecodeColumn(objects_, std::span<const uint32_t>(runs), out);
}

bool CoreColumns::InternLongKeys(std::span<KeyCode> codes, EdgeBatch& out) const {
  if (!AnyLong(codes)) return true;
  KeyCode stored = kNoKey;
  KeyCode interned = kNoKey;
  for (KeyCode& code : codes) {
    if (!IsLong(code)) [[likely]]
      continue;
    if (code != stored) {
      if (LongIndex(code) >= long_keys_.size()) return false;
      stored = code;
      interned = InternKey(long_keys_[LongIndex(code)], out.mutable_strings());
    }
    code = interned;
  }
  return true;
}

template <typename Rows>
bool CoreColumns::Append(Rows rows, EdgeBatch& out) const {
  if (rows.size() == 0) return true;
  const size_t before = out.size();
  const RowRange added{.end = rows.size()};
  const std::span objects = Extend(out.objects, before, added, kNoKey);
  DecodeObjects(rows, objects);
  bool sound = InternLongKeys(objects, out);
  DecodeColumn(times_, rows, Extend(out.times, before, added, Micros{0}));
  if (has_sites_) DecodeColumn(sites_, rows, Extend(out.sites, before, added, kNoSite));
  if (has_locations_) {
    const std::span locations = Extend(out.locations, before, added, kNoKey);
    DecodeColumn(locations_, rows, locations);
    sound &= InternLongKeys(locations, out);
  }
  if (has_positions_) {
    const std::span positions = Extend(out.positions, before, added, kNoPosition);
    DecodeColumn(lats_, rows, positions, [](Position& p, uint64_t number) { p.lat = Unbias(number, kLatBias); });
    DecodeColumn(lons_, rows, positions, [](Position& p, uint64_t number) { p.lon = Unbias(number, kLonBias); });
  }
  out.PadColumns();
  return sound;
}

bool CoreColumns::AppendTo(RowRange rows, EdgeBatch& out) const { return Append(rows, out); }
bool CoreColumns::AppendTo(std::span<const uint32_t> rows, EdgeBatch& out) const { return Append(rows, out); }

}  // namespace past::codec
