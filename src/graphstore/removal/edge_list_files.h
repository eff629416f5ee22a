// The lists of edges that a graph's erasures name, each in a file of the store.
#pragma once

#include <memory>

#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "graphstore/removal/removal_filter.h"

namespace past::graphstore {

// A list is staged here before an erasure names it, and goes when that erasure is forgotten. Lists are mapped, and so
// take none of --memory. Any number of threads may share it.
class EdgeListFiles {
 public:
  EdgeListFiles(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  // After OK the list survives a loss of power.
  Status Put(std::string_view list) const;

  // DATA_LOSS if it is missing or damaged.
  StatusOr<EdgeList> Open(uint64_t digest) const;

  // Opens all lists that the removals name. Those in `open` are not read again.
  StatusOr<RemovalFilter::Lists> OpenAll(const Removals& removals, const RemovalFilter::Lists& open = {}) const;

  // Removes the lists in `before` that are not in `now`, and those that were staged a day ago and never named.
  void RemoveUnneeded(const RemovalFilter::Lists& before, const RemovalFilter::Lists& now) const;

  void RemoveAll() const;

 private:
  std::string Directory() const;
  std::string PathOf(uint64_t digest) const;
  std::vector<std::string> Paths() const;

  std::shared_ptr<Database> database_;
  GraphId graph_;
};

}  // namespace past::graphstore
