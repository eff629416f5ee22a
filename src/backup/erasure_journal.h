// The erasures that are recorded in a directory of backups, and what a restore makes of them. See docs/formats.md.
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

// One row for each id, oldest first.
StatusOr<std::vector<RecordedErasure>> ListErasures(const BackupSet& set);

// The erasures that came after one graph was backed up.
class LaterErasures {
 public:
  // Those whose ids are in `undone` are passed over. `graph` must outlive it.
  LaterErasures(const Manifest::Graph& graph, Micros began, std::set<uint64_t> undone)
      : graph_(graph), began_(began), undone_(std::move(undone)) {}

  // It takes any record, in any order and more than once, and keeps those that concern the backup.
  Status Add(const ErasureRecord& record);

  // The ids of those that it applies, and of those that it has passed over.
  const std::set<uint64_t>& applied() const { return applied_; }
  const std::set<uint64_t>& passed_over() const { return passed_over_; }

  // Once all have been added.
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
