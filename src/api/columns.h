// The result columns of an operation: what is shown of one row, and the fields in which the row travels.
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "wire/records.h"

namespace past::api {

struct Degrees {
  int32_t units;
};

// Nothing, an integer, a number, a time, an angle or text.
using Value = std::variant<std::monostate, uint64_t, double, Micros, Degrees, std::string_view, std::string>;

struct Column {
  enum class Type : uint8_t { kText, kInteger, kNumber, kTime };

  Column& Decimals(int most) {
    decimals = most;
    return *this;
  }

  // Shows a number as text that the flag of this unit would take.
  Column& In(std::string_view flag_unit) {
    unit = flag_unit;
    type = Type::kText;
    return *this;
  }

  Column& From(std::string_view path) {
    field = path;
    return *this;
  }

  std::string name;
  Type type = Type::kText;
  std::function<Value()> get;
  std::string_view condition;  // For the manual: when an answer has it, if not always.
  std::string_view unit;
  std::string_view field;  // Of the response, if it is in one as it is. That of an angle has both `lats` and `lons`.
  int decimals = -1;       // As many as it takes.
};

constexpr std::string_view NameOf(Column::Type type) {
  constexpr std::array<std::string_view, 4> kNames = {"text", "integer", "number", "time"};
  return kNames[static_cast<size_t>(type)];
}

template <typename T>
Value ValueOf(const T& value) {
  if constexpr (requires { value.has_value(); }) {
    return value ? ValueOf(*value) : Value();
  } else if constexpr (std::is_enum_v<T>) {
    return NameOf(value);
  } else if constexpr (std::is_unsigned_v<T>) {
    return uint64_t{value};
  } else {
    return value;
  }
}

template <typename T>
constexpr Column::Type TypeOf() {
  if constexpr (requires(T value) { value.has_value(); }) return TypeOf<typename T::value_type>();
  if (std::is_unsigned_v<T>) return Column::Type::kInteger;
  if (std::is_same_v<T, Micros>) return Column::Type::kTime;
  return std::is_same_v<T, double> || std::is_same_v<T, Degrees> ? Column::Type::kNumber : Column::Type::kText;
}

// It points into one row, through which all the rows of an answer pass in turn.
class Columns {
 public:
  enum class Use : uint8_t {
    kWire,    // Only the fields are kept.
    kOutput,  // The columns of this answer too.
    kManual,  // Also those that only other requests get.
  };

  explicit Columns(Use use) : use_(use) {}

  // A member that is shown, and travels in that field of the response.
  template <typename T>
  Column& Add(std::string_view name, std::string_view field, T& member) {
    fields.Add(field, member);
    return Show(name, member).From(field);
  }

  // A number that is computed from the row. It travels too, for clients that have no such function.
  template <typename Function>
  Column& Derive(std::string_view name, std::string_view field, const Function& compute) {
    fields.Add(field, wire::DerivedNumber(compute));
    return Show(name, compute).From(field);
  }

  // The columns PREFIXlat and PREFIXlon, and the message that has the coordinates.
  void AddPosition(std::string_view prefix, std::string_view field, Position& position) {
    fields.Add(field, position);
    ShowPosition(prefix, position, field);
  }

  // Properties that follow the other columns. The first response names them, in `property_names` and `property_kinds`.
  void AddProperties(Properties& member) {
    fields.Add("properties", member);
    properties = &member;
  }

  // A member, or a function of the row, that is only shown.
  template <typename T>
  Column& Show(std::string_view name, const T& source) {
    if constexpr (std::is_invocable_v<T>) {
      return Push(name, TypeOf<decltype(source())>(), [source] { return ValueOf(source()); });
    } else if constexpr (std::is_same_v<T, std::string>) {
      return Push(name, Column::Type::kText, [&source] { return std::string_view(source); });
    } else {
      return Push(name, TypeOf<T>(), [&source] { return ValueOf(source); });
    }
  }

  void ShowPosition(std::string_view prefix, const Position& position, std::string_view field = {});

  // Calls `declare` for columns that only some requests get. `when` says which, as in "with --rank".
  void OnlyIf(bool condition, std::string_view when, const std::function<void()>& declare);

  wire::Fields fields;
  std::vector<Column> shown;
  const Properties* properties = nullptr;  // Null unless AddProperties was called.

 private:
  Column& Push(std::string_view name, Column::Type type, std::function<Value()> get);

  Use use_;
  std::string_view condition_;
  Column unused_;
};

// What several operations show in the same way.
inline double Seconds(Micros duration) { return static_cast<double>(duration) / kSecond; }
inline std::string_view YesOrNo(bool yes) { return yes ? "yes" : "no"; }

template <typename T>
std::optional<T> ValueIf(bool condition, T value) {
  return condition ? std::optional(value) : std::nullopt;
}

inline std::optional<std::string_view> UnlessEmpty(std::string_view text) { return ValueIf(!text.empty(), text); }

}  // namespace past::api
