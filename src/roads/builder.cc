#include "roads/builder.h"

#include "base/mutex.h"
#include "base/parallel.h"
#include "base/text.h"
#include "formats/quantity.h"
#include "roads/facts.h"
#include "roads/pairing.h"

namespace past::roads {
namespace {

constexpr double kLeastEpsilon = 0.001;
constexpr double kMostEpsilon = 0.9;
constexpr size_t kLongestCredit = 256;

// Estimates of the memory used while the hierarchy and the blocks are built.
constexpr uint64_t kBytesPerVertex = 300;
constexpr uint64_t kBytesPerArc = 150;
constexpr uint64_t kBytesPerVertexAndCore = 40;

// A margin on the oracle's estimated size, in case the estimate is low.
constexpr double kHeadroom = 1.1;

using Reporter = std::function<Status(const RoadProgress&)>;

ProgressCallback ForStage(const char* stage, const Reporter& report) {
  return [stage, &report](double done) { return report({.stage = stage, .done = done}); };
}

RoadFacts FactsOf(const RoadNetwork& network, const Components& components, const RoadSettings& settings) {
  const auto [south, north] = std::ranges::minmax(network.vertices, {}, &Position::lat);
  const auto [west, east] = std::ranges::minmax(network.vertices, {}, &Position::lon);
  RoadFacts facts{.epsilon = settings.epsilon,
                  .max_snap_m = settings.max_snap_m,
                  .components = components.strong_sizes.size(),
                  .largest_component = std::ranges::max(components.strong_sizes),
                  .bounds = {.south = south.lat, .west = west.lon, .north = north.lat, .east = east.lon}};
  for (const Arc& arc : network.arcs) facts.length += arc.length;
  return facts;
}

// Returns the oracle's estimated size in bytes. If that exceeds the budget, fails and suggests an epsilon that fits.
StatusOr<double> CheckFit(const BlockTree& tree, double epsilon, const RoadBudget& budget, Pool<LabelCache>& labels,
                          const Reporter& report) {
  Mutex mutex;  // Serialises the calls of `tell`.
  const auto bytes_for = [&](double candidate) -> StatusOr<double> {
    PAST_ASSIGN_OR_RETURN(const uint64_t bytes, EstimateOracleBytes(tree, candidate, labels, [&] {
                            const MutexLock lock(mutex);
                            return report({.stage = "estimating the oracle"});
                          }));
    return static_cast<double>(bytes) * kHeadroom;
  };
  const auto room = static_cast<double>(budget.oracle_bytes);
  PAST_ASSIGN_OR_RETURN(const double wanted, bytes_for(epsilon));
  if (wanted <= room) return wanted;

  const auto size = [](double bytes) { return formats::FormatByteSize(static_cast<uint64_t>(bytes)); };
  std::string remedy = "no epsilon would fit";
  for (const double coarser : {0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9}) {
    if (coarser <= epsilon) continue;
    PAST_ASSIGN_OR_RETURN(const double bytes, bytes_for(coarser));
    if (bytes > room) continue;
    remedy = fmt::format("{} {} would fit, in about {}", Advice("{epsilon}"), coarser, size(bytes));
    break;
  }
  return Error(StatusCode::kResourceExhausted,
               "the oracle for epsilon {} would take about {}, and {} is {}; {}, and {} 0 gives "
               "exact distances with no oracle",
               epsilon, size(wanted), formats::FormatByteSize(budget.oracle_bytes), Advice(budget.oracle_room), remedy,
               Advice("{epsilon}"));
}

Status WriteNetwork(const RoadNetwork& network, const HierarchyArrays& hierarchy, RoadFileWriter& file) {
  PAST_RETURN_IF_ERROR(file.Append(Section::kPositions, network.vertices));
  PAST_RETURN_IF_ERROR(file.Append(Section::kArcs, network.arcs));
  PAST_RETURN_IF_ERROR(file.Append(Section::kRanks, hierarchy.ranks));
  PAST_RETURN_IF_ERROR(file.Append(Section::kRankedVertices, hierarchy.vertices));
  PAST_RETURN_IF_ERROR(file.Append(Section::kForwardFirsts, hierarchy.sides[0].firsts));
  PAST_RETURN_IF_ERROR(file.Append(Section::kForwardClimbs, hierarchy.sides[0].climbs));
  PAST_RETURN_IF_ERROR(file.Append(Section::kBackwardFirsts, hierarchy.sides[1].firsts));
  return file.Append(Section::kBackwardClimbs, hierarchy.sides[1].climbs);
}

uint64_t MemoryFor(size_t vertices, size_t arcs) {
  return (vertices * (kBytesPerVertex + (kBytesPerVertexAndCore * CoreCount()))) + (arcs * kBytesPerArc);
}

}  // namespace

Status CheckRoadSettings(const RoadSettings& settings) {
  const bool in_range = settings.epsilon >= kLeastEpsilon && settings.epsilon <= kMostEpsilon;
  if (settings.epsilon != 0 && !in_range)
    return Invalid("epsilon must be from {} to {}, or 0 for no oracle", kLeastEpsilon, kMostEpsilon);
  if (!std::isfinite(settings.max_snap_m) || settings.max_snap_m < 0)
    return Invalid("the distance within which a position snaps must be a number that is not negative");
  if (settings.credit.size() > kLongestCredit || !IsUtf8(settings.credit))
    return Invalid("the credit must be up to {} bytes of UTF-8", kLongestCredit);
  return OkStatus();
}

Status CheckRoadMemory(size_t vertices, size_t arcs, uint64_t memory_bytes) {
  if (MemoryFor(vertices, arcs) <= memory_bytes) return OkStatus();
  return Error(StatusCode::kResourceExhausted,
               "building roads of {} vertices and {} arcs takes over the {} MiB that an import may use; cut out a "
               "region, or give the server more --memory",
               vertices, arcs, memory_bytes >> 20);
}

Status BuildRoads(const RoadNetwork& network, const RoadSettings& settings, const RoadBudget& budget,
                  const Reporter& report, const ByteSink& out) {
  PAST_RETURN_IF_ERROR(CheckRoadSettings(settings));
  PAST_RETURN_IF_ERROR(CheckNetwork(network));
  PAST_RETURN_IF_ERROR(CheckRoadMemory(network.vertices.size(), network.arcs.size(), budget.memory_bytes));
  const RoadNetwork normal = Normalize(network);
  const Components components = FindComponents(Adjacency(normal));
  PAST_ASSIGN_OR_RETURN(const HierarchyArrays arrays, Contract(normal, ForStage("contracting", report)));
  RoadFileWriter file(out);
  PAST_RETURN_IF_ERROR(WriteNetwork(normal, arrays, file));

  std::array facts = {FactsOf(normal, components, settings)};
  if (settings.epsilon > 0) {
    const Hierarchy hierarchy = arrays.View();
    // Half of the spare memory is for labels, and half for tries that wait to be written. Each share is halved again,
    // since a vector may allocate twice what it holds.
    const uint64_t spare = budget.memory_bytes - MemoryFor(normal.vertices.size(), normal.arcs.size());
    const size_t cache_bytes = std::clamp<uint64_t>(spare / CoreCount() / 4, uint64_t{1} << 20, uint64_t{256} << 20);
    Pool<LabelCache> labels([&] { return std::make_unique<LabelCache>(hierarchy, cache_bytes); });
    PAST_ASSIGN_OR_RETURN(const BlockTree tree,
                          GrowBlocks(normal.vertices, components, labels, ForStage("measuring blocks", report)));
    PAST_ASSIGN_OR_RETURN(const double bytes, CheckFit(tree, settings.epsilon, budget, labels, report));
    const double rows = static_cast<double>(spare) / 4 / bytes * static_cast<double>(tree.districts);
    const auto rows_at_once = static_cast<size_t>(std::clamp(rows, 1.0, 8.0 * static_cast<double>(CoreCount())));
    PAST_ASSIGN_OR_RETURN(facts[0].pairs, WriteOracle(tree, settings.epsilon, rows_at_once, labels, file,
                                                      ForStage("pairing blocks", report)));
  }
  PAST_RETURN_IF_ERROR(file.Append(Section::kCredit, settings.credit));
  PAST_RETURN_IF_ERROR(file.Append(Section::kFacts, facts));
  return file.Finish();
}

}  // namespace past::roads
