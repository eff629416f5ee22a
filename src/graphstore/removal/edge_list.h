// A list of individual edges, for an erasure that no object, location and time range can describe. See
// docs/reference/formats.md.
//
// A list has times, and hashes of everything else, so that it keeps no key and no value of what it erases.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/mapped_file.h"
#include "codec/edge_columns.h"
#include "graphstore/catalogue/catalogue.h"

namespace past::graphstore {

// A hash to store in place of a key. It is much quicker than ObjectDigest. Like that, it lets a guessed key be
// confirmed.
uint64_t ConcealedKey(std::string_view key, uint64_t seed);

// Never 0.
uint64_t DigestOfEdgeList(std::string_view bytes);

// It never changes, so any number of threads may share it. The edges that it is given must have their properties.
class EdgeList {
 public:
  // DATA_LOSS if it is malformed.
  static StatusOr<EdgeList> Over(MappedFile file, uint64_t graph_id);

  std::string_view bytes() const { return file_.bytes; }

  void ForEachEdge(const std::function<void(uint32_t object_hash, Micros time)>& visit) const;

  // Leaves out the listed edges, and the rows that are copies of them with fewer properties.
  EdgeBatch Erase(EdgeBatch edges, const Catalogue& catalogue) const;

  // Applies a correction: among rows with the object and time of a listed edge, keeps only the listed edges. The listed
  // edges were written earlier, but a row with more properties may have absorbed one since. Such a row is cut down to
  // the listed properties.
  EdgeBatch Correct(EdgeBatch edges, const Catalogue& catalogue) const;

 private:
  friend class EdgeListBuilder;

  struct Entry {
    uint32_t object_hash = 0;
    uint32_t properties_end = 0;  // In the array of all entries' hashes of properties.
    Micros time = 0;
    uint64_t object = 0;
    uint64_t place = 0;
  };

  EdgeList(MappedFile file, uint64_t graph_id, size_t size)
      : file_(std::move(file)), graph_id_(graph_id), size_(size) {}

  Entry EntryAt(size_t index) const;
  std::vector<uint64_t> PropertiesAt(size_t index) const;
  codec::RowRange Find(uint32_t object_hash, Micros time) const;

  MappedFile file_;
  uint64_t graph_id_;
  size_t size_;
};

class EdgeListBuilder {
 public:
  struct Built {
    std::string bytes;
    TimeRange range;
  };

  // A list is cut at about this size, so that it fits a message.
  static constexpr size_t kListBytes = size_t{8} << 20;

  explicit EdgeListBuilder(uint64_t graph_id) : graph_id_(graph_id) {}

  void Add(const EdgeBatch& edges, const Catalogue& catalogue);
  size_t bytes() const;

  // Returns the lists of all added edges, and resets the builder. Edges with the same object and time are in the same
  // list.
  std::vector<Built> Take();

 private:
  Built Encode(std::span<const uint32_t> order) const;
  std::span<const uint64_t> PropertiesAt(size_t index) const;

  uint64_t graph_id_;
  std::vector<EdgeList::Entry> entries_;
  std::vector<uint64_t> properties_;
};

}  // namespace past::graphstore
