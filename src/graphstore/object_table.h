// The properties of a graph's objects.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "graphstore/database.h"
#include "graphstore/keys.h"
#include "graphstore/origin.h"
#include "graphstore/removal_filter.h"
#include "model/graph.h"

namespace past {

// Properties with the time at which each was written. Of two writes to one name the later wins, or at the same time
// the greater value, so writes may be applied in any order and more than once.
struct StampedObject {
  std::string key;
  Properties properties;
  std::vector<Micros> written;  // In the order of the names.
  uint64_t epoch = 0;           // In which this owner last stored a write to it.
};

// Any number of threads may share it.
class ObjectTable {
 public:
  ObjectTable(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  // After OK the change survives a loss of power.
  Status Merge(std::span<const StampedObject> objects, const Postmark& mark = {});

  // Writes the batch together with the removal of the objects that new erasures take. Merge heeds them from now on.
  Status SetRemovals(std::shared_ptr<const RemovalFilter> removals, std::span<const Erasure> added, RecordBatch batch);

  // None for an unknown object.
  StatusOr<Properties> Get(std::string_view key) const;
  StatusOr<PropertyNames> Names() const;

  // In order of hash, until `visit` fails.
  Status ForEach(const std::function<Status(const StampedObject&)>& visit) const;
  Status RemoveIf(const std::function<bool(std::string_view key)>& unwanted);

 private:
  std::string KeyOf(uint32_t hash, std::string_view digest) const;
  std::string KeyOf(std::string_view object) const;
  StatusOr<StampedObject> Read(std::string_view key) const;

  std::shared_ptr<Database> database_;
  GraphId graph_;
  std::mutex write_mutex_;
  std::shared_ptr<const RemovalFilter> removals_;
};

}  // namespace past
