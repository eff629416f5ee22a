// The operations on groups of objects.
#pragma once

#include "api/operation.h"
#include "model/groups.h"

namespace past::api {

inline void DeclareGroupMember(Columns& columns, GroupMember& row) {
  columns.Add("object", "objects", row.object);
  columns.Add("group", "groups", row.group);
}

inline void DeclareNoWait(Parameters& parameters, bool& no_wait) {
  parameters.Add("no_wait", no_wait, {"--no-wait", kSwitch, "Do not wait for the groups' edges to move"});
}

struct SetGroups : Query<GroupChange, ChangedGroups> {
  static constexpr About kAbout{{Right::kWrite, Admission::kStream},
                                "SetGroups",
                                "group load",
                                "Put objects into groups, such as fleets, that are kept together",
                                "past group load fleets.csv --data store",
                                kBulky | kCreatesStore};

  static void Declare(Parameters& parameters, Request& change) {
    parameters.AddFlag({"FILE", "", "With object,group; an empty group takes the object out of its group", kRequired});
    parameters.Add("replace", change.replace, {"--replace", kSwitch, "Dissolve all earlier groups"});
    DeclareNoWait(parameters, change.no_wait);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("groups", "groups", row.groups);
    columns.Add("objects", "objects", row.objects);
    columns.Add("changed", "changed", row.changed);
  }
};

struct LearnGroups : Query<LearnGroupsQuery, GroupMember> {
  static constexpr About kAbout{{Right::kAdmin},
                                "LearnGroups",
                                "group learn",
                                "Make groups of the objects that travel together",
                                "past group learn --from 30d --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.AddNearness(query.within);
    parameters.Add("min_places", query.min_places,
                   {"--min-places", kCount, "Companions meet at so many places in turn"});
    parameters.Add("max_size", query.max_size,
                   {"--max-size", kCount, "Cut larger sets of companions into groups of about this size"});
    parameters.Add("dry_run", query.dry_run, {"--dry-run", kSwitch, "Show the groups, and store nothing"});
    DeclareNoWait(parameters, query.no_wait);
    parameters.AddQueryScope(query.range);
  }

  static void Declare(Columns& columns, Row& row) { DeclareGroupMember(columns, row); }
};

struct ListGroups : Query<std::vector<std::string>, GroupMember> {
  static constexpr About kAbout{kReads, "ListGroups", "group list", "The members of the groups",
                                "past group list --group taxis --data store"};

  static void Declare(Parameters& parameters, Request& groups) {
    parameters.Add("groups", groups, {"--group", "NAME", "Only this group; repeatable", kAny});
    parameters.AddObjectProperties();
  }

  static void Declare(Columns& columns, Row& row) { DeclareGroupMember(columns, row); }
};

struct DropGroups {
  using Request = std::vector<std::string>;
  static constexpr About kAbout{{Right::kWrite, Admission::kStream},
                                "DropGroups",
                                "group drop",
                                "Dissolve groups; their objects keep their edges",
                                "past group drop taxis --data store"};

  static void Declare(Parameters& parameters, Request& names) {
    parameters.Add("names", names, {"NAME", "", "The groups", kOneOrMore});
  }
};

}  // namespace past::api
