// Records erasures in a directory of backups, and applies them during a restore. See docs/reference/formats.md.
#pragma once

#include <map>
#include <set>

#include "backup/backup_set.h"
#include "backup/erasure_history.h"

namespace past::backup {

// Writes the records of the history that the directory lacks. Several workers may do so at once.
Status RecordErasures(const ErasureHistory& history, const BackupSet& set);

// Calls `visit` for each record in the directory, perhaps more than once. DATA_LOSS if a file is damaged.
Status ForEachErasure(const BackupSet& set, const std::function<Status(const ErasureRecord&)>& visit);

// One row for each erasure id, oldest first.
StatusOr<std::vector<RecordedErasure>> ListErasures(const BackupSet& set);

// The erasures that came after one graph was backed up.
class LaterErasures {
 public:
  // Erasures whose ids are in `undone` are not applied. `graph` must outlive this object.
  LaterErasures(const Manifest::Graph& graph, Micros began, std::set<uint64_t> undone)
      : graph_(graph), began_(began), undone_(std::move(undone)) {}

  // Keeps the record if it concerns the backup. Records may come in any order, and more than once.
  Status Add(const ErasureRecord& record);

  // The ids of the erasures that are applied, and of those that were skipped because they are in `undone`.
  const std::set<uint64_t>& applied() const { return applied_; }
  const std::set<uint64_t>& passed_over() const { return passed_over_; }

  // Call Finish after the last Add, and before Apply or TakesProperties.
  void Finish();
  EdgeBatch Apply(EdgeBatch edges, const graphstore::Catalogue& catalogue) const;
  bool TakesProperties(std::string_view object) const;

 private:
  bool Concerns(const ErasureRecord& record, const Erasure& erasure) const;

  // Digests are keyed by the graph's id, and each restore of a graph gives it a new one.
  struct OfOneId {
    std::map<uint64_t, Erasure> erasures;  // By number.
    graphstore::RemovalFilter::Lists lists;
  };

  const Manifest::Graph& graph_;
  const Micros began_;
  const std::set<uint64_t> undone_;
  std::map<uint64_t, OfOneId> by_graph_id_;
  std::set<uint64_t> applied_;
  std::set<uint64_t> passed_over_;
  std::vector<std::unique_ptr<const graphstore::RemovalFilter>> filters_;
};

}  // namespace past::backup
