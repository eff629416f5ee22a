#include "query/groups/group_table.h"

#include <algorithm>
#include <map>
#include <set>

#include "base/bytes.h"
#include "model/key.h"

namespace past::query {
namespace {

Status MalformedGroups() { return Corrupt("the file of groups is malformed"); }

// Gives out the lowest number that is not in use. Once all are, groups share them in turn.
class GroupNumbers {
 public:
  void Use(uint32_t number) { used_[number] = true; }

  uint32_t Take() {
    while (next_ <= kMaxGroupNumber && used_[next_]) ++next_;
    return 1 + ((next_++ - 1) % kMaxGroupNumber);
  }

 private:
  std::vector<bool> used_ = std::vector<bool>(kMaxGroupNumber + 1);
  uint32_t next_ = 1;
};

}  // namespace

StatusOr<GroupTable> GroupTable::Parse(std::string_view bytes) {
  GroupTable table;
  ByteReader in(bytes);
  table.erased_ = in.Varint();
  for (std::string_view previous; !in.done();) {
    const std::string_view name = in.String();
    const uint64_t number = in.Varint();
    table.groups_.push_back({.name = name, .number = static_cast<uint32_t>(number), .members = in.String()});
    in.Require(std::exchange(previous, name) < name && number >= 1 && number <= kMaxGroupNumber && CheckKey(name).ok());
  }
  if (!in.ok()) return MalformedGroups();
  return table;
}

const GroupTable::Group* GroupTable::Find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(groups_, name, {}, &Group::name);
  return found != groups_.end() && found->name == name ? &*found : nullptr;
}

StatusOr<std::vector<GroupTable::Member>> GroupTable::MembersOf(const Group& group) {
  std::vector<Member> members;
  ByteReader in(group.members);
  for (uint64_t written = 0; !in.done();) {
    const std::string_view key = in.String();
    written += static_cast<uint64_t>(FromZigZag(in.Varint()));
    members.push_back({.key = key, .written = static_cast<Micros>(written)});
    in.Require(CheckKey(key).ok());
  }
  if (!in.ok()) return MalformedGroups();
  return members;
}

Status GroupEditor::Add(const GroupTable& table, const std::function<bool(const GroupTable::Member&)>& stays) {
  for (const GroupTable::Group& group : table.groups()) {
    numbers_[group.name] = group.number;
    PAST_ASSIGN_OR_RETURN(const std::vector<GroupTable::Member> members, GroupTable::MembersOf(group));
    for (const GroupTable::Member& member : members) {
      if (stays(member)) objects_[member.key] = {.group = group.name, .before = group.name, .written = member.written};
    }
  }
  return OkStatus();
}

std::string_view GroupEditor::GroupOf(std::string_view object) const {
  const auto found = objects_.find(object);
  return found == objects_.end() ? std::string_view() : found->second.group;
}

void GroupEditor::Set(std::string_view object, std::string_view group, Micros now) {
  Membership& membership = objects_[object];
  membership.group = group;
  membership.written = now;
}

void GroupEditor::Dissolve(const std::function<bool(std::string_view)>& which) {
  for (auto& [object, membership] : objects_) {
    if (which(membership.group)) membership.group = {};
  }
}

void GroupEditor::SetLearned(std::span<const std::vector<std::string>> groups, Micros now) {
  const auto is_learned = [](std::string_view group) { return group.starts_with(kLearnedPrefix); };
  std::vector<std::string_view> names(groups.size());
  std::set<std::string_view> taken;
  for (size_t i = 0; i < groups.size(); ++i) {
    const std::string_view old = GroupOf(groups[i].front());
    if (is_learned(old) && taken.insert(old).second) names[i] = old;
  }
  Dissolve(is_learned);
  for (size_t i = 0, last = 0; i < groups.size(); ++i) {
    while (names[i].empty()) {
      const std::string& name = learned_names_.emplace_back(fmt::format("{}{}", kLearnedPrefix, ++last));
      if (!taken.contains(name)) names[i] = name;
    }
    for (const std::string& object : groups[i]) {
      if (GroupOf(object).empty()) Set(object, names[i], now);
    }
  }
}

StatusOr<GroupEditor::Result> GroupEditor::Finish(uint64_t erased) const {
  Result result;
  std::map<std::string_view, std::vector<GroupTable::Member>> groups;
  for (const auto& [object, membership] : objects_) {
    result.counts.changed += membership.group != membership.before ? 1U : 0U;
    if (!membership.group.empty()) groups[membership.group].push_back({.key = object, .written = membership.written});
  }
  GroupNumbers numbers;
  for (const auto& [name, number] : numbers_) {
    if (groups.contains(name)) numbers.Use(number);
  }
  PutVarint(result.bytes, erased);
  for (auto& [name, members] : groups) {
    const uint32_t number = numbers_.contains(name) ? numbers_.at(name) : numbers.Take();
    std::ranges::sort(members, {}, &GroupTable::Member::key);
    std::string encoded;
    uint64_t previous = 0;
    for (const GroupTable::Member& member : members) {
      const auto written = static_cast<uint64_t>(member.written);
      PutString(encoded, member.key);
      PutVarint(encoded, ZigZag(static_cast<int64_t>(written - std::exchange(previous, written))));
      result.entries.push_back({.hash = KeyHash(member.key), .group = number});
    }
    PutString(result.bytes, name);
    PutVarint(result.bytes, number);
    PutString(result.bytes, encoded);
  }
  result.counts.groups = groups.size();
  result.counts.objects = result.entries.size();
  if (result.entries.size() <= kMaxGroupMembers && result.bytes.size() <= kMaxGroupFileBytes) return result;
  return Error(
      StatusCode::kResourceExhausted,
      "the graph would have {} objects in groups, in {} MiB, and the limits are {} and {} MiB; nothing was changed",
      result.entries.size(), result.bytes.size() >> 20, kMaxGroupMembers, kMaxGroupFileBytes >> 20);
}

}  // namespace past::query
