#include "codec/property_columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "codec/property_summary.h"

namespace past::codec {
namespace {

// A float is stored as a whole number of tenths, hundredths and so on, if that gives back its very bits.
constexpr std::array kPowersOfTen = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
constexpr uint8_t kRawFloats = 0xFF;

// A summary has no filter for a column with more distinct values.
constexpr size_t kMostFilteredValues = 128;

// Keeps the order of signed numbers, so that those on both sides of zero stay close.
constexpr uint64_t kSignBit = uint64_t{1} << 63;
uint64_t Biased(int64_t integer) { return static_cast<uint64_t>(integer) ^ kSignBit; }
int64_t Unbiased(uint64_t number) { return static_cast<int64_t>(number ^ kSignBit); }

double FromDecimal(int64_t units, size_t decimals) { return static_cast<double>(units) / kPowersOfTen[decimals]; }

// Replaces the bits of floats by decimal units if all have such a form, and returns the number of decimals.
uint8_t ToDecimals(std::span<uint64_t> values) {
  const auto units_of = [](uint64_t bits, size_t decimals) {
    constexpr double kLargest = 0x1p53;
    const double scaled = std::bit_cast<double>(bits) * kPowersOfTen[decimals];
    return std::abs(scaled) < kLargest ? static_cast<int64_t>(std::nearbyint(scaled)) : 0;
  };
  const auto fits = [&](uint64_t bits, size_t decimals) {
    return std::bit_cast<uint64_t>(FromDecimal(units_of(bits, decimals), decimals)) == bits;
  };
  for (size_t decimals = 0; decimals < kPowersOfTen.size(); ++decimals) {
    if (!std::ranges::all_of(values, [&](uint64_t bits) { return fits(bits, decimals); })) continue;
    for (uint64_t& value : values) value = Biased(units_of(value, decimals));
    return static_cast<uint8_t>(decimals);
  }
  return kRawFloats;
}

// The values of one name and kind, while a block is being encoded.
struct ColumnBuilder {
  void Add(const PropertyView& property) {
    if (kind == PropertyKind::kInteger) numbers.push_back(Biased(property.integer));
    if (kind == PropertyKind::kFloat) numbers.push_back(std::bit_cast<uint64_t>(property.real));
    if (kind != PropertyKind::kText) return;
    // Most columns have a few short texts, which their size and their ends tell apart.
    const std::string_view text = property.text;
    const size_t mixed = text.empty() ? 0
                                      : text.size() + (size_t{7} * static_cast<uint8_t>(text.front())) +
                                            (size_t{29} * static_cast<uint8_t>(text.back()));
    Recent& recent = recent_texts[mixed % recent_texts.size()];
    if (recent.text.data() == nullptr || !SameBytes(recent.text, text))
      recent = {.text = text, .index = texts.Intern(text)};
    numbers.push_back(recent.index);
  }

  void Summarize(std::string& out) const {
    PropertySummary summary{.name = name, .is_text = kind == PropertyKind::kText};
    std::vector<uint32_t> hashes;
    if (kind == PropertyKind::kText) {
      for (size_t i = 0; i < texts.size() && i <= kMostFilteredValues; ++i) hashes.push_back(texts.hash(i));
    } else if (kind == PropertyKind::kFloat) {
      const auto [least, greatest] =
          std::ranges::minmax(numbers, {}, [](uint64_t bits) { return std::bit_cast<double>(bits); });
      summary.least = std::bit_cast<double>(least);
      summary.greatest = std::bit_cast<double>(greatest);
    } else {
      const auto [least, greatest] = std::ranges::minmax(numbers);
      summary.least = Outward(Unbiased(least), -HUGE_VAL);
      summary.greatest = Outward(Unbiased(greatest), HUGE_VAL);
      hashes = IntegerHashes();
    }
    const bool is_filtered = !hashes.empty() && hashes.size() <= kMostFilteredValues;
    const std::string filter = is_filtered ? BloomFilter::Of(hashes) : std::string();
    summary.values = filter;
    summary.AppendTo(out);
  }

  void Put(Trend trend, std::string& out) {
    PutString(out, name);
    PutFixed(out, kind);
    PutVarint(out, numbers.size());
    if (kind == PropertyKind::kFloat) PutFixed(out, ToDecimals(numbers));
    if (kind == PropertyKind::kText) PackedStrings::Put(texts, out);
    PackInts(numbers, {.repeats = kind != PropertyKind::kText, .trend = trend}, out);
  }

  // A double holds only the smaller integers exactly.
  static double Outward(int64_t integer, double direction) {
    const auto real = static_cast<double>(integer);
    return std::abs(real) < 0x1p53 ? real : std::nextafter(real, direction);
  }

  // The distinct ones, until there are too many for a filter.
  std::vector<uint32_t> IntegerHashes() const {
    std::array<uint32_t, 8 * kMostFilteredValues> slots{};  // An index plus one.
    std::vector<uint32_t> hashes;
    for (size_t i = 0; i < numbers.size() && hashes.size() <= kMostFilteredValues; ++i) {
      const uint32_t hash = PropertySummary::HashOf(Unbiased(numbers[i]));
      size_t slot = (uint64_t{hash} * slots.size()) >> 32;
      while (slots[slot] != 0 && hashes[slots[slot] - 1] != hash) slot = (slot + 1) % slots.size();
      if (slots[slot] != 0) continue;
      hashes.push_back(hash);
      slots[slot] = static_cast<uint32_t>(hashes.size());
    }
    return hashes;
  }

  std::string_view name;
  PropertyKind kind = PropertyKind::kInteger;
  Column<uint64_t> numbers;
  StringTable texts;

  struct Recent {
    std::string_view text;
    uint32_t index = 0;
  };
  std::array<Recent, 64> recent_texts;
};

// Splits sets of properties into columns.
class SetSplitter {
 public:
  // The bytes must outlive this object.
  void Add(std::string_view set) {
    bool same_shape = !shape_of_set_.empty();
    size_t count = 0;
    reader_.ForEach(set, [&](size_t index, const PropertyView& property, bool is_new) {
      if (is_new) {
        shape_.resize(std::max(shape_.size(), index + 1));
        shape_[index] = ColumnFor(property);
        same_shape = false;
      }
      columns_[shape_[index]].Add(property);
      ++count;
    });
    same_shape = std::exchange(last_count_, count) == count && same_shape;
    const std::string_view bytes(reinterpret_cast<const char*>(shape_.data()), count * sizeof(uint32_t));
    shape_of_set_.push_back(same_shape ? shape_of_set_.back() : shapes_.Intern(bytes));
  }

  void Put(Trend trend, std::string& out, std::string& summary) {
    PutVarint(out, columns_.size());
    for (ColumnBuilder& column : columns_) {
      column.Summarize(summary);
      column.Put(trend, out);
    }
    PutVarint(out, shapes_.size());
    for (size_t i = 0; i < shapes_.size(); ++i) {
      PutVarint(out, shapes_[i].size() / sizeof(uint32_t));
      for (ByteReader in(shapes_[i]); !in.done();) PutVarint(out, in.Fixed<uint32_t>());
    }
    PackInts(shape_of_set_, {}, out);
  }

 private:
  [[gnu::noinline]] uint32_t ColumnFor(const PropertyView& property) {
    const auto [known, added] = numbers_.try_emplace({property.name, property.kind}, columns_.size());
    if (added) columns_.push_back({.name = property.name, .kind = property.kind});
    return known->second;
  }

  std::vector<ColumnBuilder> columns_;
  std::map<std::pair<std::string_view, PropertyKind>, uint32_t> numbers_;  // Of the columns.
  PropertyReader reader_;
  std::vector<uint32_t> shape_;  // The column that was last seen at each index of a set.
  size_t last_count_ = 0;        // Of the last set's properties.
  StringTable shapes_;
  Column<uint64_t> shape_of_set_;
};

// The distinct entries, ascending. Nothing if they are too many to be worth sharing.
std::vector<uint32_t> FewDistinct(std::span<const uint32_t> entries) {
  constexpr size_t kRowsPerSet = 4;
  std::vector<uint32_t> slots(std::bit_ceil(entries.size()) + 1);  // An entry plus one.
  std::vector<uint32_t> distinct;
  for (const uint32_t entry : entries) {
    size_t slot = (uint64_t{entry * 0x9E3779B9U} * (slots.size() - 1)) >> 32;
    while (slots[slot] != 0 && slots[slot] != entry + 1) slot = slot + 1 == slots.size() ? 0 : slot + 1;
    if (std::exchange(slots[slot], entry + 1) == 0) distinct.push_back(entry);
    if (distinct.size() * kRowsPerSet > entries.size()) return {};
  }
  std::ranges::sort(distinct);
  return distinct;
}

}  // namespace

void PropertyColumns::Put(const EdgeBatch& batch, RowRange rows, Trend trend, std::string& out, std::string& summary) {
  const std::span entries = std::span(batch.property_sets).subspan(rows.begin, rows.size());
  const std::vector<uint32_t> shared = FewDistinct(entries);
  PutVarint(out, shared.size());
  if (!shared.empty()) {
    Column<uint64_t> indexes(entries.size());
    std::ranges::transform(entries, indexes.begin(), [&](uint32_t entry) {
      return static_cast<uint64_t>(std::ranges::lower_bound(shared, entry) - shared.begin());
    });
    PackInts(indexes, {.trend = trend}, out);
  }
  SetSplitter splitter;
  const StringTable& strings = batch.strings();
  std::vector<std::string_view> sets;
  for (const uint32_t entry : shared.empty() ? entries : std::span(shared))
    sets.push_back(entry == 0 ? std::string_view() : strings[entry - 1]);
  for (size_t i = 0; i < sets.size(); ++i) {
    constexpr size_t kLookAhead = 8;
    const std::string_view soon = sets[std::min(i + kLookAhead, sets.size() - 1)];
    __builtin_prefetch(soon.data());
    __builtin_prefetch(soon.data() + soon.size());
    splitter.Add(sets[i]);
  }
  splitter.Put(trend, out, summary);
}

PropertyColumns PropertyColumns::Parse(ByteReader& in, size_t rows) {
  PropertyColumns all;
  const uint64_t shared = in.Varint();
  in.Require(shared <= rows);
  all.shares_sets_ = shared > 0;
  all.set_count_ = all.shares_sets_ && in.ok() ? shared : rows;
  if (all.shares_sets_) all.set_of_row_ = PackedInts::Parse(in, rows);
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    Values& column = all.columns_.emplace_back(Values{.name = in.String(), .kind = in.Fixed<PropertyKind>()});
    column.count = in.Varint();
    if (column.kind == PropertyKind::kFloat) column.decimals = in.Fixed<uint8_t>();
    if (column.kind == PropertyKind::kText) column.texts = PackedStrings::Parse(in);
    in.Require(column.kind <= PropertyKind::kText && column.count <= all.set_count_ &&
               (column.decimals < kPowersOfTen.size() || column.decimals == kRawFloats));
    if (in.ok()) column.numbers = PackedInts::Parse(in, column.count);
  }
  for (uint64_t shapes = in.Varint(); shapes > 0 && in.ok(); --shapes) {
    std::vector<uint32_t>& shape = all.shapes_.emplace_back();
    for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
      shape.push_back(static_cast<uint32_t>(in.Varint()));
      in.Require(shape.back() < all.columns_.size() && shape.size() <= kMaxProperties);
    }
  }
  all.shape_of_set_ = PackedInts::Parse(in, all.set_count_);
  return all;
}

bool PropertyColumns::Values::Restore(uint64_t number, PropertyView& property) const {
  property = {.name = name, .kind = kind};
  if (kind == PropertyKind::kInteger) property.integer = Unbiased(number);
  if (kind == PropertyKind::kFloat)
    property.real = decimals == kRawFloats ? std::bit_cast<double>(number) : FromDecimal(Unbiased(number), decimals);
  if (kind != PropertyKind::kText) return true;
  if (number < texts.size()) property.text = texts[number];
  return number < texts.size();
}

bool PropertyColumns::InternSets(std::span<const uint32_t> sets, StringTable& strings,
                                 std::span<uint32_t> entries) const {
  Column<uint64_t> shapes(sets.back() + 1);
  shape_of_set_.Decode(0, shapes);
  if (std::ranges::max(shapes) >= shapes_.size()) return false;

  // Where each column has its values for the wanted sets.
  std::vector<uint32_t> passed(columns_.size());
  std::vector<Column<uint32_t>> places(columns_.size());
  for (size_t set = 0, next = 0; set < shapes.size(); ++set) {
    const bool wanted = set == sets[next];
    for (const uint32_t column : shapes_[shapes[set]]) {
      if (wanted) places[column].push_back(passed[column]);
      ++passed[column];
    }
    next += wanted ? 1 : 0;
  }
  std::vector<Column<uint64_t>> numbers(columns_.size());
  for (size_t column = 0; column < columns_.size(); ++column) {
    if (std::exchange(passed[column], 0) > columns_[column].count) return false;
    numbers[column].resize(places[column].size());
    columns_[column].numbers.Gather(places[column], numbers[column]);
  }

  PropertyWriter writer;
  for (size_t i = 0; i < sets.size(); ++i) {
    writer.Clear();
    for (const uint32_t column : shapes_[shapes[sets[i]]]) {
      PropertyView property;
      if (!columns_[column].Restore(numbers[column][passed[column]++], property)) return false;
      writer.Add(property);
    }
    entries[i] = writer.encoded().empty() ? 0 : strings.Intern(writer.encoded()) + 1;
  }
  return true;
}

bool PropertyColumns::ApplyTo(std::span<const uint32_t> rows, EdgeBatch& out) const {
  if (rows.empty()) return true;
  const std::span entries = Extend(out.property_sets, out.size() - rows.size(), {.end = rows.size()}, 0U);
  if (!shares_sets_) return InternSets(rows, out.mutable_strings(), entries);

  Column<uint64_t> indexes(rows.size());
  set_of_row_.Gather(rows, indexes);
  if (std::ranges::max(indexes) >= set_count_) return false;
  std::vector<uint32_t> entry_of_set(set_count_);
  for (const uint64_t set : indexes) entry_of_set[set] = 1;
  std::vector<uint32_t> used;
  for (uint32_t set = 0; set < set_count_; ++set) {
    if (entry_of_set[set] != 0) used.push_back(set);
  }
  std::vector<uint32_t> interned(used.size());
  if (!InternSets(used, out.mutable_strings(), interned)) return false;
  for (size_t i = 0; i < used.size(); ++i) entry_of_set[used[i]] = interned[i];
  std::ranges::transform(indexes, entries.begin(), [&](uint64_t set) { return entry_of_set[set]; });
  return true;
}

}  // namespace past::codec
