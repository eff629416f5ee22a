// A generated city, as batches to stream into a server.
#pragma once

#include "client/client.h"
#include "workload/generator.h"

namespace past {

constexpr size_t kBatchRows = 10'000;
constexpr workload::WorkloadOptions kCity{.objects = 1'000'000, .days = 2, .locations = 100'000};

using Seconds = std::chrono::duration<double>;

// Generating costs more than storing, so a few days are made once and then sent again and again, each time later.
inline std::vector<EdgeBatch> MakeBatches(const workload::Workload& city) {
  std::vector<EdgeBatch> batches(1);
  for (uint64_t part = 0; part < city.part_count(); ++part) {
    const EdgeBatch edges = city.Part(part);
    for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      end = std::min(edges.size(), begin + kBatchRows - batches.back().size());
      batches.back().Append(edges, begin, end);
      if (batches.back().size() == kBatchRows) batches.emplace_back();
    }
  }
  batches.pop_back();
  return batches;
}

inline Status PutCatalogue(Client& client, const std::string& graph, const workload::Workload& city) {
  std::vector<LocationRow> locations(kCity.locations);
  for (uint32_t row = 0; row < kCity.locations; ++row) locations[row] = city.Location(row);
  return client.PutLocations(graph, locations).status();
}

}  // namespace past
