#include "model/encoded_properties.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"

namespace past {
namespace {

char* WriteVarint(char* at, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *at++ = static_cast<char>(value | 0x80);
  *at++ = static_cast<char>(value);
  return at;
}

char* WriteString(char* at, std::string_view text) { return CopyBytes(text, WriteVarint(at, text.size())); }

}  // namespace

PropertyView PropertyView::Of(std::string_view name, const PropertyValue& value) {
  PropertyView property{.name = name, .kind = static_cast<PropertyKind>(value.index())};
  if (const auto* integer = std::get_if<int64_t>(&value)) property.integer = *integer;
  if (const auto* real = std::get_if<double>(&value)) property.real = *real;
  if (const auto* text = std::get_if<std::string>(&value)) property.text = *text;
  return property;
}

void PropertyWriter::Add(const PropertyView& property) {
  constexpr size_t kMostOverhead = 21;  // Two varints and the kind.
  const size_t most = size_ + property.name.size() + property.text.size() + kMostOverhead;
  if (buffer_.size() < most) buffer_.resize(2 * most);
  char* at = WriteString(&buffer_[size_], property.name);
  *at++ = static_cast<char>(property.kind);
  if (property.kind == PropertyKind::kInteger) at = WriteVarint(at, ZigZag(property.integer));
  if (property.kind == PropertyKind::kText) at = WriteString(at, property.text);
  if (property.kind == PropertyKind::kFloat) Store(std::exchange(at, at + sizeof(double)), property.real);
  size_ = static_cast<size_t>(at - buffer_.data());
}

PropertyValue PropertyView::value() const {
  if (kind == PropertyKind::kText) return std::string(text);
  return kind == PropertyKind::kInteger ? PropertyValue(integer) : PropertyValue(real);
}

bool PropertyView::IsValueValid() const {
  return kind == PropertyKind::kText ? text.size() <= kMaxPropertyTextBytes && IsUtf8(text) : std::isfinite(real);
}

bool PropertyChecker::IsValid(std::string_view set) {
  bool valid = true;
  std::string_view previous;
  const bool parses = reader_.ForEach(set, [&](size_t index, const PropertyView& property, bool is_new) {
    if (is_new) valid_names_ = std::min(valid_names_, index);
    if (index == valid_names_ && index < kMaxProperties && previous < property.name &&
        property.name.size() <= kMaxPropertyNameBytes && IsUtf8(property.name)) {
      ++valid_names_;
    }
    valid = valid && index < valid_names_ && property.IsValueValid();
    previous = property.name;
  });
  return parses && valid;
}

}  // namespace past
