// The parameters of one request: for each, its member in the struct, its field in the message, and its flag.
#pragma once

#include <string>
#include <vector>

#include "api/flag.h"
#include "wire/records.h"

namespace past::api {

// What a request has beside its own struct.
struct Scope {
  std::string graph;
  std::vector<std::string> where;
  std::string time_zone;
  std::string resume_token;
  bool explain = false;
  bool packed = true;  // Whether an answer of edges is bit-packed.
  std::vector<std::string> groups;
  bool arrow = false;  // Whether an answer of edges is in Arrow's format. It comes before `packed`.
};

// A flag, and the member that it sets, if any.
struct Option {
  Flag flag;
  wire::Member member;
  std::string_view field;  // Of the request, if the member has one of its own.
};

// It points into the request that was declared, and into itself.
class Parameters {
 public:
  // Without `with_flags` it keeps only the fields, which is all that a client or a server needs.
  explicit Parameters(bool with_flags) : with_flags_(with_flags) {}
  Parameters(const Parameters&) = delete;
  Parameters& operator=(const Parameters&) = delete;

  // A member that has both a field and a flag.
  template <typename T>
  wire::Field& Add(std::string_view field, T& member, Flag flag) {
    AddFlag(std::move(flag), &member, field);
    return fields.Add(field, member);
  }

  // A flag alone. If it has no member, its command reads it.
  void AddFlag(Flag flag, wire::Member member = {}, std::string_view field = {}) {
    if (with_flags_) options.push_back({std::move(flag), std::move(member), field});
  }

  // The groups that several operations share.
  void AddQueryScope(TimeRange& query_range, bool is_endless = false);  // --from, --to, --where and the rest.
  void AddRangeFlags(TimeRange& query_range, std::string_view from_help, std::string_view to_help);
  void AddZone(std::string_view help = "The zone of --local-time (default: UTC)");
  void AddDeadline();
  void AddLimit(uint64_t& limit, std::string_view help = "Only the first N rows; 0 is all");
  void AddPlan(Plan& plan, std::string_view help = "auto, key or space; it never changes the answer");
  void AddNearness(Nearness& within);
  void AddCloneRule(CloneRule& rule, std::vector<std::string>& ignore_locations);
  void AddIgnoredObjects(std::vector<std::string>& objects);
  void AddHopRule(std::string_view field, HopRule& rule);
  void AddDensity(double& density_per_km);
  void AddDistanceKind(bool& is_by_road);
  void AddEdgeProperties(PropertyChoice& choice);
  void AddObjectProperties();  // The front end looks them up, by the key in the first column of each row.

  Scope scope;
  wire::Fields fields;
  std::vector<Option> options;

  bool is_by_road() const { return by_road != nullptr && *by_road; }

  // Each null unless the request has one.
  TimeRange* range = nullptr;
  PropertyChoice* with = nullptr;
  const bool* by_road = nullptr;

 private:
  bool with_flags_;
};

}  // namespace past::api
