#include "wire/binding.h"

#include <cmath>
#include <cstdlib>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <google/protobuf/reflection.h>

#include "wire/roads.h"
#include "wire/types.h"

namespace past::wire {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Timestamp;

template <typename T>
concept Optional = requires(T value) { value.has_value(); };

template <typename T>
concept List = std::ranges::range<T> && !std::same_as<T, std::string> && !std::same_as<T, Properties>;

// Our enums have the numbers of the API's, except for this one.
template <typename Enum>
constexpr int kEnumOffset = std::same_as<Enum, Mapping> ? 1 : 0;

// One field of one message. Writing sets it, or adds to it if it is repeated.
struct Slot {
#define PAST_PUT(Type, value) \
  (field->is_repeated() ? reflection.Add##Type(&message, field, value) : reflection.Set##Type(&message, field, value))

  void Put(double number) const { PAST_PUT(Double, number); }
  void Put(const std::string& text) const { PAST_PUT(String, text); }

  void Put(uint64_t number) const {
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_BOOL:
        return PAST_PUT(Bool, number != 0);
      case FieldDescriptor::CPPTYPE_ENUM:
        return PAST_PUT(EnumValue, static_cast<int>(number));
      case FieldDescriptor::CPPTYPE_UINT32:
        return PAST_PUT(UInt32, static_cast<uint32_t>(number));
      default:
        return PAST_PUT(UInt64, number);
    }
  }

  void Put(Micros time) const {
    if (!field->message_type()) return PAST_PUT(Int64, time);
    Message* inner = reflection.MutableMessage(&message, field);
    if (field->message_type() == Timestamp::descriptor()) return ToWire(time, *static_cast<Timestamp*>(inner));
    ToWire(time, *static_cast<google::protobuf::Duration*>(inner));
  }
#undef PAST_PUT

  // Only as a row of a column.
  void Put(const Properties& properties) const {
    ToWire(properties, *static_cast<v1::Properties*>(reflection.AddMessage(&message, field))->mutable_values());
  }

  template <typename T>
  void Put(const T& value) const {
    if constexpr (std::is_enum_v<T>) {
      Put(static_cast<uint64_t>(value) + kEnumOffset<T>);
    } else if constexpr (std::is_unsigned_v<T>) {
      Put(uint64_t{value});
    } else if constexpr (Optional<T>) {
      if (value) Put(*value);
    } else if constexpr (List<T>) {
      for (const auto& element : value) Put(element);
    } else if constexpr (std::same_as<T, GeoBox>) {
      ToWire(value, *static_cast<v1::Box*>(reflection.MutableMessage(&message, field)));
    } else if (value != kNoPosition || field->is_repeated()) {
      Put(value == kNoPosition ? kNoAmount : UnitsToDegrees(value.lat));
      Slot{message, lon}.Put(value == kNoPosition ? kNoAmount : UnitsToDegrees(value.lon));
    }
  }

  Message& message;
  const FieldDescriptor* field = nullptr;
  const FieldDescriptor* lon = nullptr;
  const google::protobuf::Reflection& reflection = *message.GetReflection();
};

// The same for reading. Of a repeated field, it is one row.
struct Source {
#define PAST_GET(Type) \
  (field->is_repeated() ? reflection.GetRepeated##Type(message, field, row) : reflection.Get##Type(message, field))

  bool present() const { return field->is_repeated() || reflection.HasField(message, field); }

  Status Get(double& number) const {
    number = PAST_GET(Double);
    return OkStatus();
  }

  Status Get(std::string& text) const {
    std::string scratch;
    text = field->is_repeated() ? reflection.GetRepeatedStringReference(message, field, row, &scratch)
                                : reflection.GetStringReference(message, field, &scratch);
    return OkStatus();
  }

  Status Get(uint64_t& number) const {
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_BOOL) number = PAST_GET(Bool) ? 1 : 0;
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT32) number = PAST_GET(UInt32);
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64) number = PAST_GET(UInt64);
    if (!field->enum_type()) return OkStatus();
    const int value = PAST_GET(EnumValue);
    number = static_cast<uint64_t>(value);
    return field->enum_type()->FindValueByNumber(value)
               ? OkStatus()
               : Invalid("{} {} is unknown to this version", field->name(), value);
  }

  Status Get(Micros& time) const {
    if (!field->message_type()) {
      time = PAST_GET(Int64);
    } else if (const Message& inner = PAST_GET(Message); field->message_type() == Timestamp::descriptor()) {
      const auto& stamp = static_cast<const Timestamp&>(inner);
      time = FromWire(stamp) + (round_up && stamp.nanos() % 1000 != 0 ? 1 : 0);
    } else {
      time = FromWire(static_cast<const google::protobuf::Duration&>(inner));
    }
    return OkStatus();
  }

  Status Get(GeoBox& box) const {
    PAST_ASSIGN_OR_RETURN(box, FromWire(static_cast<const v1::Box&>(PAST_GET(Message))));
    return OkStatus();
  }

  Status Get(Properties& properties) const {
    properties = FromWire(static_cast<const v1::Properties&>(PAST_GET(Message)).values());
    return OkStatus();
  }

  std::optional<double> Angle() const { return present() ? std::optional(PAST_GET(Double)) : std::nullopt; }
#undef PAST_GET

  Status Get(Position& position) const {
    const CheckedPosition checked = PositionFromWire(Angle(), Source{message, lon, row}.Angle(), 0);
    position = checked.position;
    // In a column, a position that is not known is NaN.
    return checked.fault && !field->is_repeated() ? Invalid("{} {}", checked.fault->field, checked.fault->reason)
                                                  : OkStatus();
  }

  template <typename T>
  Status Get(T& value) const {
    if constexpr (Optional<T>) {
      return Get(value.emplace());
    } else if constexpr (List<T>) {
      value.clear();
      for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
        typename T::value_type element{};
        PAST_RETURN_IF_ERROR((Source{message, field, i}.Get(element)));
        value.insert(value.end(), std::move(element));
      }
    } else {
      uint64_t number = 0;
      PAST_RETURN_IF_ERROR(Get(number));
      if (std::same_as<T, Route> && number == 0) return Invalid("the answer has no route");
      value = static_cast<T>(number - kEnumOffset<T>);
    }
    return OkStatus();
  }

  const Message& message;
  const FieldDescriptor* field = nullptr;
  int row = 0;
  const FieldDescriptor* lon = nullptr;
  bool round_up = false;
  const google::protobuf::Reflection& reflection = *message.GetReflection();
};

const FieldDescriptor* Require(const google::protobuf::Descriptor* type, std::string_view name,
                               std::string_view or_else = {}) {
  const FieldDescriptor* field = type ? FindField(*type, name) : nullptr;
  if (type && !field) field = FindField(*type, or_else);
  if (field) return field;
  fmt::print(stderr, "{} has no field {}\n", type ? type->full_name() : "a scalar", name);
  std::abort();
}

void WriteRecords(const RecordList& list, const Slot& slot) {
  for (size_t i = 0; i < list.size(list.records); ++i) {
    Fields fields;
    list.bind(fields, list.records, i);
    WriteFields(fields, *slot.reflection.AddMessage(&slot.message, slot.field));
  }
}

Status ReadRecords(const RecordList& list, const Source& source) {
  for (int i = 0; i < source.reflection.FieldSize(source.message, source.field); ++i) {
    Fields fields;
    list.bind(fields, list.records, list.size(list.records));
    PAST_RETURN_IF_ERROR(ReadFields(fields, source.reflection.GetRepeatedMessage(source.message, source.field, i)));
  }
  return OkStatus();
}

// `in_message` says whether the message that has the field is there itself.
template <typename T>
Status ReadMember(const Field& field, const Source& source, bool in_message, T& member) {
  const bool present = std::same_as<T, std::optional<Position>> ? in_message : source.present();
  if (present || std::same_as<T, Position> || (!Optional<T> && !source.field->has_presence()))
    return source.Get(member);
  if constexpr (Optional<T>) member.reset();
  if constexpr (std::same_as<T, Micros>) member = field.absent.value_or(member);
  return OkStatus();
}

template <typename T>
concept PlainNumber = std::same_as<T, uint64_t*> || std::same_as<T, int64_t*> || std::same_as<T, double*>;

template <typename Held>
void AddWriters(const Held& held, const Slot& slot, std::vector<std::function<void()>>& writers) {
  const auto add = [&](const FieldDescriptor* field, const auto& value) {
    const auto column = slot.reflection.GetMutableRepeatedFieldRef<decltype(value())>(&slot.message, field);
    writers.emplace_back([column, value] { column.Add(value()); });
  };
  if constexpr (PlainNumber<Held>) add(slot.field, [held] { return *held; });
  if constexpr (std::same_as<Held, DerivedNumber>) add(slot.field, held);
  if constexpr (std::same_as<Held, Position*>) {
    add(slot.field, [held] { return *held == kNoPosition ? kNoAmount : UnitsToDegrees(held->lat); });
    add(slot.lon, [held] { return *held == kNoPosition ? kNoAmount : UnitsToDegrees(held->lon); });
  }
}

template <typename Held>
void AddReader(const Held& held, const Source& source, std::vector<std::function<void(int)>>& readers) {
  if constexpr (PlainNumber<Held>) {
    const auto column =
        source.reflection.GetRepeatedFieldRef<std::remove_pointer_t<Held>>(source.message, source.field);
    readers.emplace_back([held, column](int row) { *held = column.Get(row); });
  } else if constexpr (std::same_as<Held, Position*>) {
    const auto lats = source.reflection.GetRepeatedFieldRef<double>(source.message, source.field);
    const auto lons = source.reflection.GetRepeatedFieldRef<double>(source.message, source.lon);
    readers.emplace_back([=](int row) { *held = PositionFromWire(lats.Get(row), lons.Get(row), 0).position; });
  }
}

}  // namespace

Field& Fields::Add(std::string_view path, Member member) {
  Field& field = all_.emplace_back(Field{.path = parents_, .member = std::move(member)});
  for (size_t depth = depth_; !path.empty(); ++depth) {
    const size_t dot = std::min(path.find('.'), path.size());
    field.path.at(depth) = path.substr(0, dot);
    path.remove_prefix(std::min(dot + 1, path.size()));
  }
  return field;
}

void Fields::AddRange(std::string_view from, std::string_view to, TimeRange& range) {
  // No edge lies between two microseconds, so rounding a bound up selects the same edges.
  Add(from, range.begin).AbsentIs(kFirstTime).round_up = true;
  Add(to, range.end).AbsentIs(kEndOfTime).round_up = true;
}

// Quicker than the descriptor's own lookup, which needs a std::string.
const FieldDescriptor* FindField(const google::protobuf::Descriptor& type, std::string_view name) {
  for (int i = 0; i < type.field_count(); ++i) {
    if (type.field(i)->name() == name) return type.field(i);
  }
  return nullptr;
}

Binding::Binding(const Fields& fields, const google::protobuf::Descriptor& type) {
  bound_.reserve(fields.all().size());
  for (const Field& field : fields.all()) {
    Bound& bound = bound_.emplace_back(Bound{&field});
    const bool is_position = std::holds_alternative<Position*>(field.member) ||
                             std::holds_alternative<std::optional<Position>*>(field.member);
    const auto names = static_cast<size_t>(std::ranges::find(field.path, "") - field.path.begin());
    const google::protobuf::Descriptor* owner = &type;
    for (size_t i = 0; i + (is_position ? 0 : 1) < names; ++i) {
      bound.parents.at(i) = Require(owner, field.path.at(i));
      owner = bound.parents.at(i)->message_type();
    }
    bound.leaf = is_position ? Require(owner, "lat", "lats") : Require(owner, field.path.at(names - 1));
    if (is_position) bound.lon = Require(owner, "lon", "lons");
  }
}

size_t Binding::Bound::Write(Message& message) const {
  if (!field->sent || (field->absent && *field->absent == *std::get<Micros*>(field->member))) return 0;
  Message* owner = &message;
  for (const FieldDescriptor* parent : parents) {
    if (parent) owner = owner->GetReflection()->MutableMessage(owner, parent);
  }
  const Slot slot{*owner, leaf, lon};
  return std::visit(
      [&]<typename Held>(const Held& held) -> size_t {
        if constexpr (std::is_pointer_v<Held>) slot.Put(*held);
        if constexpr (std::same_as<Held, RecordList>) WriteRecords(held, slot);
        if constexpr (std::same_as<Held, DerivedNumber>) slot.Put(held());
        if constexpr (std::same_as<Held, std::string*>) return held->size();
        if constexpr (std::same_as<Held, Properties*>) return EncodeProperties(*held).size();
        return 0;
      },
      field->member);
}

size_t Binding::Write(Message& message) const {
  size_t text_bytes = 0;
  for (const Bound& bound : bound_) text_bytes += bound.Write(message);
  return text_bytes;
}

StatusOr<int> Binding::CountRows(const Message& message) const {
  std::optional<int> rows;
  for (const Bound& bound : bound_) {
    if (std::holds_alternative<DerivedNumber>(bound.field->member)) continue;
    const Message* owner = &message;
    const std::array columns = {bound.leaf, bound.lon};
    for (const FieldDescriptor* parent : bound.parents) {
      if (parent && parent->is_repeated()) return owner->GetReflection()->FieldSize(*owner, parent);
      if (parent) owner = &owner->GetReflection()->GetMessage(*owner, parent);
    }
    const bool is_list =
        std::visit([]<typename Held>(const Held&) { return List<std::remove_pointer_t<Held>>; }, bound.field->member);
    for (const FieldDescriptor* column : columns) {
      if (!column || !column->is_repeated() || is_list) continue;
      const int size = owner->GetReflection()->FieldSize(*owner, column);
      if (rows.value_or(size) != size)
        return Error(StatusCode::kInternal, "the server sent columns of different lengths");
      rows = size;
    }
  }
  return rows.value_or(1);
}

Status Binding::Bound::Read(const Message& message, int row) const {
  const Message* owner = &message;
  bool in_message = true;
  for (const FieldDescriptor* parent : parents) {
    if (!parent) break;
    const google::protobuf::Reflection& reflection = *owner->GetReflection();
    in_message = parent->is_repeated() || reflection.HasField(*owner, parent);
    owner = parent->is_repeated() ? &reflection.GetRepeatedMessage(*owner, parent, row)
                                  : &reflection.GetMessage(*owner, parent);
  }
  const Source source{*owner, leaf, row, lon, field->round_up};
  return std::visit(
      [&]<typename Held>(const Held& held) {
        if constexpr (std::is_pointer_v<Held>) return ReadMember(*field, source, in_message, *held);
        if constexpr (std::same_as<Held, RecordList>) return ReadRecords(held, source);
        return OkStatus();
      },
      field->member);
}

Status Binding::Read(const Message& message, int row) const {
  for (const Bound& bound : bound_) PAST_RETURN_IF_ERROR(bound.Read(message, row));
  return OkStatus();
}

// Whether each row has one element in it, which is the member's own number, or the degrees of its position.
bool Binding::Bound::IsPlainColumn() const {
  if (parents[0] || !leaf->is_repeated() || !field->sent || field->absent) return false;
  const Member& member = field->member;
  const FieldDescriptor::CppType type = leaf->cpp_type();
  if (std::holds_alternative<uint64_t*>(member)) return type == FieldDescriptor::CPPTYPE_UINT64;
  if (std::holds_alternative<int64_t*>(member)) return type == FieldDescriptor::CPPTYPE_INT64;
  return std::holds_alternative<double*>(member) || std::holds_alternative<DerivedNumber>(member) ||
         std::holds_alternative<Position*>(member);
}

std::function<size_t()> Binding::WriterOf(Message& message) const {
  std::vector<std::function<void()>> plain;
  std::vector<const Bound*> others;
  for (const Bound& bound : bound_) {
    if (!bound.IsPlainColumn()) {
      others.push_back(&bound);
      continue;
    }
    std::visit([&](const auto& held) { AddWriters(held, Slot{message, bound.leaf, bound.lon}, plain); },
               bound.field->member);
  }
  return [&message, plain = std::move(plain), others = std::move(others)] {
    for (const std::function<void()>& write : plain) write();
    size_t text_bytes = 0;
    for (const Bound* bound : others) text_bytes += bound->Write(message);
    return text_bytes;
  };
}

std::function<Status(int)> Binding::ReaderOf(const Message& message) const {
  std::vector<std::function<void(int)>> plain;
  std::vector<const Bound*> others;
  for (const Bound& bound : bound_) {
    if (!bound.IsPlainColumn()) {
      others.push_back(&bound);
      continue;
    }
    std::visit([&](const auto& held) { AddReader(held, Source{message, bound.leaf, 0, bound.lon}, plain); },
               bound.field->member);
  }
  return [&message, plain = std::move(plain), others = std::move(others)](int row) {
    for (const std::function<void(int)>& read : plain) read(row);
    for (const Bound* bound : others) PAST_RETURN_IF_ERROR(bound->Read(message, row));
    return OkStatus();
  };
}

void WriteFields(const Fields& fields, Message& message) { Binding(fields, *message.GetDescriptor()).Write(message); }
Status ReadFields(const Fields& fields, const Message& message) {
  return Binding(fields, *message.GetDescriptor()).Read(message);
}

}  // namespace past::wire
