// The users of each feature. Each kind has a file of its own.
#pragma once

#include <memory>

#include "sim/users/requests.h"

namespace past::sim {

// Writers, readers, an eraser and an operator of the default graph. `with_traffic` has a series built from it too,
// and `with_copies` two copies fed by its changes.
std::unique_ptr<Users> UseEdges(Requests& requests, bool with_traffic, bool with_copies);

// Gives objects properties.
std::unique_ptr<Users> UseObjects(Requests& requests);

// Moves locations while edges at them are written.
std::unique_ptr<Users> UseCatalogue(Requests& requests);

// Writes to a graph with a short retention.
std::unique_ptr<Users> UseRetention(Requests& requests);

// Backs up, drops a graph, and restores it.
std::unique_ptr<Users> UseBackups(Requests& requests);

// Puts objects into ever new groups, in a graph of its own and in the default one, and asks about those of the first.
std::unique_ptr<Users> UseGroups(Requests& requests);

// Writes to a graph with stored rules and a watch, and expects every alert.
std::unique_ptr<Users> UseAlerts(Requests& requests);

// Imports one network of roads after another.
std::unique_ptr<Users> UseRoads(Requests& requests);

// Asks every query about the default graph, which has these locations and edges and is at rest, and compares the
// answers with those of the plain implementations. With a rule, it builds and asks about traffic too. It returns the
// first query that differs, if any.
std::optional<std::string> CompareQueries(Requests& requests, const std::vector<LocationRow>& places,
                                          const std::vector<Edge>& edges, const std::optional<HopRule>& rule);

}  // namespace past::sim
