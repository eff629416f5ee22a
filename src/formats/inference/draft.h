// A schema while it is being inferred, with the doubts that have come up. Each step of steps.h works on one.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "formats/inference/column_names.h"
#include "formats/text/sniffer.h"

namespace past::formats {

class Draft {
 public:
  // The references must outlive this.
  Draft(const LoadOptions& load_options, const FileHead& file_head, Schema& inferred);

  // A reason to stop before storing anything, with the flags that settle it. The steps go on, so that the user learns
  // all the reasons at once.
  void Doubt(std::string what) { doubts_.push_back(std::move(what)); }
  bool has_doubts() const { return !doubts_.empty(); }

  // One error for all doubts, which also lists the columns.
  Status Result() const;

  // The column that a flag gives, by name or by number. If there is none, that is a doubt.
  std::optional<size_t> Find(std::string_view flag, std::string_view given);

  // Gives the role to the column that a flag names. `none` switches off a role that is `optional`.
  void Assign(Role role, std::string_view flag, std::string_view given, bool optional = false);

  // For a catalogue, a flag is about the edges beside it. Its name is used if the file has it, and lacks the standard
  // one.
  void Hint(Role role, std::string_view flag, std::string_view given);

  // Gives an open role to the free column with the best name. Two that are equally good are a doubt.
  Rank Guess(Role role, const UsualNames& names, std::string_view remedy);

  // Gives an open role to the only one of these columns. Several are a doubt.
  void Choose(Role role, const std::vector<size_t>& candidates, std::string_view remedy);

  // A role is open until it has a column, has been switched off, or has been the subject of a doubt.
  bool is_open(Role role) const { return !schema.has(role) && !closed_[static_cast<size_t>(role)]; }
  void Close(Role role) { closed_[static_cast<size_t>(role)] = true; }

  // Assigns the roles by position, if the file has no header and exactly that many columns.
  bool AssignInOrder(const std::vector<Role>& roles);

  // Lines of JSON need not all have the same members, so a role that the first ones lack gets its standard name.
  void ReserveMember(Role role, std::string_view name);

  // The columns that have exactly this name; if there are none, those that have nearly.
  std::vector<size_t> Named(std::string_view name) const;

  // The columns that have no role, and for which `wanted` holds.
  template <typename Predicate>
  std::vector<size_t> FreeColumns(Predicate wanted) const {
    std::vector<size_t> columns;
    for (size_t i = 0; i < schema.names.size(); ++i) {
      if (!HasRole(i) && !head.objects.contains(i) && wanted(i)) columns.push_back(i);
    }
    return columns;
  }
  bool HasRole(size_t column) const { return std::ranges::count(schema.roles, column) > 0; }

  // Those of the first rows that are not empty.
  const std::vector<std::string>& Values(size_t column) const;
  const std::vector<std::string>& Values(Role role) const { return Values(schema.column(role)); }
  std::string_view Field(size_t row, size_t column) const;

  // The column's name, with its unit in brackets if a row of units has one.
  std::string Heading(size_t column) const;
  std::string Mention(Role role) const;
  std::string Mention(size_t column) const;

  // Whether it begins with the columns of an export. Then all others are properties, whatever they look like.
  bool is_export() const;

  const LoadOptions& options;
  const FileHead& head;
  Schema& schema;

 private:
  std::vector<std::vector<std::string>> values_;
  std::array<bool, kRoles> closed_{};
  std::vector<std::string> doubts_;
};

// Whether at least half of the values match, so that a few bad rows do not decide how a column is read.
template <typename Values, typename Predicate>
bool Mostly(const Values& values, Predicate predicate) {
  return !values.empty() && 2 * std::ranges::count_if(values, predicate) >= std::ssize(values);
}

// A column as messages name it.
std::string MentionOf(const Schema& schema, size_t column);

// Joins with commas, and cuts a long list short.
std::string JoinSome(std::vector<std::string> items);

}  // namespace past::formats
