// Validates the edges that a client has sent, and looks up the sites of their locations.
#pragma once

#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "model/edge_batch.h"

namespace past::ingest {

// Checks every value that needs no catalogue, trusting nothing but the batch's structure, and gives the first fault of
// each bad row. It also drops a location key that only spells out its row's coordinates.
std::vector<Rejection> CheckEdges(EdgeBatch& batch);

// Adds the result of CheckEdges to `faults`, and keeps only the first fault of each row, in order of row.
void AddFaults(EdgeBatch& batch, std::vector<Rejection>& faults);

struct Admitted {
  EdgeBatch edges;  // Each has a site or its own position.
  Receipt receipt;
};

// Gives the rows that have only a location key their sites, and leaves out bad rows: those in `faults`, which come from
// CheckEdges, those for which the catalogue has no position, and those before the horizon of retention. With kRefuse,
// one bad row leaves out all.
Admitted Admit(const EdgeBatch& sent, std::vector<Rejection> faults, OnBadRow on_bad_row,
               const graphstore::Catalogue& catalogue, Micros horizon = kFirstTime);

// Checks edges that should have been admitted before, such as those of a backup. The catalogue must have their sites.
// DATA_LOSS if any could not have been admitted.
Status CheckStoredEdges(const EdgeBatch& edges, const graphstore::Catalogue& catalogue);

}  // namespace past::ingest
