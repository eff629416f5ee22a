// The properties of a graph's objects.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "graphstore/origin.h"
#include "graphstore/removal/removal_filter.h"
#include "model/graph.h"

namespace past::graphstore {

// Properties with the time at which each was written. Of two writes to one name the later wins, or at the same time
// the greater value, so writes may be applied in any order and more than once.
struct StampedObject {
  std::string key;
  Properties properties;
  std::vector<Micros> written;  // In the order of the names.
  uint64_t epoch = 0;           // In which this owner last stored a write to it.

  bool IsOlderThan(Micros time) const {
    return std::ranges::all_of(written, [&](Micros when) { return when < time; });
  }
};

// Any number of threads may share it.
class ObjectTable {
 public:
  ObjectTable(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  // After OK the change survives a loss of power.
  Status Merge(std::span<const StampedObject> objects, const WriteStamp& stamp = {});

  // Writes the batch, and in the same write deletes the objects that the `added` erasures remove. Later calls of Merge
  // apply `removals`.
  Status SetRemovals(std::shared_ptr<const RemovalFilter> removals, std::span<const Erasure> added, RecordBatch batch);

  // None for an unknown object.
  StatusOr<Properties> Get(std::string_view key) const;

  // Of all properties that objects have had.
  StatusOr<PropertyKinds> Kinds() const;

  // Finds the kinds from the objects themselves, for a table of format 1, which has only the names.
  Status RecordKinds();

  // In order of hash, until `visit` fails.
  Status ForEach(const std::function<Status(const StampedObject&)>& visit) const;
  // Removes those of these objects that have had no write since `horizon`.
  Status RemoveIfOlder(std::span<const std::string> keys, Micros horizon);

  Status RemoveIf(const std::function<bool(std::string_view key)>& unwanted);

  // After OK no file holds what was removed before the call.
  Status RewriteFiles() { return database_->RewriteRecords(); }

 private:
  std::string KeyOf(uint32_t hash, std::string_view digest) const;
  std::string KeyOf(std::string_view object) const;
  StatusOr<StampedObject> Read(std::string_view key) const;
  Status WriteWithKinds(RecordBatch& batch, const PropertyKinds& kinds) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);

  std::shared_ptr<Database> database_;
  GraphId graph_;
  Mutex write_mutex_;
  std::shared_ptr<const RemovalFilter> removals_ ABSL_GUARDED_BY(write_mutex_);
};

}  // namespace past::graphstore
