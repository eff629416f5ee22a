// Jams as they form: from new edges straight to alerts, without a stored series. See docs/guides/jams.md.
#pragma once

#include <memory>
#include <vector>

#include "graphstore/change_log.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// What a resumed watch cannot learn again from the edges.
struct JamCursor {
  // One location of a jam that still lasts, by which the jam keeps its number.
  struct Anchor {
    uint32_t location_hash = 0;
    uint64_t jam = 0;
  };

  uint64_t last_jam = 0;
  std::vector<Anchor> anchors;
  Micros delivered = 0;  // When live edges last came, by the wall clock; 0 if none have.
  Micros longest_pause = 0;
};

// For one watch. Each `wall` is the time of day on this worker.
class JamDetector {
 public:
  // The query is valid.
  JamDetector(const WatchQuery& query, const JamCursor& cursor);
  ~JamDetector();

  // Takes note that edges of those minutes have come.
  void Note(const graphstore::Minutes& minutes);

  // Whether Examine has work to do. Live edges are left to gather for some seconds, and others are due at once.
  bool IsDue(Micros wall) const;
  bool has_unexamined_edges() const;

  // The jams, feeders and silences that have raised no alert for their interval yet.
  StatusOr<std::vector<Alert>> Examine(query::Shard& shard, query::QueryContext& context, Micros wall);

  // After an examination that took so long, live edges gather for longer, so that a watch takes little of a processor.
  void Rest(Micros took, Micros wall);

  JamCursor cursor() const;

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace past::traffic
