// A window of a stream as the network sees it: a small graph of its own, with the inputs for each vertex.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "learn/index_lists.h"
#include "learn/matrix.h"
#include "learn/random.h"
#include "partition/gcnsplit/encoding.h"
#include "partition/gcnsplit/features.h"
#include "partition/streaming/adjacency.h"

namespace past::partition {

// Its memory depends on the number of edges in it, and not on the stream.
class Window {
 public:
  // Beside its numbers, a vertex has these inputs: its degree in the window, which a maximum over neighbours cannot
  // count, and hashes of its id, which tell vertices with the same features apart.
  static constexpr size_t kHashInputs = 8;
  static constexpr size_t kExtraInputs = 1 + kHashInputs;

  explicit Window(const FeatureEncoding& encoding);

  // Replaces the contents. `features` must have a column for each scale of the encoding.
  void Fill(std::span<const StreamEdge> edges, const FeatureTable& features);

  // Leaves out each tag with a probability of `percent`. A vertex with only a few keeps them, since each may be vital.
  void DropTags(size_t percent, learn::Random& random);

  // The stream's vertex for each row.
  std::span<const VertexId> vertices() const { return vertices_; }

  // Between rows.
  std::span<const StreamEdge> edges() const { return edges_; }
  learn::IndexLists neighbours() const { return {graph_.offsets, graph_.neighbours}; }

  // Places in the vocabulary.
  learn::IndexLists tags() const { return {tag_offsets_, tags_}; }
  learn::MatrixView numbers() const { return numbers_.view(); }

 private:
  VertexId RowOf(VertexId vertex);
  void EncodeTags(const FeatureTable& features);
  void EncodeNumbers(const FeatureTable& features);

  absl::flat_hash_map<Tag, uint32_t> vocabulary_;
  std::vector<FeatureEncoding::Scale> scales_;

  absl::flat_hash_map<VertexId, VertexId> rows_;
  std::vector<VertexId> vertices_;
  std::vector<StreamEdge> edges_;
  Adjacency graph_;
  std::vector<size_t> tag_offsets_;
  std::vector<uint32_t> tags_;
  learn::Matrix numbers_;
};

}  // namespace past::partition
