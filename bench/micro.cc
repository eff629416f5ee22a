// The inner loops, on a generated city. Items are edges, unless a case says otherwise.
//
//   build/bench/micro [--benchmark_filter=REGEX]
#include <filesystem>
#include <numeric>

#include <benchmark/benchmark.h>

#include "base/runtime.h"
#include "codec/packed_batch.h"
#include "formats/tables/edge_reader.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/graph_store.h"
#include "graphstore/scan/scan.h"
#include "graphstore/segment/hop_speeds.h"
#include "ingest/admission.h"
#include "query/planner.h"
#include "query/shard/local_shard.h"
#include "workload/generator.h"

namespace past {
namespace {

constexpr size_t kBatchRows = 65'536;
constexpr size_t kBlockRows = 2048;

void Must(const Status& status) {
  if (!status.ok()) throw std::runtime_error(MessageOf(status));
}

template <typename T>
T Must(StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

// Some two million edges: as a file, as batches, and in a store.
struct Fixture {
  explicit Fixture(const workload::WorkloadOptions& options)
      : directory(std::filesystem::temp_directory_path() / fmt::format("past-micro-{:x}", RandomId())),
        store(Must(graphstore::GraphStore::Open({.directory = directory / "store"}))),
        graph(Must(store->Put(graphstore::GraphId{1}, Must(NewSettings({.name = "city"}))))) {
    const workload::Workload city = Must(workload::Workload::Create(options));
    edge_count = Must(city.WriteFiles(directory));
    std::vector<LocationRow> locations(options.locations);
    for (uint32_t row = 0; row < options.locations; ++row) locations[row] = city.Location(row);
    Must(graph->AppendToCatalogue(std::array{graphstore::EncodeCatalogueStep(locations)}));
    catalogue = graph->snapshot()->catalogue;
    for (uint64_t part = 0; part < city.part_count(); ++part) {
      const EdgeBatch edges = city.Part(part);
      sent.Append(edges, 0, std::min(edges.size(), kBatchRows - sent.size()));
      Must(graph->Append(
          std::array{graphstore::RoundPart{.edges = ingest::Admit(edges, {}, OnBadRow::kRefuse, *catalogue).edges}}));
    }
    Must(graph->Compact(StopSignal()));
    admitted = ingest::Admit(sent, {}, OnBadRow::kRefuse, *catalogue).edges;
  }

  ~Fixture() {
    graph.reset();
    store.reset();
    std::error_code ignored;
    std::filesystem::remove_all(directory, ignored);
  }

  // A piece of a layout from the middle of the store.
  graphstore::SortedEdges Piece(Layout layout) const {
    const std::shared_ptr<const graphstore::Snapshot> snapshot = graph->snapshot();
    const graphstore::Scan scan(*snapshot, layout, Selection(AddressSet::All(), {}), {.piece_rows = kBatchRows / 2});
    Reads reads;
    return Must(scan.Read(scan.pieces() / 2, reads));
  }

  std::filesystem::path directory;
  std::unique_ptr<graphstore::GraphStore> store;
  std::shared_ptr<graphstore::Graph> graph;
  std::shared_ptr<const graphstore::Catalogue> catalogue;
  uint64_t edge_count = 0;
  EdgeBatch sent;
  EdgeBatch admitted;
};

const Fixture& CityOf(benchmark::State& state) {
  static const std::array<std::pair<const char*, workload::WorkloadOptions>, 3> kinds = {
      {{"shop", {.kind = workload::WorkloadKind::kShop, .objects = 40'000, .days = 17, .locations = 4000}},
       {"plates", {.kind = workload::WorkloadKind::kPlates, .objects = 10'000, .days = 25}},
       {"gps", {.kind = workload::WorkloadKind::kPlates, .objects = 10'000, .days = 25, .raw_gps = true}}}};
  static std::array<std::unique_ptr<Fixture>, 3> cities;
  const auto index = static_cast<size_t>(state.range(0));
  if (!cities[index]) cities[index] = std::make_unique<Fixture>(kinds[index].second);
  state.SetLabel(kinds[index].first);
  return *cities[index];
}

Layout LayoutOf(const benchmark::State& state) { return kLayouts[static_cast<size_t>(state.range(1))]; }

template <typename Work>
void Measure(benchmark::State& state, size_t items, const Work& work) {
  while (state.KeepRunning()) benchmark::DoNotOptimize(work());
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(items));
}

void ParseCsv(benchmark::State& state) {
  const Fixture& city = CityOf(state);
  const auto drop = [](const EdgeBatch& /*edges*/, const formats::RowOrigin& /*origin*/) { return OkStatus(); };
  Measure(state, city.edge_count, [&] {
    formats::BadRows bad_rows;
    return Must(formats::ReadEdges(city.directory / "edges.csv", {}, {}, bad_rows, drop));
  });
}

void CodecPack(benchmark::State& state) {
  const EdgeBatch& sent = CityOf(state).sent;
  Measure(state, sent.size(), [&] { return codec::PackBatch(sent); });
}

void CodecUnpack(benchmark::State& state) {
  const EdgeBatch& sent = CityOf(state).sent;
  Measure(state, sent.size(), [packed = codec::PackBatch(sent)] { return Must(codec::UnpackBatch(packed)); });
}

void CodecCompact(benchmark::State& state) {
  const EdgeBatch& edges = CityOf(state).admitted;
  Measure(state, edges.size(), [&] { return codec::CompactEdges(edges); });
}

void CodecBlock(benchmark::State& state) {
  const graphstore::SortedEdges sorted = CityOf(state).Piece(LayoutOf(state));
  graphstore::BlockEncoder encoder(LayoutOf(state), Codec::kLz4);
  Measure(state, kBlockRows, [&] { return encoder.Encode(sorted, {.end = kBlockRows}); });
}

void PartitionSites(benchmark::State& state) {
  const Fixture& city = CityOf(state);
  Measure(state, city.sent.size(), [&] { return ingest::Admit(city.sent, {}, OnBadRow::kRefuse, *city.catalogue); });
}

void PartitionRun(benchmark::State& state) {
  const Fixture& city = CityOf(state);
  const graphstore::TailSource source(city.admitted);
  Measure(state, city.admitted.size(), [&] { return graphstore::TailRun(source, LayoutOf(state), *city.catalogue); });
}

// As in a flush: some addresses, with their edges in order of time.
void PartitionSort(benchmark::State& state) {
  const Fixture& city = CityOf(state);
  const EdgeBatch piece = city.Piece(LayoutOf(state)).edges;
  Column<uint32_t> by_time(piece.size());
  std::iota(by_time.begin(), by_time.end(), 0U);
  std::ranges::stable_sort(by_time, {}, [&](uint32_t row) { return piece.times[row]; });
  Measure(state, piece.size(), [&, edges = piece.Gather(by_time)] {
    return graphstore::SortEdges(edges, LayoutOf(state), *city.catalogue);
  });
}

void KernelSpeeds(benchmark::State& state) {
  const Fixture& city = CityOf(state);
  const graphstore::SortedEdges sorted = city.Piece(Layout::kKey);
  Measure(state, sorted.size(), [&] {
    return graphstore::HopSpeeds(sorted, city.catalogue->PositionsOf(sorted.edges), /*continues=*/false);
  });
}

// Items are queries, each about other objects. There is no gRPC.
template <typename Ask>
void MeasureQuery(benchmark::State& state, Ask ask) {
  const Fixture& city = CityOf(state);
  const Share all{.addresses = AddressSet::All()};
  query::LocalShard shard(city.graph,
                          std::make_shared<const query::Shares>(query::Shares{.layouts = {.key = all, .space = all}}));
  const GraphSettings settings = city.graph->snapshot()->settings;
  const StopSignal never;
  size_t row = 0;
  const auto next_object = [&] {
    return KeyText(city.sent.objects[++row % city.sent.size()], city.sent.strings()).str();
  };
  Measure(state, 1, [&] {
    query::QueryContext context(never, size_t{1} << 30);
    query::Planner planner(shard, settings, *city.catalogue, context);
    Must(ask(planner, next_object, [](const auto& /*rows*/) { return OkStatus(); }));
    return row;
  });
}

void KernelTrace(benchmark::State& state) {
  MeasureQuery(state, [](query::Planner& planner, auto object, auto drop) {
    return planner.Trace({.object = object()}, {.edges = drop});
  });
}

void KernelSimilarity(benchmark::State& state) {
  MeasureQuery(state, [](query::Planner& planner, auto object, auto /*drop*/) {
    return planner.Similarity({.object = object(), .other = object()}).status();
  });
}

void KernelSimilar(benchmark::State& state) {
  MeasureQuery(state, [](query::Planner& planner, auto object, auto drop) {
    return planner.Similar({.object = object(), .within = {.time = kMinute, .distance_m = 100}}, drop);
  });
}

void KernelClones(benchmark::State& state) {
  MeasureQuery(state, [](query::Planner& planner, auto /*object*/, auto drop) { return planner.Clones({}, drop); });
}

void ByCity(benchmark::internal::Benchmark* bench) {
  bench->DenseRange(0, 2)->UseRealTime()->Unit(benchmark::kMicrosecond);
}

void ByCityAndLayout(benchmark::internal::Benchmark* bench) {
  bench->ArgsProduct({{0, 1, 2}, {0, 1}})->ArgNames({"", "space"})->UseRealTime()->Unit(benchmark::kMicrosecond);
}

BENCHMARK(ParseCsv)->Apply(ByCity);
BENCHMARK(CodecPack)->Apply(ByCity);
BENCHMARK(CodecUnpack)->Apply(ByCity);
BENCHMARK(CodecCompact)->Apply(ByCity);
BENCHMARK(CodecBlock)->Apply(ByCityAndLayout);
BENCHMARK(PartitionSites)->Apply(ByCity);
BENCHMARK(PartitionRun)->Apply(ByCityAndLayout);
BENCHMARK(PartitionSort)->Apply(ByCityAndLayout);
BENCHMARK(KernelSpeeds)->Apply(ByCity);
BENCHMARK(KernelTrace)->Apply(ByCity);
BENCHMARK(KernelSimilarity)->Apply(ByCity);
BENCHMARK(KernelSimilar)->Apply(ByCity);
BENCHMARK(KernelClones)->Apply(ByCity);

}  // namespace
}  // namespace past

BENCHMARK_MAIN();
