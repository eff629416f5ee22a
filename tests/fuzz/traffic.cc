// The files of a series.
#include "codec/frame.h"
#include "fuzz/targets.h"
#include "graphstore/graph_store.h"
#include "query/shard/local_shard.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "traffic/queries.h"
#include "traffic/series_editor.h"

namespace past {
namespace {

constexpr size_t kMemoryBytes = size_t{16} << 20;

// Asks something of every kind.
bool Answers(traffic::SeriesIndex index, const std::string& window) {
  static const TempDir dir;
  static const std::unique_ptr<graphstore::GraphStore> store =
      Must(graphstore::GraphStore::Open({.directory = dir.path()}));
  static const std::shared_ptr<graphstore::Graph> graph = Must(store->Put(graphstore::GraphId{1}, {}));
  query::LocalShard shard(graph, std::make_shared<const query::Shares>());
  const StopSignal never;
  query::QueryContext query(never, kMemoryBytes);
  const traffic::Series series(std::move(index));
  const traffic::WindowSource source = [&](const AssetFile& /*file*/) { return MappedFile{window}; };
  const traffic::TrafficContext context{series, source, *graph->snapshot()->catalogue, shard, query};
  const auto ignore = [](const auto& /*rows*/) { return OkStatus(); };
  Status status = traffic::ListLinks(context, {.overall = true}, ignore);
  status.Update(traffic::FindJams(context, {.density_per_km = 1, .partitions = 2}, ignore));
  const Micros first = series.index().Summary().first;
  status.Update(traffic::Arrive(context, {.source = "a", .depart = first}).status());
  status.Update(traffic::FollowRoute(context, {.locations = {"a", "b", "a"}, .depart = first}).status());
  const traffic::WindowSink drop = [](std::string_view /*bytes*/) { return AssetFile(); };
  traffic::SeriesEditor editor(series.index(), source, drop, query);
  const TimeRange interval{.begin = first, .end = first + series.index().rule.interval};
  status.Update(editor.Apply({&interval, 1}, {}));
  return status.ok();
}

// The input is the payloads of an index, of a window's head and of its one page. The head ends with the page's size.
bool ReadsSeries(ByteReader input) {
  StatusOr<traffic::SeriesIndex> index = traffic::DecodeSeriesIndex(codec::SealFrame(input.String(), Codec::kLz4));
  std::string head(input.String());
  const std::string page = codec::SealFrame(input.rest(), Codec::kLz4);
  PutVarint(head, page.size());
  std::string window;
  PutString(window, codec::SealFrame(head, Codec::kLz4));
  return index.ok() && Answers(*std::move(index), window + page);
}

std::vector<std::string> SeriesFiles() {
  std::vector<std::string> seeds;
  for (const bool measured : {false, true}) {
    traffic::SeriesIndex index;
    index.measured = measured;
    index.places = {{"a", At(0, 0)}, {"b", At(0, 1)}};
    index.links = {{{0, 1}, kMinute}, {}, {{1, 0}, kHour}};
    traffic::WindowReadings readings;
    for (uint32_t step = 0; step < 5; ++step)
      readings[step].push_back({step % 2 * 2, step + 1, uint64_t{step} * kMinute, 500});
    const std::string file = traffic::EncodeWindow(readings, index, {}, index.windows[3]);
    const auto payload = [](std::string_view frame) {
      std::string scratch;
      return std::string(Must(codec::OpenFrame(frame, scratch)));
    };
    ByteReader in(file);
    std::string head = payload(in.String());
    head.pop_back();
    std::string& seed = seeds.emplace_back();
    PutString(seed, payload(traffic::EncodeSeriesIndex(index)));
    PutString(seed, head);
    seed += payload(in.rest());
  }
  return seeds;
}

}  // namespace

FuzzTarget SeriesTarget() { return {"series", ReadsSeries, SeriesFiles}; }

}  // namespace past
