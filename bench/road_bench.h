// What the benchmarks of the road library share.
#pragma once

#include <ctime>
#include <filesystem>
#include <random>

#include "base/clock.h"
#include "base/mapped_file.h"
#include "base/runtime.h"
#include "formats/maps/road_reader.h"
#include "formats/output/output.h"
#include "roads/builder.h"
#include "roads/roads.h"

namespace past {

inline double SecondsSince(Instant start) { return std::chrono::duration<double>(SystemClock().Now() - start).count(); }

// The processor time that `work` takes on this thread.
template <typename Work>
double ThreadSeconds(Work work) {
  const auto now = [] {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + (static_cast<double>(time.tv_nsec) / 1e9);
  };
  const double start = now();
  work();
  return now() - start;
}

// The public roads of PROGRAM FILE [COORDINATES], normalized. It leaves out times and banned turns, so that Dijkstra's
// algorithm and the thesis's methods can be run on the same graph.
inline StatusOr<RoadNetwork> PublicArcsIn(std::span<char*> arguments) {
  PAST_ASSIGN_OR_RETURN(formats::ReadNetwork read,
                        formats::ReadRoads(arguments[1], arguments.size() > 2 ? arguments[2] : ""));
  const std::vector<bool> touched = roads::TouchedBy(read.network.arcs, read.network.vertices.size());
  while (read.network.vertices.size() > 1 && !touched[read.network.vertices.size() - 1])
    read.network.vertices.pop_back();
  RoadNetwork network = roads::Normalize({.vertices = read.network.vertices, .arcs = read.network.arcs});
  fmt::print("{} vertices and {} arcs\n", network.vertices.size(), network.arcs.size());
  return network;
}

inline std::vector<roads::VertexPair> RandomVertexPairs(const RoadNetwork& network, size_t count) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): each run asks the same.
  const auto any = [&] { return static_cast<Vertex>(random() % network.vertices.size()); };
  std::vector<roads::VertexPair> pairs(count);
  for (roads::VertexPair& pair : pairs) pair = {.source = any(), .target = any()};
  return pairs;
}

// In a temporary file, which is mapped as a server maps its own.
inline StatusOr<std::shared_ptr<const roads::Roads>> BuildAndOpen(const RoadNetwork& network, double epsilon) {
  const std::string path = std::filesystem::temp_directory_path() / fmt::format("past-roads-{:x}", RandomId());
  PAST_ASSIGN_OR_RETURN(const formats::Output out, formats::FileOutput(path));
  const Instant start = SystemClock().Now();
  const Status built =
      roads::BuildRoads(network, {.epsilon = epsilon}, {}, [](const RoadProgress&) { return OkStatus(); }, out);
  const double seconds = SecondsSince(start);
  const StatusOr<MappedFile> mapped = MapFile(path);
  std::filesystem::remove(path);
  PAST_RETURN_IF_ERROR(built);
  PAST_RETURN_IF_ERROR(mapped.status());
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped->bytes, mapped->owner));
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::Roads> roads, roads::Roads::Open(std::move(file)));
  fmt::print("epsilon {}: built on {} cores in {:.2f} s, with {} pairs in {:.1f} MB\n", epsilon, CoreCount(), seconds,
             roads->summary().pairs, static_cast<double>(mapped->bytes.size()) / 1e6);
  return roads;
}

}  // namespace past
