// Seeded cities of shoppers or cars, with clones and companions planted in them.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "base/status.h"
#include "model/edge_batch.h"
#include "model/graph.h"
#include "workload/city.h"
#include "workload/options.h"

namespace past::workload {

// A clone or a pair of companions that is planted for the queries to find at their default thresholds. No object is in
// two plants.
struct Plant {
  enum class Kind : uint8_t { kClone, kCompanion };

  Kind kind = Kind::kClone;
  std::string object;
  std::string other;  // The companion; each of the two is the first row of `similar` for the other.
};

// Everything is a function of the options alone, the same with any compiler and library, and nothing is kept in memory.
// The planted clones are the only clones. Any number of threads may share a workload.
class Workload {
 public:
  // INVALID_ARGUMENT, naming the option at fault, if the options are out of range or inconsistent.
  static StatusOr<Workload> Create(const WorkloadOptions& options);

  // For rows below options.locations. Raw GPS edges need no catalogue.
  LocationRow Location(uint32_t row) const;

  std::vector<Plant> Plants() const;

  // The edges come in parts of some 50,000, which are in time order, within and between them. A part may be empty.
  uint64_t part_count() const { return city_.part_count(); }
  EdgeBatch Part(uint64_t part) const;

  // Writes edges.csv, planted.csv (kind,object,other) and, unless the edges are raw GPS, locations.csv, on all cores.
  // The directory is created, and files of these names are replaced. Returns the number of edges. `progress` may be
  // empty; it is called on this thread, and its failure ends the writing.
  StatusOr<uint64_t> WriteFiles(const std::string& directory,
                                const std::function<Status(uint64_t parts_done, uint64_t parts)>& progress = {}) const;

 private:
  explicit Workload(const WorkloadOptions& options) : options_(options), city_(options) {}

  Status WriteLocations(const std::string& path) const;
  Status WritePlants(const std::string& path) const;
  size_t WritePart(uint64_t part, std::string& text) const;

  WorkloadOptions options_;
  City city_;
};

}  // namespace past::workload
