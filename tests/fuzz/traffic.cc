// The files of a series.
#include "codec/frame.h"
#include "fuzz/targets.h"
#include "graphstore/graph_store.h"
#include "query/shard/local_shard.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "traffic/editing/relayout.h"
#include "traffic/queries/queries.h"

namespace past {
namespace {

constexpr size_t kMemoryBytes = size_t{16} << 20;

// The ids of the files.
enum SeriesFile : uint8_t { kPlaceFile = 1, kLinkFile, kWindowFile };

class LocalRunner final : public bsp::Runner {
 public:
  LocalRunner(const traffic::Series& series, const traffic::FileSource& files, query::QueryContext& context)
      : count_(series.index().partitions.size()),
        context_(context),
        tasks_([&](std::string_view program, uint32_t number) -> StatusOr<std::unique_ptr<bsp::Task>> {
          PAST_ASSIGN_OR_RETURN(const traffic::Partition* partition, series.OpenPartition(number, files));
          return traffic::NewTask(program, {series, *partition, files});
        }) {}

  size_t partitions() const override { return count_; }
  StatusOr<std::vector<bsp::Output>> Superstep(std::string_view program, std::vector<bsp::Input> inputs) override {
    return tasks_.Superstep(program, inputs, /*threads=*/1, context_);
  }

 private:
  size_t count_;
  query::QueryContext& context_;
  bsp::TaskSet tasks_;
};

// Asks something of every kind.
bool Answers(traffic::SeriesIndex index, const traffic::FileSource& source) {
  static const TempDir dir;
  static const std::unique_ptr<graphstore::GraphStore> store =
      Must(graphstore::GraphStore::Open({.directory = dir.path()}));
  static const std::shared_ptr<graphstore::Graph> graph = Must(store->Put(graphstore::GraphId{1}, {}));
  query::LocalShard shard(graph, std::make_shared<const query::Shares>());
  const StopSignal stop(std::chrono::seconds(2));  // A forged travel time may span millions of intervals.
  query::QueryContext query(stop, kMemoryBytes);
  const traffic::Series series(std::move(index));
  const StatusOr<const traffic::PlaceTable*> places = series.OpenPlaces(source);
  if (!places.ok()) return false;
  LocalRunner runner(series, source, query);
  const traffic::TrafficContext context(series, **places, source, runner, *graph->snapshot()->catalogue, shard, query);
  const auto ignore = [](const auto& /*rows*/) { return OkStatus(); };
  Status status = traffic::ListLinks(context, {.overall = true}, ignore);
  status.Update(traffic::FindJams(context, {.density_per_km = 1}, ignore));
  const Micros first = series.index().Summary().first;
  status.Update(traffic::Arrive(context, {.source = "a", .depart = first}).status());
  status.Update(traffic::FollowRoute(context, {.locations = {"a", "b", "a"}, .depart = first}).status());
  const traffic::FileSink drop = [](std::string_view /*bytes*/) { return AssetFile{.id = kWindowFile}; };
  status.Update(traffic::Relayout(series, {}, {source, drop, query}).status());
  return status.ok();
}

// The input is the payloads of an index, its two tables, a window's head and its one page. The head ends with the
// page's size.
bool ReadsSeries(ByteReader input) {
  const auto next_frame = [&] { return codec::SealFrame(input.String(), Codec::kLz4); };
  StatusOr<traffic::SeriesIndex> index = traffic::DecodeSeriesIndex(next_frame());
  std::map<uint64_t, std::string> files;
  files[kPlaceFile] = next_frame();
  files[kLinkFile] = next_frame();
  std::string head(input.String());
  const std::string page = codec::SealFrame(input.rest(), Codec::kLz4);
  PutVarint(head, page.size());
  PutString(files[kWindowFile], codec::SealFrame(head, Codec::kLz4));
  files[kWindowFile] += page;
  return index.ok() && Answers(*std::move(index), [&](const AssetFile& file) {
           return MappedFile{files.at(files.contains(file.id) ? file.id : uint64_t{kWindowFile})};
         });
}

std::vector<std::string> SeriesSeeds() {
  std::vector<std::string> seeds;
  for (const bool measured : {false, true}) {
    traffic::SeriesIndex index{.measured = measured, .locations = 2, .laid_out = 2, .place_file = {.id = kPlaceFile}};
    const traffic::LinkTable links{.ends = {{0, 1}, traffic::kFreeLink, {1, 0}}, .rows = {3, 0, 2}};
    traffic::Readings readings;
    for (uint32_t step = 0; step < 5; ++step) {
      const traffic::Reading reading{step % 2 * 2, step + 1, uint64_t{step + 1} * kMinute, 500};
      readings.Add(reading, step, std::vector<uint64_t>(index.units().TravelsOf(reading), kMinute));
    }
    index.partitions.push_back({.links = 2, .link_file = {.id = kLinkFile}});
    traffic::WindowEntry& entry = index.partitions[0].windows[3];
    const std::string file =
        traffic::EncodeWindow(readings, index.units(), {links.ends, std::vector{0U, 2U, 1U}}, entry);
    entry.file.id = kWindowFile;
    const auto payload = [](std::string_view frame) {
      std::string scratch;
      return std::string(Must(codec::OpenFrame(frame, scratch)));
    };
    ByteReader in(file);
    std::string head = payload(in.String());
    head.pop_back();
    std::string& seed = seeds.emplace_back();
    PutString(seed, payload(traffic::EncodeSeriesIndex(index)));
    PutString(seed, payload(traffic::EncodePlaces({{{"a", At(0, 0)}, {"b", At(0, 1)}}, {0, 0}, {2, 2}})));
    PutString(seed, payload(links.Encode()));
    PutString(seed, head);
    seed += payload(in.rest());
  }
  return seeds;
}

}  // namespace

FuzzTarget SeriesTarget() { return {"series", ReadsSeries, SeriesSeeds}; }

}  // namespace past
