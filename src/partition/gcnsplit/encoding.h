// How features become the inputs of a network. It is fitted to the training graph, and is part of the model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/gcnsplit/features.h"

namespace past::partition {

// With these, a model stays under 2 MB.
constexpr size_t kMaxVocabulary = 4096;
constexpr size_t kMaxFeatureColumns = 2048;

struct FeatureEncoding {
  // A number enters the network as (number - mean) * factor.
  struct Scale {
    float mean = 0;
    float factor = 0;
  };

  std::vector<Tag> vocabulary;  // Other tags are ignored.
  std::vector<Scale> scales;    // One for each column.
};

// Takes the commonest tags of the vertices that have edges, and gives each column a mean of 0 and a deviation of 1.
FeatureEncoding FitEncoding(std::span<const StreamEdge> edges, const FeatureTable& features);

}  // namespace past::partition
