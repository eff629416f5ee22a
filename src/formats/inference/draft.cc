#include "formats/inference/draft.h"

#include <charconv>

#include <absl/strings/str_join.h>

#include "base/text.h"
#include "formats/output/table_writer.h"

namespace past::formats {

std::string MentionOf(const Schema& schema, size_t column) {
  return schema.names[column].empty() ? fmt::format("column {}", column + 1) : Quoted(schema.names[column]);
}

std::string JoinSome(std::vector<std::string> items) {
  constexpr size_t kLongest = 40;
  if (items.size() > kLongest) {
    items[kLongest - 1] = fmt::format("and {} more", items.size() - kLongest + 1);
    items.resize(kLongest);
  }
  return absl::StrJoin(items, ", ");
}

Draft::Draft(const LoadOptions& load_options, const FileHead& file_head, Schema& inferred)
    : options(load_options), head(file_head), schema(inferred) {
  for (size_t column = 0; column < schema.names.size(); ++column) values_.push_back(head.Values(column));
}

Status Draft::Result() const {
  if (doubts_.empty()) return OkStatus();
  std::vector<std::string> columns;
  for (size_t i = 0; i < values_.size(); ++i) {
    if (!schema.json || !schema.names[i].empty())
      columns.push_back(fmt::format("{} {}", i + 1, Quoted(head.has_names ? schema.names[i] : Field(0, i))));
  }
  const std::string doubts = doubts_.size() == 1 ? doubts_[0] + ". "
                                                 : fmt::format("{} things are in doubt:\n  - {}\n", doubts_.size(),
                                                               absl::StrJoin(doubts_, "\n  - "));
  return Invalid("{}: {}{} {}{}", schema.file, doubts,
                 head.has_names ? "The columns are" : "There is no header, and the first row has", JoinSome(columns),
                 columns.size() == 1 && !schema.json && !schema.typed
                     ? Advice("; if that should be several, give {delimiter}")
                     : "");
}

std::vector<size_t> Draft::Named(std::string_view name) const {
  std::vector<size_t> exact;
  std::vector<size_t> near;
  const std::string simple = Simplified(name);
  for (size_t i = 0; i < schema.names.size(); ++i) {
    if (schema.names[i] == name) exact.push_back(i);
    if (!simple.empty() && !IsDigit(simple[0]) && Simplified(schema.names[i]) == simple) near.push_back(i);
  }
  return exact.empty() ? near : exact;
}

std::optional<size_t> Draft::Find(std::string_view flag, std::string_view given) {
  given = Trim(given);
  const std::vector<size_t> named = Named(given);
  if (named.size() == 1) return named[0];
  size_t number = 0;
  const bool numeric =
      std::from_chars(given.data(), given.data() + given.size(), number).ptr == given.data() + given.size();
  if (named.empty() && numeric && number >= 1 && number <= values_.size()) return number - 1;
  Doubt(fmt::format(
      "{} {} {}", flag, Quoted(given),
      named.empty() ? "is not a column; give a name, or a number from 1" : "fits several columns; give a number"));
  return std::nullopt;
}

void Draft::Assign(Role role, std::string_view flag, std::string_view given, bool optional) {
  if (given.empty()) return;
  Close(role);
  if (optional && given == "none" && Named(given).empty()) return;
  const std::optional<size_t> column = Find(flag, given);
  if (column && HasRole(*column))
    return Doubt(fmt::format("{} {} is a column that has another use already", flag, Quoted(given)));
  schema.column(role) = column.value_or(kNoColumn);
}

void Draft::Hint(Role role, std::string_view flag, std::string_view given) {
  if (schema.is_described_by_flags && !head.has_names) return Assign(role, flag, given);
  if (given.empty() || !Named(RoleName(role)).empty()) return;
  if (schema.is_described_by_flags && Named(given).empty() && IsDigit(given[0])) return Assign(role, flag, given);
  if (const auto named = Named(given); named.size() == 1 && !HasRole(named[0])) schema.column(role) = named[0];
}

Rank Draft::Guess(Role role, const UsualNames& names, std::string_view remedy) {
  if (!is_open(role)) return Rank::kNone;
  Rank best = Rank::kNone;
  std::vector<size_t> candidates;
  for (const size_t column : FreeColumns([](size_t /*column*/) { return true; })) {
    const Rank rank = RankOf(schema.names[column], names);
    if (rank < best) candidates.clear();
    if (rank <= best && rank != Rank::kNone) candidates.push_back(column);
    best = std::min(best, rank);
  }
  Choose(role, candidates, remedy);
  return best;
}

void Draft::Choose(Role role, const std::vector<size_t>& candidates, std::string_view remedy) {
  if (!is_open(role) || candidates.empty()) return;
  if (candidates.size() == 1) return void(schema.column(role) = candidates[0]);
  Close(role);
  Doubt(fmt::format("both {} and {} could hold the {}; {}", Mention(candidates[0]), Mention(candidates[1]),
                    RoleName(role), remedy));
}

bool Draft::AssignInOrder(const std::vector<Role>& roles) {
  if (head.has_names || values_.size() != roles.size()) return false;
  for (size_t column = 0; const Role role : roles) schema.column(role) = column++;
  return true;
}

void Draft::ReserveMember(Role role, std::string_view name) {
  if (!schema.json || !is_open(role) || !Named(name).empty()) return;
  schema.column(role) = schema.names.size();
  schema.names.emplace_back(name);
}

const std::vector<std::string>& Draft::Values(size_t column) const {
  static const std::vector<std::string> none;
  return column < values_.size() ? values_[column] : none;
}

std::string_view Draft::Field(size_t row, size_t column) const {
  return row < head.rows.size() && column < head.rows[row].size() ? head.rows[row][column] : std::string_view();
}

std::string Draft::Heading(size_t column) const {
  if (column >= schema.units.size() || schema.units[column].empty()) return schema.names[column];
  const std::string& unit = schema.units[column];
  return schema.names[column] + (unit[0] == '(' || unit[0] == '[' ? " " + unit : " (" + unit + ")");
}

std::string Draft::Mention(Role role) const { return Mention(schema.column(role)); }
std::string Draft::Mention(size_t column) const { return MentionOf(schema, column); }

bool Draft::is_export() const {
  const std::vector<std::string> own = EdgeColumns();
  return std::ranges::search(schema.names, own).begin() - schema.names.begin() <= (schema.features ? 1 : 0);
}

}  // namespace past::formats
