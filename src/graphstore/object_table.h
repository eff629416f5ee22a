// The properties of a graph's objects.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "graphstore/database.h"
#include "graphstore/keys.h"
#include "model/graph.h"

namespace past {

// Properties with the time at which each was written. Of two writes to one name the later wins, or at the same time
// the greater value, so writes may be applied in any order and more than once.
struct StampedObject {
  std::string key;
  Properties properties;
  std::vector<Micros> written;  // In the order of the names.
};

// Any number of threads may share it.
class ObjectTable {
 public:
  ObjectTable(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  // After OK the change survives a loss of power.
  Status Merge(std::span<const StampedObject> objects);

  // None for an unknown object.
  StatusOr<Properties> Get(std::string_view key) const;
  StatusOr<PropertyNames> Names() const;

  // In order of hash, until `visit` fails.
  Status ForEach(const std::function<Status(const StampedObject&)>& visit) const;
  Status RemoveIf(const std::function<bool(std::string_view key)>& unwanted);

 private:
  std::string KeyOf(std::string_view object) const;
  StatusOr<StampedObject> Read(std::string_view key) const;

  std::shared_ptr<Database> database_;
  GraphId graph_;
  std::mutex write_mutex_;
};

}  // namespace past
