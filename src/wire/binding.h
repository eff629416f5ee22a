// Converting between the structs of the model and Protobuf messages, in both directions, from one list of fields.
//
//   void Bind(Fields& fields, Movement& moved) {
//     fields.Add("edges", moved.edges);
//     fields.Add("bytes", moved.bytes);
//   }
//
// A field is named by its path in the message, as in "scope.from". Its type there says what a member means: Micros
// become a Timestamp, a Duration or a plain number. A member with one value may be bound to a repeated field, and is
// then one row of a column. Reading trusts nothing.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "model/cluster_status.h"
#include "model/findings.h"
#include "model/roads.h"

namespace google::protobuf {
class Descriptor;
class FieldDescriptor;
class Message;
}  // namespace google::protobuf

namespace past::wire {

using google::protobuf::Message;
class Fields;

// A vector of structs, each of which has a Bind function.
struct RecordList {
  void* records;
  size_t (*size)(const void* records);
  void (*bind)(Fields& fields, void* records, size_t index);  // An index at the end adds a record.
};

// A number that is written, and never read back.
using DerivedNumber = std::function<double()>;

// A Position is bound to the message that has its `lat` and `lon`, or `lats` and `lons`.
using Member =
    std::variant<std::monostate, bool*, uint32_t*, uint64_t*, int64_t*, double*, std::string*, Plan*, Route*,
                 WorkerStatus::State*, Alert::Kind*, Grade*, std::optional<uint32_t>*, std::optional<uint64_t>*,
                 std::optional<int64_t>*, std::optional<double>*, std::optional<Codec>*, std::optional<Mapping>*,
                 std::vector<std::string>*, std::vector<uint64_t>*, std::set<std::string, std::less<>>*, Position*,
                 std::optional<Position>*, GeoBox*, Properties*, RecordList, DerivedNumber>;

struct Field {
  // Otherwise it is still read.
  Field& SentIf(bool condition) {
    sent = sent && condition;
    return *this;
  }

  // Of a time or a duration: this value is left out of the message, and is what an absent field means. Without it, an
  // absent field leaves its member as it is.
  Field& AbsentIs(Micros value) {
    absent = value;
    return *this;
  }

  std::array<std::string_view, 3> path;
  Member member;
  bool sent = true;
  bool round_up = false;  // Of a time that lies between two microseconds.
  std::optional<Micros> absent;
};

// The members of one value, which must outlive this.
class Fields {
 public:
  Fields() { all_.reserve(kUsualFields); }

  Field& Add(std::string_view path, Member member);

  template <typename T>
  Field& Add(std::string_view path, T& member)
    requires std::is_constructible_v<Member, T*>
  {
    return Add(path, Member(&member));
  }

  // Both ends are left out while they are open.
  void AddRange(std::string_view from, std::string_view to, TimeRange& range);

  // The fields of a struct, in the message of that name.
  template <typename T>
  void Nest(std::string_view name, T& value) {
    parents_.at(depth_++) = name;
    Bind(*this, value);
    parents_.at(--depth_) = {};
  }

  template <typename T>
  void AddRecords(std::string_view path, std::vector<T>& records) {
    Add(path, RecordList{&records, [](const void* list) { return static_cast<const std::vector<T>*>(list)->size(); },
                         [](Fields& fields, void* list, size_t index) {
                           auto& all = *static_cast<std::vector<T>*>(list);
                           Bind(fields, index < all.size() ? all[index] : all.emplace_back());
                         }});
  }

  const std::vector<Field>& all() const { return all_; }

 private:
  static constexpr size_t kUsualFields = 16;

  std::vector<Field> all_;
  std::array<std::string_view, 3> parents_;
  size_t depth_ = 0;
};

// Fields, looked up in one type of message. It ends the process if the message lacks one; a test tries them all.
class Binding {
 public:
  Binding(const Fields& fields, const google::protobuf::Descriptor& type);

  // Sets the fields, or adds a row to those that are columns. Gives the bytes of the text among them.
  size_t Write(Message& message) const;

  // 1 if no field is a column. INTERNAL if the columns differ in length.
  StatusOr<int> CountRows(const Message& message) const;

  // INVALID_ARGUMENT for a value that the member cannot hold.
  Status Read(const Message& message, int row = 0) const;

  // The same for many rows of one message, which must outlive the function. They look up its columns only once.
  std::function<size_t()> WriterOf(Message& message) const;
  std::function<Status(int row)> ReaderOf(const Message& message) const;

 private:
  struct Bound {
    const Field* field = nullptr;
    std::array<const google::protobuf::FieldDescriptor*, 3> parents{};
    const google::protobuf::FieldDescriptor* leaf = nullptr;
    const google::protobuf::FieldDescriptor* lon = nullptr;  // Of a position, whose `leaf` is the latitude.

    size_t Write(Message& message) const;
    Status Read(const Message& message, int row) const;
    bool IsPlainColumn() const;
  };

  std::vector<Bound> bound_;
};

// Null if the message has no field of that name.
const google::protobuf::FieldDescriptor* FindField(const google::protobuf::Descriptor& type, std::string_view name);

void WriteFields(const Fields& fields, Message& message);
Status ReadFields(const Fields& fields, const Message& message);

template <typename T>
concept Bindable = requires(Fields& fields, T& value) { Bind(fields, value); };

template <Bindable T>
void ToWire(const T& value, Message& out) {
  Fields fields;
  Bind(fields, const_cast<T&>(value));  // Writing changes no member.
  WriteFields(fields, out);
}

template <Bindable T>
StatusOr<T> FromWire(const Message& message) {
  T value;
  Fields fields;
  Bind(fields, value);
  PAST_RETURN_IF_ERROR(ReadFields(fields, message));
  return value;
}

}  // namespace past::wire
