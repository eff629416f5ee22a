#include "formats/inference/steps.h"
#include "formats/values.h"

namespace past::formats {

void ChooseForEdgeList(Draft& draft) {
  Schema& schema = draft.schema;
  draft.Guess(Role::kLocation, kFromVertexNames, "call one 'from'");
  draft.Guess(Role::kToLocation, kToVertexNames, "call one 'to'");
  if (schema.has(Role::kLocation) && schema.has(Role::kToLocation)) return;
  if (schema.names.size() < 2 || (draft.head.has_names && schema.least_fields > 2) ||
      (schema.json && schema.names.size() > 2))
    return draft.Doubt("a list of edges needs just two columns of keys, or a header with the columns from,to");
  schema.column(Role::kLocation) = 0;
  schema.column(Role::kToLocation) = 1;

  const bool header_is_guessed = draft.head.header_line > 0 && !draft.options.header;
  if (header_is_guessed &&
      !(Mostly(draft.Values(Role::kLocation), AllDigits) && Mostly(draft.Values(Role::kToLocation), AllDigits)))
    draft.Doubt(Advice("the first row may be a header or an edge; give {header} or {no-header}"));
}

void ChooseForFeatures(Draft& draft) {
  Schema& schema = draft.schema;
  draft.Guess(Role::kLocation, kVertexNames, "call the key's column 'vertex'");
  if (draft.is_open(Role::kLocation)) schema.column(Role::kLocation) = 0;
  const size_t columns = schema.json ? schema.names.size() : schema.least_fields;
  for (size_t column = 0; column < columns; ++column) {
    if (!draft.HasRole(column)) schema.kept.push_back({.column = column, .property = schema.Label(column)});
  }
  if (schema.kept.empty()) draft.Doubt("a table of features needs a column of keys, and columns of numbers");
}

}  // namespace past::formats
