// The properties of a batch's edges, with one machine word for each value, so that copying them needs no parsing.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "base/column.h"
#include "model/property_view.h"
#include "model/string_table.h"

namespace past {

// Sets of properties, end to end in one array of words. A set is known by the offset of its first word, and set 0 is
// empty. Equal sets may be there several times.
//
// A set's first word names its *shape*: the names of its properties, ascending, and their kinds. A word for each value
// follows. It holds an integer, the bits of a float, or the number of a string in texts().
class PropertyTable {
 public:
  struct Shape {
    uint32_t id = 0;    // Shapes count from 0, which is the empty one.
    uint32_t size = 0;  // How many properties it has.

    bool operator==(const Shape&) const = default;
  };

  PropertyTable();

  size_t MemoryBytes() const;
  size_t TextBytes() const { return texts_.TextBytes() + shapes_.TextBytes(); }  // With the names.
  size_t shape_count() const { return shapes_.size(); }
  const StringTable& texts() const { return texts_; }
  StringTable& mutable_texts() { return texts_; }

  Shape shape(uint32_t set) const { return std::bit_cast<Shape>(words_[set]); }
  const uint64_t* values(uint32_t set) const { return words_.data() + set + 1; }
  std::span<const PropertyKind> kinds(Shape shape) const {
    return {reinterpret_cast<const PropertyKind*>(shapes_[shape.id].data() + sizeof shape.size), shape.size};
  }

  // The names, one after another, for ByteReader::String.
  std::string_view names(Shape shape) const { return shapes_[shape.id].substr(sizeof shape.size + shape.size); }

  // Calls visit(property) in order of name. The views are valid until the table changes.
  template <typename Visit>
  void ForEach(uint32_t set, Visit visit) const {
    ByteReader in(names(shape(set)));
    const uint64_t* value = values(set);
    for (const PropertyKind kind : kinds(shape(set))) visit(View(in.String(), kind, *value++));
  }
  std::optional<PropertyView> Find(uint32_t set, std::string_view name) const;
  bool AreEqual(uint32_t a, uint32_t b) const {
    return std::equal(&words_[a], values(a) + shape(a).size, &words_[b], values(b) + shape(b).size);
  }

  // Appends what EncodeProperties would give.
  void Encode(uint32_t set, std::string& out) const;
  size_t MostEncodedBytes(uint32_t set) const;

  // About how much memory the set would add to another table.
  size_t BytesOf(uint32_t set) const {
    return ((shape(set).size + 1) * sizeof(uint64_t)) + (texts_.TextBytes() > kFewTextBytes ? TextBytesOf(set) : 0) +
           (shapes_.TextBytes() > kFewTextBytes ? names(shape(set)).size() : 0);
  }

  // The properties must be in order of name, and their strings must not lie in this table.
  Shape InternShape(std::span<const PropertyView> properties);
  uint32_t Add(Shape shape, std::span<const PropertyView> properties);
  uint32_t Add(const Properties& properties);

  // For code that makes the words itself.
  static uint64_t WordOfNumber(const PropertyView& number) {
    return number.kind == PropertyKind::kFloat ? std::bit_cast<uint64_t>(number.real)
                                               : static_cast<uint64_t>(number.integer);
  }

  // Adds a set in two steps: write its values to NextValues(), and then call Finish().
  uint64_t* NextValues(size_t most) {
    MakeRoom(1 + most);
    return words_.data() + end_ + 1;
  }
  uint32_t Finish(Shape shape) {
    if (shape.size == 0) return 0;
    words_[end_] = std::bit_cast<uint64_t>(shape);
    return static_cast<uint32_t>(std::exchange(end_, end_ + 1 + shape.size));
  }

  // What the sets take, and making room for that many words in all.
  size_t word_count() const { return end_; }
  void Reserve(size_t words);

  // Copies sets of another table, and replaces each by its copy. An empty table first makes room for `rows_to_come`
  // sets like them.
  void Import(const PropertyTable& from, std::span<uint32_t> sets, size_t rows_to_come);

 private:
  // A table with less text has only a few codes and shapes, which many rows share.
  static constexpr size_t kFewTextBytes = 4096;

  void MakeRoom(size_t words) {
    if (end_ + words > words_.size()) [[unlikely]]
      Reserve(std::max(end_ + words, 2 * words_.size()));
  }
  PropertyView View(std::string_view name, PropertyKind kind, uint64_t value) const;
  size_t TextBytesOf(uint32_t set) const;

  Column<uint64_t> words_;
  size_t end_ = 1;      // Of the words in use.
  StringTable shapes_;  // Each is its size, its kinds and its names.
  StringTable texts_;
};

// Gives the strings of one table their numbers in another. It remembers the last few, since most columns have no more.
class TextMover {
 public:
  TextMover(const StringTable& from, StringTable& to) : from_(from), to_(to) {}

  uint32_t operator()(uint64_t text) {
    Moved& moved = recent_[text % recent_.size()];
    if (moved.from != text) [[unlikely]]
      moved = {.from = static_cast<uint32_t>(text), .to = to_.Intern(from_[text], from_.hash(text))};
    return moved.to;
  }

 private:
  struct Moved {
    uint32_t from = UINT32_MAX;
    uint32_t to = 0;
  };

  const StringTable& from_;
  StringTable& to_;
  std::array<Moved, 128> recent_;
};

// Says whether CheckProperties would accept a set. It checks each name and text of the table once.
class PropertyChecker {
 public:
  explicit PropertyChecker(const PropertyTable& table);

  bool IsValid(uint32_t set) { return CheckShape(set).ok() && FirstBadValue(set) == table_.shape(set).size; }

  // For a set that is not valid.
  Status Fault(uint32_t set);

 private:
  const Status& CheckShape(uint32_t set);
  size_t FirstBadValue(uint32_t set) const;

  const PropertyTable& table_;
  std::vector<std::optional<Status>> shapes_;
  std::vector<uint8_t> valid_texts_;
};

}  // namespace past
