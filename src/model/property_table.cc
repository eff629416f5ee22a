#include "model/property_table.h"

#include <algorithm>
#include <cmath>

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

namespace past {
namespace {

// Rows that share a set go on sharing its copy if it has more properties than this, or if the rows far outnumber the
// sets. Otherwise it is quicker to copy a set again than to look it up.
constexpr size_t kMostUnshared = 16;

// A copy of a fixed size needs no call and no loop.
constexpr size_t kFewValues = 6;

}  // namespace

PropertyTable::PropertyTable() : words_{std::bit_cast<uint64_t>(Shape())} { InternShape({}); }

size_t PropertyTable::MemoryBytes() const {
  return (words_.capacity() * sizeof(uint64_t)) + shapes_.MemoryBytes() + texts_.MemoryBytes();
}

PropertyView PropertyTable::View(std::string_view name, PropertyKind kind, uint64_t value) const {
  if (kind == PropertyKind::kText) return {.name = name, .kind = kind, .text = texts_[value]};
  if (kind == PropertyKind::kFloat) return {.name = name, .kind = kind, .real = std::bit_cast<double>(value)};
  return {.name = name, .kind = kind, .integer = static_cast<int64_t>(value)};
}

std::optional<PropertyView> PropertyTable::Find(uint32_t set, std::string_view name) const {
  ByteReader in(names(shape(set)));
  for (size_t i = 0; !in.done(); ++i) {
    if (in.String() == name) return View(name, kinds(shape(set))[i], values(set)[i]);
  }
  return std::nullopt;
}

void PropertyTable::Encode(uint32_t set, std::string& out) const {
  ForEach(set, [&](const PropertyView& property) { property.AppendTo(out); });
}

size_t PropertyTable::MostEncodedBytes(uint32_t set) const {
  constexpr size_t kKindAndVarint = 11;
  return names(shape(set)).size() + (shape(set).size * kKindAndVarint) + TextBytesOf(set);
}

size_t PropertyTable::TextBytesOf(uint32_t set) const {
  size_t bytes = 0;
  const uint64_t* value = values(set);
  for (const PropertyKind kind : kinds(shape(set))) {
    if (kind == PropertyKind::kText) bytes += texts_[*value].size();
    ++value;
  }
  return bytes;
}

PropertyTable::Shape PropertyTable::InternShape(std::span<const PropertyView> properties) {
  const auto size = static_cast<uint32_t>(properties.size());
  std::string bytes;
  PutFixed(bytes, size);
  for (const PropertyView& property : properties) PutFixed(bytes, property.kind);
  for (const PropertyView& property : properties) PutString(bytes, property.name);
  return {.id = shapes_.Intern(bytes), .size = size};
}

void PropertyTable::Reserve(size_t words) {
  if (words <= words_.size()) return;
  Column<uint64_t> larger(words);
  std::copy_n(words_.data(), end_, larger.data());
  words_ = std::move(larger);
}

uint32_t PropertyTable::Add(Shape shape, std::span<const PropertyView> properties) {
  std::ranges::transform(properties, NextValues(properties.size()), [&](const PropertyView& property) {
    return property.kind == PropertyKind::kText ? texts_.Intern(property.text) : WordOfNumber(property);
  });
  return Finish(shape);
}

uint32_t PropertyTable::Add(const Properties& properties) {
  std::vector<PropertyView> views;
  for (const auto& [name, value] : properties) views.push_back(PropertyView::Of(name, value));
  return Add(InternShape(views), views);
}

void PropertyTable::Import(const PropertyTable& from, std::span<uint32_t> sets, size_t rows_to_come) {
  // The sets may lie anywhere in a large table. This way their cache misses overlap.
  constexpr size_t kLookAhead = 16;
  const size_t usual_size = sets.empty() ? 0 : from.shape(sets[0]).size;
  const auto prefetch = [&](uint32_t set) {
    __builtin_prefetch(from.words_.data() + set);
    __builtin_prefetch(from.words_.data() + std::min(set + usual_size, from.end_));
  };
  std::ranges::for_each(sets.first(std::min(kLookAhead, sets.size())), prefetch);
  const size_t most_unshared = sets.size() * usual_size > 2 * from.end_ ? 0 : kMostUnshared;
  if (end_ == 1 && usual_size <= most_unshared) Reserve(1 + (rows_to_come * (1 + usual_size)) + kFewValues);

  TextMover move_text(from.texts_, texts_);
  absl::flat_hash_map<uint32_t, uint32_t> shared;
  Shape theirs;
  Shape ours;
  absl::InlinedVector<uint32_t, kMostUnshared> text_places;
  for (size_t i = 0; i < sets.size(); ++i) {
    if (i + kLookAhead < sets.size()) prefetch(sets[i + kLookAhead]);
    uint32_t& set = sets[i];
    if (set == 0) continue;
    if (from.shape(set) != theirs) {
      theirs = from.shape(set);
      ours = {.id = shapes_.Intern(from.shapes_[theirs.id], from.shapes_.hash(theirs.id)), .size = theirs.size};
      text_places.clear();
      for (uint32_t place = 0; place < ours.size; ++place) {
        if (kinds(ours)[place] == PropertyKind::kText) text_places.push_back(place);
      }
    }
    if (ours.size > most_unshared) {
      const auto [known, is_new] = shared.try_emplace(set, static_cast<uint32_t>(end_));
      if (!is_new) {
        set = known->second;
        continue;
      }
    }
    const uint64_t* const original = from.values(set);
    uint64_t* const copy = NextValues(std::max<size_t>(ours.size, kFewValues));
    if (ours.size <= kFewValues && set + kFewValues < from.end_) {
      std::memcpy(copy, original, kFewValues * sizeof(uint64_t));
    } else {
      std::copy_n(original, ours.size, copy);
    }
    for (const uint32_t place : text_places) copy[place] = move_text(original[place]);
    set = Finish(ours);
  }
}

PropertyChecker::PropertyChecker(const PropertyTable& table) : table_(table), shapes_(table.shape_count()) {
  for (size_t i = 0; i < table.texts().size(); ++i)
    valid_texts_.push_back(PropertyView{.kind = PropertyKind::kText, .text = table.texts()[i]}.IsValueValid() ? 1 : 0);
}

const Status& PropertyChecker::CheckShape(uint32_t set) {
  std::optional<Status>& known = shapes_[table_.shape(set).id];
  if (known) return *known;
  Properties names;
  for (ByteReader in(table_.names(table_.shape(set))); !in.done();) names.emplace(in.String(), int64_t{0});
  return known.emplace(CheckProperties(names));
}

size_t PropertyChecker::FirstBadValue(uint32_t set) const {
  const std::span kinds = table_.kinds(table_.shape(set));
  const uint64_t* const values = table_.values(set);
  for (size_t i = 0; i < kinds.size(); ++i) {
    if (kinds[i] == PropertyKind::kText && valid_texts_[values[i]] == 0) return i;
    if (kinds[i] == PropertyKind::kFloat && !std::isfinite(std::bit_cast<double>(values[i]))) return i;
  }
  return kinds.size();
}

Status PropertyChecker::Fault(uint32_t set) {
  Status fault = CheckShape(set);
  if (!fault.ok()) return fault;
  table_.ForEach(set, [&, left = FirstBadValue(set)](const PropertyView& property) mutable {
    if (left-- == 0) fault = property.Fault();
  });
  return fault;
}

}  // namespace past
