// The bytes in which the requests and pages of kernels travel between workers.
//
// A struct is its members in order, so a new kernel needs no code here. Any change to such a struct, or to a request's
// name, changes the protocol between servers. A struct with a base class must list all of its members itself, in a
// static Members(self). What is read is checked by IsValid(value), for each type that has such a function.
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

#include "base/bytes.h"
#include "model/edge_batch.h"
#include "model/graph.h"

namespace past::query {

template <typename Base, typename Derived>
auto& AsBase(Derived& value) {
  return static_cast<std::conditional_t<std::is_const_v<Derived>, const Base&, Base&>>(value);
}

namespace serialization {

struct AnyMember {
  template <typename T>
  operator T() const;  // NOLINT(google-explicit-constructor): it stands in for a member of any type.
};

template <typename T, typename... Members>
consteval size_t CountMembers() {
  if constexpr (requires { T{Members{}..., AnyMember{}}; }) {
    return CountMembers<T, Members..., AnyMember>();
  } else {
    return sizeof...(Members);
  }
}

// References to the members of a struct.
template <typename T>
auto MembersOf(T& value) {  // NOLINT(readability-function-cognitive-complexity): C++ has no binding of any size.
  using Struct = std::remove_const_t<T>;
#define PAST_WITH_MEMBERS(count, ...)                     \
  else if constexpr (CountMembers<Struct>() == (count)) { \
    auto& [__VA_ARGS__] = value;                          \
    return std::tie(__VA_ARGS__);                         \
  }
  // clang-format off
  if constexpr (requires { Struct::Members(value); }) { return Struct::Members(value); }
  else if constexpr (requires { value.second; }) { return std::tie(value.first, value.second); }
  else if constexpr (std::is_empty_v<Struct>) { return std::tie(); }
  PAST_WITH_MEMBERS(1, a)
  PAST_WITH_MEMBERS(2, a, b)
  PAST_WITH_MEMBERS(3, a, b, c)
  PAST_WITH_MEMBERS(4, a, b, c, d)
  PAST_WITH_MEMBERS(5, a, b, c, d, e)
  PAST_WITH_MEMBERS(6, a, b, c, d, e, f)
  PAST_WITH_MEMBERS(7, a, b, c, d, e, f, g)
  PAST_WITH_MEMBERS(8, a, b, c, d, e, f, g, h)
  PAST_WITH_MEMBERS(16, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
  else { static_assert(std::is_empty_v<Struct>, "add a line above for this number of members"); }
  // clang-format on
#undef PAST_WITH_MEMBERS
}

}  // namespace serialization

// The types that are not plain structs.
void Serialize(const std::string& text, std::string& out);
void Serialize(const StringTable& strings, std::string& out);
void Serialize(const Properties& properties, std::string& out);
void Serialize(const EdgeBatch& edges, std::string& out);
void Serialize(const std::optional<Circle>& circle, std::string& out);
void Deserialize(ByteReader& in, std::string& text);
void Deserialize(ByteReader& in, StringTable& strings);
void Deserialize(ByteReader& in, Properties& properties);
void Deserialize(ByteReader& in, EdgeBatch& edges);
void Deserialize(ByteReader& in, std::optional<Circle>& circle);
void Deserialize(ByteReader& in, Position& position);
void Deserialize(ByteReader& in, Layout& layout);

template <typename T>
void Serialize(const T& value, std::string& out) {
  if constexpr (std::is_floating_point_v<T>) {
    PutFixed(out, value);
  } else if constexpr (std::is_signed_v<T>) {
    PutVarint(out, ZigZag(value));
  } else if constexpr (std::is_scalar_v<T>) {
    PutVarint(out, static_cast<uint64_t>(value));
  } else if constexpr (requires { value.has_value(); }) {
    Serialize(value.has_value(), out);
    if (value) Serialize(*value, out);
  } else if constexpr (std::ranges::range<T>) {
    PutVarint(out, value.size());
    for (const auto& element : value) Serialize(element, out);
  } else {
    std::apply([&](const auto&... members) { (Serialize(members, out), ...); }, serialization::MembersOf(value));
  }
}

// Into a value that is as it was constructed. Bad bytes make `in` fail.
template <typename T>
void Deserialize(ByteReader& in, T& value) {
  if constexpr (std::is_floating_point_v<T>) {
    value = in.Fixed<T>();
  } else if constexpr (std::is_signed_v<T>) {
    value = static_cast<T>(FromZigZag(in.Varint()));
  } else if constexpr (std::is_scalar_v<T>) {
    value = static_cast<T>(in.Varint());
  } else if constexpr (requires { value.has_value(); }) {
    if (in.Varint() != 0) Deserialize(in, value.emplace());
  } else if constexpr (requires { typename T::mapped_type; }) {
    for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
      typename T::key_type key{};
      Deserialize(in, key);
      Deserialize(in, value[key]);
    }
  } else if constexpr (std::ranges::range<T>) {
    for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
      typename T::value_type element{};
      Deserialize(in, element);
      value.insert(value.end(), std::move(element));
    }
  } else {
    std::apply([&](auto&... members) { (Deserialize(in, members), ...); }, serialization::MembersOf(value));
  }
  if constexpr (requires { IsValid(value); }) in.Require(in.ok() && IsValid(value));
}

}  // namespace past::query
