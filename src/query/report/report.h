// `report`: one HTML page about an object.
#pragma once

#include "api/investigations.h"

namespace past::query {

// `scope` is what the planner has been narrowed by, for the page to name. NOT_FOUND if the object has no edge.
StatusOr<std::string> MakeReport(Planner& planner, const api::Report::Request& query, const api::Scope& scope,
                                 Micros now);

}  // namespace past::query
