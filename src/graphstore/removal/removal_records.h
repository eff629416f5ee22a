// A graph's removals in the store's records. Each erasure has its own, so that adding one writes no other.
#pragma once

#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "model/removals.h"

namespace past::graphstore {

// For one thread at a time.
class RemovalRecords {
 public:
  explicit RemovalRecords(GraphId graph) : graph_(graph) {}

  StatusOr<Removals> Load(const Database& database);

  // The batch that turns the stored removals, `before`, into `after`.
  RecordBatch Change(const Removals& before, const Removals& after) const;

 private:
  std::string KeyOf(uint64_t number) const { return Numbered(RecordKey(graph_, RecordKind::kErasure), number); }

  const GraphId graph_;
  uint64_t last_inline_ = 0;  // Format 1 keeps the erasures in the record of the horizon. These stay there.
};

}  // namespace past::graphstore
