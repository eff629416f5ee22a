#include "graphstore/segment/block.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "codec/property_columns.h"
#include "codec/property_sets.h"

namespace past::graphstore {
namespace {

// A block ends early once its long keys and properties take so much memory.
constexpr size_t kMaxStringBytes = size_t{512} << 10;

// Adds up what rows take in memory beyond their columns. A long key that the row before has too counts once.
class StringBytes {
 public:
  explicit StringBytes(const EdgeBatch& edges) : edges_(edges), strings_(edges.strings()), table_(edges.properties()) {}

  void Add(size_t row) {
    AddKey(edges_.objects[row], object_);
    AddKey(edges_.location(row), location_);
    if (edges_.property_set(row) != 0) properties_ += table_.BytesOf(edges_.property_sets[row]);
  }

  size_t keys() const { return keys_; }
  size_t properties() const { return properties_; }

 private:
  void AddKey(KeyCode key, KeyCode& last) {
    if (IsLong(key) && std::exchange(last, key) != key) keys_ += strings_[LongIndex(key)].size();
  }

  const EdgeBatch& edges_;
  const StringTable& strings_;
  const PropertyTable& table_;
  KeyCode object_ = kNoKey;
  KeyCode location_ = kNoKey;
  size_t keys_ = 0;
  size_t properties_ = 0;
};

// The first number in [begin, end) for which `before` is false, or `end`.
template <typename Predicate>
size_t PartitionPoint(size_t begin, size_t end, Predicate before) {
  const auto numbers = std::views::iota(begin, end);
  return begin + static_cast<size_t>(std::ranges::partition_point(numbers, before) - numbers.begin());
}

// Where each run of equal values ends, counted from rows.begin.
template <typename T>
PAST_VECTORIZED Column<uint32_t> RunEnds(const Column<T>& column, codec::RowRange rows) {
  const T* values = &column[rows.begin];
  Column<uint32_t> ends(rows.size());
  size_t count = 0;
  // Runs are mostly long, so 64 rows are compared at once and only the changes visited.
  for (size_t done = 1; done < rows.size(); done += 64) {
    const size_t some = std::min<size_t>(64, rows.size() - done);
    uint64_t changes = 0;
    for (uint64_t i = 0; i < some; ++i) changes |= (values[done + i] != values[done + i - 1] ? uint64_t{1} : 0) << i;
    for (; changes != 0; changes &= changes - 1)
      ends[count++] = static_cast<uint32_t>(done) + static_cast<uint32_t>(std::countr_zero(changes));
  }
  ends[count] = static_cast<uint32_t>(rows.size());
  ends.resize(count + 1);
  return ends;
}

void PutRegions(const SortedEdges& sorted, codec::RowRange rows, std::string& out) {
  const Column<uint32_t> ends = RunEnds(sorted.addresses, rows);
  Column<uint64_t> numbers(ends.size());
  PutVarint(out, ends.size());
  std::ranges::transform(ends, numbers.begin(), [&](uint32_t end) { return sorted.addresses[rows.begin + end - 1]; });
  codec::PackInts(numbers, {}, out);
  std::ranges::copy(ends, numbers.begin());
  codec::PackInts(numbers, {}, out);
}

}  // namespace

size_t BlockEnd(const SortedEdges& sorted, size_t begin, size_t target_rows, Micros time_unit) {
  const size_t latest = std::min(sorted.size(), begin + target_rows + (target_rows / 2));
  StringBytes bytes(sorted.edges);
  for (size_t row = sorted.edges.has_tables() ? begin : latest; row < latest; ++row) {
    bytes.Add(row);
    if (bytes.keys() + bytes.properties() >= kMaxStringBytes) return row + 1;
  }
  if (latest == sorted.size()) return latest;

  // Between addresses if it can, so that a read of one touches fewer blocks; failing that, between units of time.
  const size_t earliest = begin + ((target_rows + 1) / 2);
  const size_t target = begin + target_rows;
  const auto nearest_change = [&](auto value_at) -> std::optional<size_t> {
    const auto value = value_at(target);
    const size_t before = PartitionPoint(earliest, target, [&](size_t row) { return value_at(row) != value; });
    const size_t after = PartitionPoint(target, latest, [&](size_t row) { return value_at(row) == value; });
    if (before > earliest && target - before <= after - target) return before;
    return after < latest ? std::optional(after) : std::nullopt;
  };
  if (const auto end = nearest_change([&](size_t row) { return sorted.addresses[row]; })) return *end;
  return nearest_change([&](size_t row) { return FloorDiv(sorted.edges.times[row], time_unit); }).value_or(target);
}

EncodedBlock BlockEncoder::Encode(const SortedEdges& sorted, codec::RowRange rows) {
  const EdgeBatch& edges = sorted.edges;
  EncodedBlock block;
  payload_.clear();
  PutFixed(payload_, layout_);
  const bool by_key = layout_ == Layout::kKey;
  if (by_key) {
    const Column<uint32_t> run_ends = RunEnds(edges.objects, rows);
    codec::CoreColumns::Put(
        edges, rows, {.object_run_ends = run_ends, .times = codec::Trend::kRising, .positions = codec::Trend::kSmooth},
        payload_);
  } else {
    PutRegions(sorted, rows, payload_);
    codec::CoreColumns::Put(edges, rows, {.few_places = true, .times = codec::Trend::kRising}, payload_);
  }
  block.core = cores_.Seal(payload_);

  if (codec::HasProperties(edges, rows)) {
    payload_.clear();
    codec::PropertyColumns::Put(edges, rows,
                                {.repeats = true, .trend = by_key ? codec::Trend::kSmooth : codec::Trend::kNone},
                                payload_, &block.summary);
    block.properties = properties_.Seal(payload_);
  }
  const auto [min_time, max_time] = TimeExtremes(std::span(edges.times).subspan(rows.begin, rows.size()));
  block.info = {.first = sorted.mark(rows.begin),
                .last = sorted.mark(rows.end - 1),
                .min_time = min_time,
                .max_time = max_time,
                .rows = static_cast<uint32_t>(rows.size())};
  StringBytes bytes(edges);
  for (size_t row = edges.has_tables() ? rows.begin : rows.end; row < rows.end; ++row) bytes.Add(row);
  block.info.decoded_key_bytes = static_cast<uint32_t>(bytes.keys());
  block.info.decoded_property_bytes = static_cast<uint32_t>(bytes.properties());
  return block;
}

StatusOr<Block> Block::Parse(std::string_view payload, Layout layout) {
  Block block;
  ByteReader in(payload);
  in.Require(in.Fixed<Layout>() == layout);
  block.by_key_ = layout == Layout::kKey;
  if (!block.by_key_) {
    block.groups_ = in.Varint();
    in.Require(block.groups_ <= codec::CoreColumns::kMaxRows);
    if (in.ok()) block.regions_ = codec::PackedInts::Parse(in, block.groups_);
    if (in.ok()) block.region_ends_ = codec::PackedInts::Parse(in, block.groups_);
  }
  block.columns_ = codec::CoreColumns::Parse(in);
  if (block.by_key_) block.groups_ = block.columns_.object_runs();
  in.Require(in.ok() && in.done() && block.groups_ > 0 &&
             (block.by_key_ || block.region_ends_.AreEnds(block.groups_, block.columns_.size())));
  if (!in.ok()) return Corrupt("its columns are malformed");
  return block;
}

size_t Block::FirstGroup(Address address, size_t from) const {
  return PartitionPoint(from, groups_, [&](size_t group) { return group_address(group) < address; });
}

size_t Block::FirstRow(Mark mark) const {
  const size_t group = FirstGroup(mark.address);
  if (mark.time == kFirstTime) return group_begin(group);
  return columns_.FirstRow({.begin = group_begin(group), .end = group_begin(FirstGroup(mark.address + 1, group))},
                           mark.time);
}

}  // namespace past::graphstore
