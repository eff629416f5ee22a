#include <set>

#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// A JSON object is opened if a column in use lies within it. Any other is one property, with its text as the value.
void CloseUnusedObjects(Draft& draft) {
  std::vector<std::string>& names = draft.schema.names;
  std::vector<std::string> in_use = draft.options.keep;
  for (const size_t column : draft.schema.roles) {
    if (column != kNoColumn) in_use.push_back(names[column]);
  }
  std::vector<std::string> closed;
  for (const auto& [column, name] : draft.head.objects) {
    const auto is_within = [prefix = name + "."](const std::string& other) { return other.starts_with(prefix); };
    const auto contains_it = [&own = name](const std::string& outer) { return own.starts_with(outer + "."); };
    if (std::ranges::any_of(in_use, is_within) || std::ranges::any_of(closed, contains_it)) continue;
    std::ranges::replace_if(names, is_within, "");
    names[column] = closed.emplace_back(name);
  }
}

void Keep(Draft& draft, size_t column) {
  Schema& schema = draft.schema;
  const bool by_default = schema.contents == Contents::kEdges && draft.options.keep.empty();
  const std::string hint = by_default ? Advice("; {keep} chooses the columns to keep") : "";
  const std::string name(PropertyName(schema.contents, schema.Label(column)));
  if (const auto same = std::ranges::find(schema.kept, name, &KeptColumn::property); same != schema.kept.end()) {
    if (same->column != column)
      draft.Doubt(fmt::format("two columns would be kept as {}; rename one{}", Quoted(name), hint));
    return;
  }
  if (const Status status = CheckProperties({{name, int64_t{0}}}); !status.ok()) draft.Doubt(MessageOf(status) + hint);
  if (schema.kept.size() == kMaxProperties)
    draft.Doubt(fmt::format("at most {} columns can be kept{}", kMaxProperties, hint));
  schema.kept.push_back({column, name});
}

// The column that GeoJSON and GeoParquet have for the same position as `lat` and `lon`.
bool RepeatsThePosition(const Draft& draft, size_t column) {
  const Schema& schema = draft.schema;
  return schema.names[column] == "geometry" && schema.has(Role::kLat) && (schema.features || schema.typed) &&
         draft.options.lat.empty() &&
         (draft.Values(column).empty() || schema.features || Mostly(draft.Values(column), IsWellKnownPoint));
}

// Keeps every column that has no role. Unnamed columns under a header are skipped: they come from a trailing delimiter,
// or hold a data frame's row numbers.
void KeepTheRest(Draft& draft) {
  Schema& schema = draft.schema;
  schema.keep_new_members = schema.json;
  for (size_t i = 0; i < schema.names.size(); ++i) {
    if (draft.HasRole(i) || IsPropertyOfEnd(schema.contents, schema.names[i]) || RepeatsThePosition(draft, i)) continue;
    if (!draft.head.has_names || !schema.names[i].empty()) Keep(draft, i);
  }
}

// How many values need a decimal comma, less how many need a point.
ptrdiff_t LeadOfCommas(const std::vector<std::string>& values) {
  return std::ranges::count(values, ',', DecimalMarkOf) - std::ranges::count(values, '.', DecimalMarkOf);
}

// Decided by the coordinates or the amounts, or failing those by the properties.
char DecimalMarkOfFile(const Draft& draft) {
  const Schema& schema = draft.schema;
  if (!draft.options.decimal.empty()) return draft.options.decimal == "comma" ? ',' : '.';
  ptrdiff_t lead = 0;
  for (const Role role : {Role::kLat, Role::kLon}) {
    for (const std::string& angle : draft.Values(role)) {
      if (angle.find('.') != std::string::npos) {
        --lead;
      } else if (angle.find(',') != std::string::npos) {
        ++lead;
      }
    }
  }
  for (const Role role : {Role::kTravel, Role::kFlow, Role::kLength, Role::kSpeed})
    lead += LeadOfCommas(draft.Values(role));
  // PAST's own CSV is comma-separated, quotes the text "1,5", and has coordinates if it holds edges. In a file that
  // could be such output, the properties prove nothing.
  const bool has_commas = schema.syntax.delimiter == ',';
  const bool may_be_output = has_commas && (schema.contents != Contents::kEdges || schema.has(Role::kLat));
  if (lead == 0 && !may_be_output) {
    for (const KeptColumn& kept : schema.kept) lead += LeadOfCommas(draft.Values(kept.column));
  }
  if (lead == 0) return has_commas ? '.' : kEitherMark;
  return lead > 0 ? ',' : '.';
}

// A column's own values count first, since coordinates often come from another program than amounts do.
char DecimalMarkOfColumn(const Draft& draft, const std::vector<std::string>& values, char of_file) {
  const auto has = [&](std::string_view marks, char needed) {
    return std::ranges::any_of(values, [&](const std::string& text) {
      return DecimalMarkOf(text) == needed &&
             std::ranges::all_of(marks, [&](char mark) { return text.find(mark) != std::string::npos; });
    });
  };
  const char delimiter = draft.schema.syntax.delimiter;
  if (!draft.options.decimal.empty() || (has("", '.') && has(",", ','))) return of_file;
  if (has("", '.')) return '.';
  if (has(delimiter == ',' ? ".," : ",", ',')) return ',';
  // Only where semicolons separate is 1.200 as likely to be 1200.
  return of_file == kEitherMark && delimiter != ';' && !has(",", kEitherMark) ? '.' : of_file;
}

NumberStyle StyleOf(const std::vector<std::string>& values, char mark) {
  NumberStyle style{.formatted = true, .decimal_mark = mark, .has_thousands = true};
  std::set<std::string_view> currencies;
  std::ranges::transform(values, std::inserter(currencies, currencies.end()), CurrencyOf);
  currencies.erase("");
  if (currencies.size() == 1) style.currency = *currencies.begin();
  const auto is_number = [&](const std::string& text) { return ParseNumber(text, style).has_value(); };
  // Lists such as 7,12 and 101,102 are no amounts.
  const auto is_list = [&](const std::string& text) {
    return text.find_first_not_of("0123456789,.") == std::string::npos && !AllDigits(text) && !is_number(text);
  };
  style.has_thousands = std::ranges::count_if(values, is_list) <= std::ranges::count_if(values, IsFormattedAmount) / 4;
  style.mostly_numbers = 3 * std::ranges::count_if(values, is_number) >= std::ssize(values) && !values.empty();
  return style;
}

}  // namespace

void ChooseKeptColumns(Draft& draft) {
  CloseUnusedObjects(draft);
  const std::vector<std::string>& keep = draft.options.keep;
  if (keep.empty() || draft.schema.contents != Contents::kEdges) return KeepTheRest(draft);
  if (std::ranges::count(keep, "none") > 0) {
    if (keep.size() > 1) draft.Doubt(Advice("{keep}: give either columns or `none`, not both"));
    return;
  }
  for (const std::string& given : keep) {
    // A member of JSON may first come in a later line.
    if (draft.schema.json && given != "all" && !AllDigits(given) && draft.Named(given).empty())
      draft.schema.names.emplace_back(Trim(given));
    if (given == "all") {
      KeepTheRest(draft);
    } else if (const std::optional<size_t> column = draft.Find(Advice("{keep}"), given)) {
      Keep(draft, *column);
    }
  }
}

void InferNumberStyles(Draft& draft) {
  Schema& schema = draft.schema;
  if (schema.json || schema.typed) return;
  const char of_file = DecimalMarkOfFile(draft);
  schema.decimal_comma = of_file == ',';
  for (KeptColumn& kept : schema.kept) {
    const std::vector<std::string>& values = draft.Values(kept.column);
    kept.numbers = StyleOf(values, DecimalMarkOfColumn(draft, values, of_file));
    const auto unclear = std::ranges::find(values, kEitherMark, DecimalMarkOf);
    if (kept.numbers.decimal_mark != kEitherMark || unclear == values.end()) continue;
    draft.Doubt(
        Advice("{} in {} may have a decimal mark or a thousands separator; give {decimal} point or {decimal} comma",
               Quoted(*unclear), draft.Mention(kept.column)));
  }
}

}  // namespace past::formats
