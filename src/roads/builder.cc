#include "roads/builder.h"

#include "base/mutex.h"
#include "base/parallel.h"
#include "base/text.h"
#include "formats/quantity.h"
#include "roads/pairing_plan.h"
#include "roads/turns.h"

namespace past::roads {
namespace {

constexpr double kLeastEpsilon = 0.001;
constexpr double kMostEpsilon = 0.9;
constexpr size_t kLongestCredit = 256;
constexpr double kMostPositionErrorM = 1000;

// An oracle that was not asked for is built only for a town, where it takes seconds.
constexpr double kUsualEpsilon = 0.1;
constexpr size_t kMostTownNodes = 65'536;
constexpr uint64_t kMostTownOracleBytes = uint64_t{256} << 20;

// A larger oracle is sharded, on a cluster or even on one worker, which others may join.
constexpr double kShardBytes = 16 << 20;
constexpr double kMostWholeBytesAlone = 256 << 20;
constexpr size_t kFewestShardsPerWorker = 8;
constexpr size_t kMostUsualShards = 512;

// Estimates of the memory used while the hierarchy and the blocks are built.
constexpr uint64_t kBytesPerVertex = 300;
constexpr uint64_t kBytesPerArc = 150;
constexpr uint64_t kBytesPerVertexAndCore = 40;

// A margin on the oracle's estimated size, in case the estimate is low.
constexpr double kHeadroom = 1.1;

using Reporter = std::function<Status(const RoadProgress&)>;

ProgressCallback ForStage(const std::string& stage, const Reporter& report) {
  return [stage, &report](double done) { return report({.stage = stage, .done = done}); };
}

bool IsSymmetric(const RoadNetwork& network) {
  const Adjacency graph(network);
  return std::ranges::all_of(network.arcs, [&](const Arc& arc) {
    const ArcIndex reverse = graph.Find(arc.head, arc.tail);
    return reverse != kNoArc && network.arcs[reverse].length == arc.length;
  });
}

StatusOr<double> OracleBytesFor(const BlockTree& tree, double epsilon, Pool<LabelCache>& labels,
                                const Reporter& report) {
  Mutex mutex;  // Serialises the calls of `report`.
  PAST_ASSIGN_OR_RETURN(const uint64_t bytes, EstimateOracleBytes(tree, epsilon, labels, [&] {
                          const MutexLock lock(mutex);
                          return report({.stage = "estimating the oracle"});
                        }));
  return static_cast<double>(bytes) * kHeadroom;
}

// The error for an oracle of `wanted` bytes that exceeds the budget. It suggests an epsilon that fits.
Status Refusal(const BlockTree& tree, double epsilon, double wanted, const RoadBudget& budget, Pool<LabelCache>& labels,
               const Reporter& report) {
  const auto size = [](double bytes) { return formats::FormatByteSize(static_cast<uint64_t>(bytes)); };
  std::string remedy = "no epsilon would fit";
  for (const double coarser : {0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9}) {
    if (coarser <= epsilon) continue;
    PAST_ASSIGN_OR_RETURN(const double bytes, OracleBytesFor(tree, coarser, labels, report));
    if (bytes > static_cast<double>(budget.oracle_bytes)) continue;
    remedy = fmt::format("{} {} would fit, in about {}", Advice("{epsilon}"), coarser, size(bytes));
    break;
  }
  return Error(StatusCode::kResourceExhausted,
               "the oracle for epsilon {} would take about {}, and {} is {}; {}, and {} 0 gives "
               "exact distances with no oracle",
               epsilon, size(wanted), formats::FormatByteSize(budget.oracle_bytes), Advice(budget.oracle_room), remedy,
               Advice("{epsilon}"));
}

uint64_t MemoryFor(size_t vertices, size_t arcs) {
  return (vertices * (kBytesPerVertex + (kBytesPerVertexAndCore * CoreCount()))) + (arcs * kBytesPerArc);
}

size_t CountShards(const RoadSettings& settings, double oracle_bytes, size_t workers) {
  if (settings.shards != 0) return settings.shards;
  // An oracle that the import chose is there to spare the calls and the labels' work, so every worker holds all of it.
  if (!settings.epsilon || oracle_bytes <= (workers > 1 ? kShardBytes : kMostWholeBytesAlone)) return 1;
  const size_t wanted = std::min(kMostUsualShards, static_cast<size_t>(oracle_bytes / kShardBytes));
  return std::min<size_t>(RoadSettings::kMaxShards, workers * std::max(kFewestShardsPerWorker, (wanted / workers) + 1));
}

class RoadBuilder {
 public:
  RoadBuilder(const RoadNetwork& normal, const RoadSettings& settings, const RoadBudget& budget, const Reporter& report,
              const ByteSink& out, const ShardBuilders& builders)
      : network_(normal), settings_(settings), budget_(budget), report_(report), builders_(builders), file_(out) {}

  Status Run() {
    const std::vector<Vertex> banned = FlattenTurns(network_.banned_turns);
    PAST_ASSIGN_OR_RETURN(turns_, TurnGraph::Of(network_.vertices.size(), banned));
    size_t arcs = network_.private_arcs.size();
    for (Vertex node = 0; node < turns_.nodes(); ++node) arcs += graph_.From(turns_.VertexOf(node)).size();
    PAST_RETURN_IF_ERROR(CheckNetworkSize(turns_.nodes(), arcs));
    PAST_RETURN_IF_ERROR(CheckRoadMemory(turns_.nodes(), arcs, budget_.memory_bytes));
    spare_bytes_ = budget_.memory_bytes - MemoryFor(turns_.nodes(), arcs);

    PAST_RETURN_IF_ERROR(WriteByLength(banned));
    if (!network_.times.empty()) {
      PAST_RETURN_IF_ERROR(file_.Append(Section::kTimes, network_.times));
      PAST_RETURN_IF_ERROR(WriteIndex(turns_.Expand(network_.vertices, graph_, network_.times), " by time",
                                      Section::kTimeHierarchy, Section::kTimeLabels));
    }
    RoadNetwork drivable{.vertices = network_.vertices, .arcs = network_.arcs};
    drivable.arcs.insert(drivable.arcs.end(), network_.private_arcs.begin(), network_.private_arcs.end());
    SortArcs(drivable.arcs);
    if (!drivable.arcs.empty() && (!banned.empty() || drivable.arcs != network_.arcs)) {
      PAST_RETURN_IF_ERROR(file_.Append(Section::kDrivableArcs, drivable.arcs));
      PAST_RETURN_IF_ERROR(WriteIndex(drivable, " for clones", Section::kDrivableHierarchy, Section::kDrivableLabels));
    }
    return file_.Finish();
  }

 private:
  struct Index {
    HierarchyArrays hierarchy;
    LabelArrays labels;
  };

  // `purpose` ends the names of the stages.
  StatusOr<Index> BuildIndex(const RoadNetwork& network, const std::string& purpose) {
    Index index;
    PAST_ASSIGN_OR_RETURN(index.hierarchy, Contract(network, ForStage("contracting" + purpose, report_)));
    const uint64_t room = std::min(spare_bytes_ / 4 * 3, budget_.label_bytes - label_bytes_);
    PAST_ASSIGN_OR_RETURN(index.labels, DeriveLabels(index.hierarchy.View(), IsSymmetric(network), room,
                                                     ForStage("labelling" + purpose, report_)));
    label_bytes_ += index.labels.View().bytes();
    if (index.labels.View().empty()) {
      PAST_RETURN_IF_ERROR(
          report_({.note = fmt::format("built no hub labels{}, since they do not fit in {} of memory and disk, or the "
                                       "network is too wide; exact distances will be slower",
                                       purpose, formats::FormatByteSize(room))}));
    }
    return index;
  }

  Status WriteIndex(const RoadNetwork& network, const std::string& purpose, Section hierarchy, Section labels) {
    PAST_ASSIGN_OR_RETURN(const Index index, BuildIndex(network, purpose));
    PAST_RETURN_IF_ERROR(WriteHierarchy(index.hierarchy.View(), hierarchy, file_));
    return WriteLabels(index.labels.View(), labels, file_);
  }

  Status WriteByLength(const std::vector<Vertex>& banned) {
    const RoadNetwork expanded = turns_.Expand(network_.vertices, graph_);
    const Components components = FindComponents(Adjacency(expanded));
    GatherFacts(components);
    PAST_ASSIGN_OR_RETURN(const Index index, BuildIndex(expanded, ""));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kPositions, network_.vertices));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kArcs, network_.arcs));
    PAST_RETURN_IF_ERROR(WriteHierarchy(index.hierarchy.View(), Section::kHierarchy, file_));
    PAST_RETURN_IF_ERROR(WriteOracle(expanded.vertices, components, index));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kCredit, settings_.credit));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kFacts, std::array{facts_}));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kMoreFacts, std::array{more_facts_}));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kShards, shards_));
    PAST_RETURN_IF_ERROR(file_.Append(Section::kBannedTurns, banned));
    return WriteLabels(index.labels.View(), Section::kLabels, file_);
  }

  // A vertex counts towards the largest component that one of its nodes is in.
  void GatherFacts(const Components& components) {
    const auto [south, north] = std::ranges::minmax(network_.vertices, {}, &Position::lat);
    const auto [west, east] = std::ranges::minmax(network_.vertices, {}, &Position::lon);
    facts_ = {.max_snap_m = settings_.max_snap_m,
              .bounds = {.south = south.lat, .west = west.lon, .north = north.lat, .east = east.lon}};
    more_facts_ = {.position_error_m = settings_.position_error_m,
                   .exact_vertices = settings_.exact_vertices ? 1U : 0U};
    for (const Arc& arc : network_.arcs) facts_.length += arc.length;
    const std::vector<bool> is_public = TouchedBy(network_.arcs, graph_.size());
    const std::vector<bool> is_private = TouchedBy(network_.private_arcs, graph_.size());
    std::vector<uint32_t> sizes(components.strong_sizes.size());
    for (Vertex vertex = 0; vertex < graph_.size(); ++vertex) {
      if (is_private[vertex] && !is_public[vertex]) {
        ++more_facts_.private_vertices;
        continue;
      }
      uint32_t largest = components.strong[vertex];
      for (const Vertex copy : turns_.CopiesOf(vertex))
        largest = std::ranges::max(largest, components.strong[copy], {},
                                   [&](uint32_t each) { return components.strong_sizes[each]; });
      if (sizes[largest]++ == 0) ++facts_.components;
    }
    facts_.largest_component = std::ranges::max(sizes);
  }

  Status LeaveOutOracle() const {
    return report_({.note = "built no oracle, which would be large; every distance is exact"});
  }

  Status WriteOracle(std::span<const Position> nodes, const Components& components, const Index& index) {
    const bool is_asked_for = settings_.epsilon || settings_.max_bytes != 0 || settings_.shards != 0;
    const double epsilon = settings_.epsilon.value_or(kUsualEpsilon);
    if (epsilon == 0) return OkStatus();
    if (!is_asked_for && nodes.size() > kMostTownNodes) return LeaveOutOracle();
    const Hierarchy hierarchy = index.hierarchy.View();
    const uint64_t spare = spare_bytes_ - index.labels.View().bytes();
    Pool<LabelCache> labels([&] { return std::make_unique<LabelCache>(hierarchy, index.labels.View(), spare); });
    PAST_ASSIGN_OR_RETURN(const BlockTree tree,
                          GrowBlocks(nodes, components, labels, ForStage("measuring blocks", report_)));
    PAST_ASSIGN_OR_RETURN(const double bytes, OracleBytesFor(tree, epsilon, labels, report_));
    if (!is_asked_for && bytes > static_cast<double>(std::min(budget_.oracle_bytes, kMostTownOracleBytes)))
      return LeaveOutOracle();
    if (bytes > static_cast<double>(budget_.oracle_bytes))
      return Refusal(tree, epsilon, bytes, budget_, labels, report_);

    facts_.epsilon = epsilon;
    PAST_RETURN_IF_ERROR(file_.Append(Section::kOracleKeys, tree.keys));
    const PairingPlan plan{hierarchy,
                           index.labels.View(),
                           tree.blocks,
                           {tree.districts, builders_.build ? CountShards(settings_, bytes, builders_.workers) : 1},
                           TightenEpsilon(tree, epsilon, labels)};
    const ProgressCallback on_progress = ForStage("pairing blocks", report_);
    if (plan.layout.shards() > 1) {
      PAST_ASSIGN_OR_RETURN(shards_, builders_.build([&](const ByteSink& out) { return WritePlan(plan, out); },
                                                     plan.layout.shards(), on_progress));
      for (const ShardFacts& shard : shards_) facts_.pairs += shard.pairs;
      return OkStatus();
    }
    // Half of the spare memory is for tries that wait to be written. That is halved again, since a vector may allocate
    // twice what it holds.
    const double rows = static_cast<double>(spare) / 4 / bytes * static_cast<double>(tree.districts);
    const auto rows_at_once = static_cast<size_t>(std::clamp(rows, 1.0, 8.0 * static_cast<double>(CoreCount())));
    PAST_ASSIGN_OR_RETURN(
        facts_.pairs, WriteTries(plan.blocks, plan.epsilon, plan.layout, 0, rows_at_once, labels, file_, on_progress));
    return OkStatus();
  }

  const RoadNetwork& network_;
  const Adjacency graph_{network_};
  const RoadSettings& settings_;
  const RoadBudget& budget_;
  const Reporter& report_;
  const ShardBuilders& builders_;
  RoadFileWriter file_;
  TurnGraph turns_;
  uint64_t spare_bytes_ = 0;
  uint64_t label_bytes_ = 0;
  RoadFacts facts_;
  MoreRoadFacts more_facts_;
  std::vector<ShardFacts> shards_;
};

}  // namespace

Status CheckRoadSettings(const RoadSettings& settings) {
  const bool in_range = settings.epsilon >= kLeastEpsilon && settings.epsilon <= kMostEpsilon;
  if (settings.epsilon.value_or(0) != 0 && !in_range)
    return Invalid("epsilon must be from {} to {}, or 0 for no oracle", kLeastEpsilon, kMostEpsilon);
  if (!std::isfinite(settings.max_snap_m) || settings.max_snap_m < 0)
    return Invalid("the distance within which a position snaps must be a number that is not negative");
  if (std::isnan(settings.position_error_m) || settings.position_error_m < 0 ||
      settings.position_error_m > kMostPositionErrorM)
    return Invalid("{} must be from 0 to {} m", Advice("{position-error}"), kMostPositionErrorM);
  if (settings.shards > RoadSettings::kMaxShards)
    return Invalid("{} must be at most {}", Advice("{shards}"), RoadSettings::kMaxShards);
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
                  const Reporter& report, const ByteSink& out, const ShardBuilders& builders) {
  PAST_RETURN_IF_ERROR(CheckRoadSettings(settings));
  PAST_RETURN_IF_ERROR(CheckNetwork(network));
  size_t nodes = network.vertices.size();
  for (const std::vector<Vertex>& turn : network.banned_turns) nodes += turn.size() - 2;
  PAST_RETURN_IF_ERROR(CheckRoadMemory(nodes, network.arcs.size() + network.private_arcs.size(), budget.memory_bytes));
  const RoadNetwork normal = Normalize(network);
  return RoadBuilder(normal, settings, budget, report, out, builders).Run();
}

}  // namespace past::roads
