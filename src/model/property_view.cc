#include "model/property_view.h"

#include <cmath>

#include "base/text.h"

namespace past {

PropertyView PropertyView::Of(std::string_view name, const PropertyValue& value) {
  PropertyView property{.name = name, .kind = static_cast<PropertyKind>(value.index())};
  if (const auto* integer = std::get_if<int64_t>(&value)) property.integer = *integer;
  if (const auto* real = std::get_if<double>(&value)) property.real = *real;
  if (const auto* text = std::get_if<std::string>(&value)) property.text = *text;
  return property;
}

PropertyView PropertyView::Parse(ByteReader& in) {
  PropertyView property{.name = in.String(), .kind = in.Fixed<PropertyKind>()};
  in.Require(property.kind <= PropertyKind::kText);
  if (property.kind == PropertyKind::kInteger) property.integer = FromZigZag(in.Varint());
  if (property.kind == PropertyKind::kFloat) property.real = in.Fixed<double>();
  if (property.kind == PropertyKind::kText) property.text = in.String();
  return property;
}

void PropertyView::AppendTo(std::string& out) const {
  PutString(out, name);
  PutFixed(out, kind);
  if (kind == PropertyKind::kInteger) PutVarint(out, ZigZag(integer));
  if (kind == PropertyKind::kFloat) PutFixed(out, real);
  if (kind == PropertyKind::kText) PutString(out, text);
}

PropertyValue PropertyView::value() const {
  if (kind == PropertyKind::kText) return std::string(text);
  return kind == PropertyKind::kInteger ? PropertyValue(integer) : PropertyValue(real);
}

bool PropertyView::IsValueValid() const {
  return kind == PropertyKind::kText ? text.size() <= kMaxPropertyTextBytes && IsUtf8(text) : std::isfinite(real);
}

Status PropertyView::Fault() const {
  if (kind != PropertyKind::kText) return Invalid("property {} is not a finite number", Quoted(name));
  if (text.size() <= kMaxPropertyTextBytes)
    return Invalid("property {} is not UTF-8; save the text in that encoding", Quoted(name));
  return Invalid("property {} has {} bytes, and the limit is {}", Quoted(name), text.size(), kMaxPropertyTextBytes);
}

}  // namespace past
