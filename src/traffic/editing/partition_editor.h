// Making the next version of one partition of a series.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "traffic/storage/norms.h"
#include "traffic/storage/series.h"

namespace past::traffic {

// Stores a file of a series durably. Any number of threads may call it.
using FileSink = std::function<StatusOr<AssetFile>(std::string bytes)>;

// All that it refers to must outlive those who use it.
struct EditContext {
  const FileSource& source;  // It also has the files that `sink` has stored.
  const FileSink& sink;
  const query::QueryContext& query;

  // If a window does not fit into memory, and more partitions could help, this is set to how many there were.
  size_t* too_few_partitions = nullptr;
};

// Changes come in passes: BeginLinks, AddLink, then BeginRewrites, then Rewrite, which alone may run on several
// threads.
class PartitionEditor {
 public:
  PartitionEditor(PartitionEntry entry, LinkTable links, const Units& units, const EditContext& context);

  void BeginLinks();

  // Announces so many fresh readings of a link, and gives its number. A pass may announce each link only once.
  uint32_t AddLink(query::LinkEnds ends, uint64_t rows);

  void BeginRewrites();

  // Removes a window's readings in the steps whose bits are set. Then it puts in the fresh ones, each in place of any
  // that its link has in its step. If that changes nothing, the window keeps its file.
  Status Rewrite(int64_t number, uint64_t cleared, Readings fresh);

  // Drops the links that have no readings, and brings the norms up to date.
  struct Outcome {
    PartitionEntry entry;
    std::vector<query::LinkEnds> added;  // A link may be in both.
    std::vector<query::LinkEnds> dropped;
  };
  StatusOr<Outcome> Finish() &&;

 private:
  WindowScanner Scanner(const WindowEntries& windows) const {
    return {windows, links_.ends, units_, context_.source, context_.query.stop()};
  }

  // Moves the window's old readings to `removed` or to `readings`, which has the fresh ones.
  Status MergeOld(int64_t number, const WindowEntry& old, uint64_t cleared, Readings& readings,
                  Column<Reading>& removed) const;
  void NoteChanges(std::span<const Reading> removed, std::span<const Reading> added)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  StatusOr<std::array<std::string, kNorms.size()>> ReadBands() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Status UpdateNorms() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Units units_;
  const EditContext context_;
  LinkTable links_;
  absl::flat_hash_map<uint64_t, uint32_t> numbers_;  // By both ends.
  std::vector<uint32_t> unlisted_;                   // The links that `numbers_` lacks.
  std::vector<uint32_t> free_numbers_;
  std::vector<query::LinkEnds> added_;
  std::vector<uint32_t> turns_;  // See WindowLinks. It is emptied when links are added.

  Mutex mutex_;  // Also guards the rows of `links_` during rewrites.
  PartitionEntry entry_ ABSL_GUARDED_BY(mutex_);
  bool changed_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<std::vector<ReadingChange>> changes_ ABSL_GUARDED_BY(mutex_);  // While they can update the norms.
};

}  // namespace past::traffic
