// The export of what has changed since a cursor.
#pragma once

#include "api/edges.h"
#include "model/changes.h"

namespace past::api {

struct ExportChanges : Query<ChangesQuery, Edge> {
  static constexpr About kAbout{kReads, "ExportChanges", "export --changed-since"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.fields.Add("packed", parameters.scope.packed);
    parameters.Add("cursor", query.cursor,
                   {"--changed-since", "CURSOR",
                    "Only what to remove and add since the export that gave this cursor; `start` for the first"});
    parameters.AddQueryScope(query.range);
  }

  // As for other answers of edges, these only describe the columns.
  static void Declare(Columns& columns, Row& edge) {
    DeclareEdgeColumns(columns, edge);
    columns.Show("change", [] { return std::string_view(); });
    columns.Show("object_hash", [] { return uint32_t{0}; });
    columns.Show("location_hash", [] { return uint32_t{0}; });
    columns.Show("first_time", [] { return Micros{0}; });
    columns.Show("last_time", [] { return Micros{0}; });
    columns.Show("cursor", [] { return std::string_view(); });
  }
};

}  // namespace past::api
