#include <set>

#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/input/containers.h"
#include "formats/values.h"
#include "model/key.h"

namespace past::formats {
namespace {

size_t CountDistinct(const std::vector<std::string>& values) { return std::set(values.begin(), values.end()).size(); }

bool CountsUp(const std::vector<std::string>& values) {
  return std::ranges::all_of(values, AllDigits) && std::ranges::adjacent_find(values, [](const auto& a, const auto& b) {
                                                     return ParseAngle(b) != ParseAngle(a) + 1;
                                                   }) == values.end();
}

// Keys are not amounts with fractions, nor times.
bool CouldHoldKeys(const Draft& draft, size_t column) {
  const auto is_key = [](const std::string& text) {
    return (AllDigits(text) || !ParseNumber(text)) && !ScanTime(text);
  };
  return Mostly(draft.Values(column), is_key) && !IsPropertyOfEnd(Contents::kEdges, draft.schema.names[column]);
}

// A column with a name such as `id` may number the rows, or the events. Then no object would be seen twice.
void CheckObjectsRepeat(Draft& draft, Rank rank) {
  const std::vector<std::string>& keys = draft.Values(Role::kObject);
  if (keys.size() < 2 || CountDistinct(keys) < keys.size()) return;
  const bool counts_up = CountsUp(keys);
  const bool is_gis_number =
      counts_up && IsListed(Simplified(draft.schema.names[draft.schema.column(Role::kObject)]), " objectid uid ");
  if (rank < Rank::kVague && !is_gis_number) return;
  const std::vector<size_t> others = draft.FreeColumns([&](size_t column) {
    const std::vector<std::string>& values = draft.Values(column);
    return CouldHoldKeys(draft, column) &&
           (CountDistinct(values) < values.size() || RankOf(draft.schema.names[column], kObjectNames) != Rank::kNone);
  });
  const bool is_snapshot =
      2 * CountDistinct(draft.Values(Role::kTime)) <= keys.size() && !draft.schema.has_time_in_parts();
  if (others.empty() && (is_snapshot || keys.size() < (counts_up ? 3 : 10))) return;
  draft.Doubt(Advice(
      "{} is different in each of the first rows, as a row's number is; name the object's column with {object}{}, "
      "or for a file of one object give {object-key}",
      draft.Mention(Role::kObject), others.empty() ? "" : ", which may be " + draft.Mention(others[0])));
}

}  // namespace

void ChooseObject(Draft& draft) {
  const LoadOptions& options = draft.options;
  if (!options.object_key.empty() || options.object_from_name) {
    const std::string_view key = Trim(options.object_from_name ? StemOf(draft.schema.file) : options.object_key);
    if (const Status status = CheckKey(key); !status.ok()) draft.Doubt("the object's key " + MessageOf(status));
    draft.schema.object_key = key;
    return;
  }
  const Rank rank = draft.Guess(Role::kObject, kObjectNames, Advice("choose one with {object}"));
  if (draft.is_open(Role::kObject)) {
    draft.Doubt(
        Advice("no column is known to hold the object; name it with {object}, or for a file of one object give "
               "{object-key} or {object-from-name}"));
  } else if (rank != Rank::kNone && draft.schema.has(Role::kObject)) {
    CheckObjectsRepeat(draft, rank);
  }
}

void CheckKeys(Draft& draft) {
  draft.schema.refuses_rounded_keys = !draft.options.exact_keys;
  draft.schema.refuses_placeholder_keys = !draft.options.exact_keys && !draft.options.only_keys;
  for (const Role role : {Role::kObject, Role::kLocation, Role::kToLocation}) {
    const std::optional<std::string> key = FindReformattedKey(draft.Values(role));
    if (!key || !draft.schema.refuses_placeholder_keys) continue;
    draft.Doubt(
        Advice("keys such as {} in {} seem to have been rewritten as numbers, and would not match their originals; "
               "export the column as text, or give {exact-keys} if they are really so",
               Quoted(*key), draft.Mention(role)));
  }
}

}  // namespace past::formats
