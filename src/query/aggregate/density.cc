// The plan and the kernel of `density`.
#include "api/density.h"

#include <absl/container/flat_hash_map.h>

#include "base/parallel.h"
#include "base/pool.h"
#include "query/cost_model.h"
#include "query/planner.h"
#include "query/traces/trace_scan.h"
#include "query/validation.h"

namespace past::query {
namespace {

constexpr uint64_t kFewestGridCells = 4;  // The coarsest grid has two.
constexpr uint64_t kMostGridCells = 1'000'000;
constexpr uint32_t kCoarsestLevel = 31;

// A sample of fewer objects would say little about the others.
constexpr uint64_t kFewestSampledObjects = 64;

struct DensityRequest : TraceScanRequest {
  uint64_t cells = 0;

  static auto Members(auto& self) { return std::tie(AsBase<TraceScanRequest>(self), self.cells); }
};

bool IsValid(const DensityRequest& request) {
  return IsValid(static_cast<const TraceScanRequest&>(request)) && request.cells >= kFewestGridCells;
}

// At level n, a cell is 2^n units of angle wide and high. Rows count from the South Pole, and columns from 180° west.
struct GridCell {
  uint32_t row = 0;
  uint32_t column = 0;
  uint64_t edges = 0;
};

struct DensityPage {
  uint32_t level = 0;
  std::vector<GridCell> cells;
};

bool IsValid(const DensityPage& page) { return page.level <= kCoarsestLevel; }

// Counts at the lowest level at which the cells are few enough. A higher level never has more cells, so the order in
// which edges and pages are added makes no difference. For one thread at a time.
class GridTally {
 public:
  static constexpr size_t kBytesPerCell = 80;  // While it is being coarsened.

  explicit GridTally(uint64_t most_cells) : most_cells_(most_cells) {}

  void Add(GridCell cell, uint32_t level) {
    if (level > level_) CoarsenTo(level);
    counts_[KeyOf(cell, level_ - level)] += cell.edges;
    while (counts_.size() > most_cells_) CoarsenTo(level_ + 1);
  }

  void Add(const DensityPage& page) {
    for (const GridCell& cell : page.cells) Add(cell, page.level);
  }

  DensityPage Page() const {
    DensityPage page{.level = level_};
    for (const auto& [key, edges] : counts_) page.cells.push_back(CellOf(key, edges));
    return page;
  }

 private:
  static uint64_t KeyOf(GridCell cell, uint32_t shift) {
    return (uint64_t{cell.row >> shift} << 32) | (cell.column >> shift);
  }
  static GridCell CellOf(uint64_t key, uint64_t edges) {
    return {.row = static_cast<uint32_t>(key >> 32), .column = static_cast<uint32_t>(key), .edges = edges};
  }

  void CoarsenTo(uint32_t level) {
    const uint32_t shift = level - std::exchange(level_, level);
    for (const auto& [key, edges] : std::exchange(counts_, {})) counts_[KeyOf(CellOf(key, edges), shift)] += edges;
  }

  uint64_t most_cells_;
  uint32_t level_ = 0;
  absl::flat_hash_map<uint64_t, uint64_t> counts_;
};

class GridReader final : public TraceReader {
 public:
  explicit GridReader(Pool<GridTally>::Loan tally) : tally_(std::move(tally)) {}

  Status Add(EdgeBatch edges) override {
    for (const Position position : edges.positions) {
      if (position == kNoPosition) continue;
      tally_->Add({.row = static_cast<uint32_t>(position.lat + kMaxLat),
                   .column = static_cast<uint32_t>(int64_t{position.lon} + kMaxLon),
                   .edges = 1},
                  0);
    }
    return OkStatus();
  }
  void Finish() override {}

 private:
  Pool<GridTally>::Loan tally_;
};

StatusOr<DensityPage> Compute(const View& view, const DensityRequest& request, QueryContext& context) {
  Pool<GridTally> tallies([&] { return std::make_unique<GridTally>(request.cells); });
  PAST_RETURN_IF_ERROR(context.Afford(request.cells * GridTally::kBytesPerCell * (CoreCount() + 1), "the cells",
                                      "ask for fewer {cells}"));
  PAST_RETURN_IF_ERROR(
      ScanTraces(view, request, {}, context, [&] { return std::make_unique<GridReader>(tallies.Borrow()); }));
  GridTally all(request.cells);
  for (const std::unique_ptr<GridTally>& tally : tallies.TakeAll()) all.Add(tally->Page());
  return all.Page();
}

StatusOr<DensityPage> Merge(const DensityRequest& request, std::vector<DensityPage>& pages, QueryContext& /*context*/) {
  GridTally all(request.cells);
  for (const DensityPage& page : pages) all.Add(page);
  return all.Page();
}

// The share of the objects' hashes that has about `sample` of the edges in the range.
double ShareToSample(const ShardSummary& summary, TimeRange range, uint64_t sample) {
  uint64_t edges = 0;
  uint64_t objects = 1;
  for (const SourceSummary& source : summary.sources.key) {
    if (source.max_time < range.begin || source.min_time >= range.end) continue;
    edges += source.rows;
    objects = std::max(objects, source.addresses);
  }
  double share = 1;
  for (; sample > 0 && edges / 2 >= sample && objects / 2 >= kFewestSampledObjects; edges /= 2, objects /= 2)
    share /= 2;
  return share;
}

// The last row and column may reach beyond the pole and the date line.
int32_t CentreOfCell(uint32_t number, uint32_t level, int32_t limit) {
  const int64_t first = (int64_t{number} << level) - limit;
  const int64_t end = std::min<int64_t>(first + (int64_t{1} << level), limit + 1);
  return static_cast<int32_t>(first + ((end - first) / 2));
}

}  // namespace

Status FindDensity(Planner& planner, const api::Density::Request& query,
                   const Sink<std::vector<api::Density::Row>>& sink) {
  if (query.cells < kFewestGridCells || query.cells > kMostGridCells)
    return Invalid("{} must be from {} to {}", Advice("{cells}"), kFewestGridCells, kMostGridCells);
  DensityRequest request;
  request.cells = query.cells;
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  const ShardSummary summary = planner.shard().Summary();
  const double share = ShareToSample(summary, request.range, query.sample);
  request.hashes.last = static_cast<Address>(share * (kLastKeyAddress + 1)) - 1;
  request.layout = share < 1 ? Layout::kKey : LayoutForTraces(summary, request.range);
  PAST_ASSIGN_OR_RETURN(const DensityPage page, planner.shard().Run(request, planner.context()));

  std::vector<api::Density::Row> rows;
  rows.reserve(page.cells.size());
  for (const GridCell& cell : page.cells) {
    rows.push_back({.centre = {.lat = CentreOfCell(cell.row, page.level, kMaxLat),
                               .lon = CentreOfCell(cell.column, page.level, kMaxLon)},
                    .edges = cell.edges,
                    .cell_degrees = std::ldexp(1.0, static_cast<int>(page.level)) / kUnitsPerDegree,
                    .share = share});
  }
  std::ranges::sort(rows, {}, &api::Density::Row::centre);
  return rows.empty() ? OkStatus() : sink(std::move(rows));
}

}  // namespace past::query
