// Reading and writing encoded properties one at a time, for code that handles every edge and cannot afford a map.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/short_bytes.h"
#include "model/properties.h"

namespace past {

// The stored tags, which are the indexes of PropertyValue.
enum class PropertyKind : uint8_t { kInteger = 0, kFloat = 1, kText = 2 };

// One property. Its strings lie elsewhere.
struct PropertyView {
  static PropertyView Of(std::string_view name, const PropertyValue& value);

  // Bad bytes make `in` fail.
  static PropertyView Parse(ByteReader& in) {
    PropertyView property{.name = in.String(), .kind = in.Fixed<PropertyKind>()};
    property.ParseValue(in);
    return property;
  }

  [[gnu::always_inline]] void ParseValue(ByteReader& in) {
    if (kind == PropertyKind::kInteger) {
      integer = FromZigZag(in.Varint());
    } else if (kind == PropertyKind::kFloat) {
      real = in.Fixed<double>();
    } else {
      in.Require(kind == PropertyKind::kText);
      text = in.String();
    }
  }

  PropertyValue value() const;

  // Whether the value is within the limits of CheckProperties.
  bool IsValueValid() const;

  std::string_view name;
  PropertyKind kind = PropertyKind::kInteger;
  int64_t integer = 0;
  double real = 0;
  std::string_view text;
};

// Encodes one set after another in the same memory.
class PropertyWriter {
 public:
  void Clear() { size_ = 0; }

  // The properties of a set must come in order of name.
  void Add(const PropertyView& property);

  std::string_view encoded() const { return {buffer_.data(), size_}; }

 private:
  std::string buffer_;
  size_t size_ = 0;
};

// Parses one set after another. Most have the names and kinds of the one before, and those are only compared.
class PropertyReader {
 public:
  // Calls visit(index, property, is_new). Unless `is_new`, the name and kind are those last seen at that index. False
  // for bad bytes. The bytes must outlive this object.
  template <typename Visit>
  [[gnu::flatten]] bool ForEach(std::string_view set, Visit visit) {
    ByteReader in(set);
    for (size_t index = 0; !in.done(); ++index) {
      if (index == heads_.size()) heads_.emplace_back();
      Head& head = heads_[index];
      const bool is_new = head.bytes.empty() || !SameBytes(in.rest().substr(0, head.bytes.size()), head.bytes);
      if (is_new) {
        const std::string_view start = in.rest();
        head = {.name = in.String(), .kind = in.Fixed<PropertyKind>()};
        if (in.ok()) head.bytes = start.substr(0, start.size() - in.rest().size());
      } else {
        in.Bytes(head.bytes.size());
      }
      PropertyView property{.name = head.name, .kind = head.kind};
      property.ParseValue(in);
      visit(index, property, is_new);
    }
    return in.ok();
  }

 private:
  struct Head {
    std::string_view name;
    PropertyKind kind = PropertyKind::kInteger;
    std::string_view bytes;  // Of both.
  };

  std::vector<Head> heads_;
};

// Says whether DecodeProperties and CheckProperties would both accept a set. The sets must outlive it.
class PropertyChecker {
 public:
  bool IsValid(std::string_view set);

 private:
  PropertyReader reader_;
  size_t valid_names_ = 0;  // So many of the reader's first names are valid, and in order.
};

}  // namespace past
