// Groups of objects. groups.proto documents the fields.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/queries.h"

namespace past {

struct GroupMember {
  std::string object;
  std::string group;

  auto operator<=>(const GroupMember&) const = default;
};

struct GroupChange {
  std::vector<std::string> objects;
  std::vector<std::string> groups;  // One for each object. An empty one takes the object out of its group.
  bool replace = false;
  std::vector<std::string> drop;
  bool no_wait = false;
};

struct ChangedGroups {
  uint64_t groups = 0;
  uint64_t objects = 0;
  uint64_t changed = 0;
  std::vector<std::string> notes;
};

struct LearnGroupsQuery {
  TimeRange range;
  Nearness within{.time = kMinute};
  uint32_t min_places = 4;
  uint32_t max_size = 1000;
  bool dry_run = false;
  bool no_wait = false;
};

}  // namespace past
