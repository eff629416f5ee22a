// The file that says which object is in which group. The format is in docs/reference/formats.md.
#pragma once

#include <deque>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "model/groups.h"
#include "partition/group_directory.h"

namespace past::query {

// A query sends its members' keys in one message, and the state of the cluster has their hashes.
constexpr size_t kMaxGroupMembers = 2'000'000;
constexpr size_t kMaxGroupFileBytes = size_t{48} << 20;

// The names of the groups that `group learn` makes and replaces begin with this.
constexpr std::string_view kLearnedPrefix = "learned-";

// A view of the file's bytes. Members are decoded only when their group is asked for.
class GroupTable {
 public:
  struct Group {
    std::string_view name;
    uint32_t number = 0;  // In the GroupDirectory. It stays for as long as the group exists.
    std::string_view members;
  };
  struct Member {
    std::string_view key;
    Micros written = 0;  // When it was last put into the group.
  };

  GroupTable() = default;
  static StatusOr<GroupTable> Parse(std::string_view bytes);

  uint64_t erased() const { return erased_; }  // The last erasure that has been applied.

  std::span<const Group> groups() const { return groups_; }  // By name.
  const Group* Find(std::string_view name) const;            // Null if there is none.

  // By key. DATA_LOSS if they are malformed.
  static StatusOr<std::vector<Member>> MembersOf(const Group& group);

 private:
  uint64_t erased_ = 0;
  std::vector<Group> groups_;
};

// Makes the next version of a table. All the text that it is given must outlive it.
class GroupEditor {
 public:
  // Begins with the members of the table for which `stays` holds.
  Status Add(const GroupTable& table, const std::function<bool(const GroupTable::Member&)>& stays);

  // Empty if it has none.
  std::string_view GroupOf(std::string_view object) const;

  // An empty group takes the object out of its group.
  void Set(std::string_view object, std::string_view group, Micros now);
  void Dissolve(const std::function<bool(std::string_view group)>& which);

  // Replaces the learned groups, and leaves out the objects that are in another. A new group takes the name of the old
  // one of its first member, if that is free, so that its edges need not move.
  void SetLearned(std::span<const std::vector<std::string>> groups, Micros now);

  struct Result {
    std::string bytes;
    std::vector<GroupDirectory::Entry> entries;
    ChangedGroups counts;
  };
  // RESOURCE_EXHAUSTED beyond the limits above.
  StatusOr<Result> Finish(uint64_t erased) const;

 private:
  struct Membership {
    std::string_view group;
    std::string_view before;
    Micros written = 0;
  };

  absl::flat_hash_map<std::string_view, Membership> objects_;
  absl::flat_hash_map<std::string_view, uint32_t> numbers_;  // Of the earlier groups.
  std::deque<std::string> learned_names_;
};

}  // namespace past::query
