// Stores a graph's catalogue as a log of steps, each of which is a batch of location rows.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "model/graph.h"

namespace past::graphstore {

// Step n leads to version n. A staged step is on disk, but is committed only if the cluster's state later names its
// digest.
class CatalogueLog {
 public:
  CatalogueLog(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  // Adds all steps to an empty catalogue.
  Status Replay(Catalogue& catalogue) const;

  // After OK, these two survive a loss of power.
  Status Append(uint64_t after, std::span<const std::string> steps);
  Status Stage(uint64_t version, uint64_t digest, std::string_view step);

  // The steps after version `after` and up to `version`, where the last step has `digest`. Stops early at a step that
  // is not stored here, or when a message is full.
  StatusOr<std::vector<std::string>> Steps(uint64_t after, uint64_t version, uint64_t digest) const;

 private:
  std::string StepKey(uint64_t version) const {
    return Numbered(RecordKey(graph_, RecordKind::kCatalogueStep), version);
  }
  std::string StagedKey(uint64_t version, uint64_t digest) const {
    return Numbered(Numbered(RecordKey(graph_, RecordKind::kStagedStep), version), digest);
  }

  std::shared_ptr<Database> database_;
  GraphId graph_;
};

}  // namespace past::graphstore
