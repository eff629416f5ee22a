#include "api/columns.h"

namespace past::api {

Column& Columns::Push(std::string_view name, Column::Type type, std::function<Value()> get) {
  if (use_ == Use::kWire) return unused_;
  return shown.emplace_back(Column{std::string(name), type, std::move(get), condition_});
}

void Columns::ShowPosition(std::string_view prefix, const Position& position, std::string_view field) {
  Show(std::string(prefix) + "lat", [&position] {
    return ValueIf(position != kNoPosition, Degrees{position.lat});
  }).From(field);
  Show(std::string(prefix) + "lon", [&position] {
    return ValueIf(position != kNoPosition, Degrees{position.lon});
  }).From(field);
}

void Columns::OnlyIf(bool condition, std::string_view when, const std::function<void()>& declare) {
  condition_ = when;
  if (condition || use_ == Use::kManual) declare();
  condition_ = {};
}

}  // namespace past::api
