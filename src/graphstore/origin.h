// The epoch and the erasure number that edges carry, which order them against moves and erasures.
#pragma once

#include <cstdint>

namespace past::graphstore {

// The origin of stored edges.
struct Origin {
  uint64_t epoch = 0;     // The latest epoch in which any was written. A worker dropped later has them all.
  uint64_t erased = 0;    // Erasures up to this number came before them, or have been applied to them.
  bool is_moved = false;  // For a run: a move has brought its edges, so they are no change to the graph.

  bool operator==(const Origin&) const = default;
};

// Accompanies edges and objects that are sent to an owner.
struct WriteStamp {
  uint64_t erased = ~uint64_t{0};  // As above. By default they are later than all erasures.
  uint64_t round = 0;              // If not 0, other owners may lack them until this round is confirmed.
  uint64_t epoch = 0;
  bool is_moved = false;
};

}  // namespace past::graphstore
