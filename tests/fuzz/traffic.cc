// The files of a series.
#include "codec/frame.h"
#include "fuzz/targets.h"
#include "graphstore/graph_store.h"
#include "query/local_shard.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "traffic/queries.h"
#include "traffic/series_editor.h"

namespace past {
namespace {

constexpr size_t kMemoryBytes = size_t{16} << 20;

// Asks something of every kind.
bool Answers(SeriesIndex index, const std::string& window) {
  static const TempDir dir;
  static const std::unique_ptr<GraphStore> store = Must(GraphStore::Open({.directory = dir.path()}));
  static const std::shared_ptr<Graph> graph = Must(store->Put(GraphId{1}, {}));
  LocalShard shard(graph, std::make_shared<const Shares>());
  const StopSignal never;
  QueryContext query(never, kMemoryBytes);
  const Series series(std::move(index));
  const WindowSource source = [&](const AssetFile& /*file*/) { return MappedFile{window}; };
  const TrafficContext context{series, source, *graph->snapshot()->catalogue, shard, query};
  const auto ignore = [](const auto& /*rows*/) { return OkStatus(); };
  Status status = ListLinks(context, {.overall = true}, ignore);
  status.Update(FindJams(context, {.density_per_km = 1, .partitions = 2}, ignore));
  const Micros first = series.index().Summary().first;
  status.Update(Arrive(context, {.source = "a", .depart = first}).status());
  status.Update(FollowRoute(context, {.locations = {"a", "b", "a"}, .depart = first}).status());
  const WindowSink drop = [](std::string_view /*bytes*/) { return AssetFile(); };
  SeriesEditor editor(series.index(), source, drop, query);
  const TimeRange interval{.begin = first, .end = first + series.index().rule.interval};
  status.Update(editor.Apply({&interval, 1}, {}));
  return status.ok();
}

// The input is the payloads of an index, of a window's head and of its one page. The head ends with the page's size.
bool ReadsSeries(ByteReader input) {
  StatusOr<SeriesIndex> index = DecodeSeriesIndex(SealFrame(input.String(), Codec::kLz4));
  std::string head(input.String());
  const std::string page = SealFrame(input.rest(), Codec::kLz4);
  PutVarint(head, page.size());
  std::string window;
  PutString(window, SealFrame(head, Codec::kLz4));
  return index.ok() && Answers(*std::move(index), window + page);
}

std::vector<std::string> SeriesFiles() {
  std::vector<std::string> seeds;
  for (const bool measured : {false, true}) {
    SeriesIndex index;
    index.measured = measured;
    index.places = {{"a", At(0, 0)}, {"b", At(0, 1)}};
    index.links = {{{0, 1}, kMinute}, {}, {{1, 0}, kHour}};
    WindowReadings readings;
    for (uint32_t step = 0; step < 5; ++step)
      readings[step].push_back({step % 2 * 2, step + 1, uint64_t{step} * kMinute, 500});
    const std::string file = EncodeWindow(readings, index, {}, index.windows[3]);
    const auto payload = [](std::string_view frame) {
      std::string scratch;
      return std::string(Must(OpenFrame(frame, scratch)));
    };
    ByteReader in(file);
    std::string head = payload(in.String());
    head.pop_back();
    std::string& seed = seeds.emplace_back();
    PutString(seed, payload(EncodeSeriesIndex(index)));
    PutString(seed, head);
    seed += payload(in.rest());
  }
  return seeds;
}

}  // namespace

FuzzTarget SeriesTarget() { return {"series", ReadsSeries, SeriesFiles}; }

}  // namespace past
