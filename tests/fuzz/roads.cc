// Road networks: the files that they come from, and the file that is made of them.
#include <osmium/io/pbf_output.hpp>
#include <osmium/io/xml_input.hpp>

#include "formats/maps/road_reader.h"
#include "fuzz/targets.h"
#include "roads/builder.h"
#include "roads/gauge.h"
#include "roads/reach.h"
#include "roads/sketch.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/plain_roads.h"

namespace past {
namespace {

roads::ByteSink AppendTo(std::string& bytes) {
  return [&bytes](std::string_view more) {
    bytes += more;
    return OkStatus();
  };
}

Status Build(const RoadNetwork& network, double epsilon, std::string& bytes) {
  return roads::BuildRoads(
      network, {.epsilon = epsilon}, {}, [](const RoadProgress&) { return OkStatus(); }, AppendTo(bytes));
}

// Asks something of every kind.
bool Opens(const std::string& bytes) {
  StatusOr<std::unique_ptr<roads::RoadFile>> file = roads::RoadFile::Over(bytes, nullptr);
  const auto roads = file.ok() ? roads::Roads::Open(*std::move(file)) : file.status();
  if (!roads.ok()) return false;
  const roads::RoadView view(*roads);
  const StopSignal never;
  const roads::RoadContext context{.view = view, .stop = never, .memory_bytes = size_t{16} << 20};
  const std::span all = (*roads)->positions();
  const std::vector<Position> some(all.end() - std::min<ptrdiff_t>(std::ssize(all), 12), all.end());
  const auto ignore = [](auto /*rows*/) { return OkStatus(); };
  const std::vector<Position> reversed(some.rbegin(), some.rend());
  Must(roads::PairDistances(context, some, reversed, roads::Metric::kRoughLength));
  Must(roads::DistanceMatrix(context, some, some, roads::Metric::kLength, ignore));
  roads::ReachableArea(context, {.start = some.front(), .within_m = 300}).IgnoreError();
  Must(roads::NearestTargets(context, {.sources = some, .targets = some, .k = 2}, ignore));
  Must(roads::SketchRoads(**roads, {}, 4, never));
  for (const Position from : some) {
    Must(roads::ShortestPath(context, {.from = from, .to = all.front()}, (*roads)->by_time() != nullptr));
    roads::RoadGauge gauge(view, roads::RoadGauge::Use::kDrivable);
    gauge.MostM(gauge.Snap(from), roads::Anchor::At(0));
  }
  return !(*roads)->file().has_met_damage();
}

// The second file of DIMACS follows a zero byte.
bool ReadsNetwork(ByteReader input) {
  static const TempDir dir;
  const bool dimacs = input.Fixed<uint8_t>() % 2 == 1;
  const std::string_view text = input.rest();
  const size_t end = dimacs ? std::min(text.find('\0'), text.size()) : text.size();
  const StatusOr<formats::ReadNetwork> read = formats::ReadRoads(
      dir.Write("roads", text.substr(0, end)), end < text.size() ? dir.Write("places", text.substr(end + 1)) : "");
  if (!read.ok()) return false;
  std::string bytes;
  const Status built = Build(read->network, 0.5, bytes);
  Insist(built.ok() ? Opens(bytes) : absl::IsResourceExhausted(built), "what is read can be built and opened");
  return true;
}

std::vector<std::string> Networks() {
  const std::string xml = R"(<osm version="0.6"><node id="1" lat="1" lon="2"/><node id="2" lat="1.001" lon="2"/>)"
                          R"(<node id="3" lat="1" lon="2.001"/><way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/>)"
                          R"(<nd ref="4"/><tag k="highway" v="primary"/><tag k="oneway" v="-1"/></way></osm>)";
  const RoadNetwork town = SeededTown(1, 3);
  std::vector<std::string> seeds = {Tagged(0, xml), Tagged(1, DimacsArcs(town) + '\0' + DimacsCoordinates(town))};
  // Not compressed, so that a changed byte reaches the decoder.
  for (const std::string dense : {"true", "false"}) {
    const TempDir dir;
    osmium::io::Reader reader{osmium::io::File(xml.data(), xml.size(), "osm")};
    osmium::io::Writer writer{osmium::io::File(dir / "seed", "pbf,pbf_compression=none,pbf_dense_nodes=" + dense)};
    while (osmium::memory::Buffer buffer = reader.read()) writer(std::move(buffer));
    writer.close();
    seeds.push_back(Tagged(0, ReadFile(dir / "seed")));
  }
  return seeds;
}

// The input is the file itself, or each section after its size.
bool OpensRoads(ByteReader input) {
  if (input.Fixed<uint8_t>() % 8 == 1) return Opens(std::string(input.rest()));
  std::string bytes;
  roads::RoadFileWriter writer(AppendTo(bytes));
  for (size_t section = 0; section < roads::kSections; ++section)
    Must(writer.Append(static_cast<roads::Section>(section), input.Bytes(input.Fixed<uint16_t>())));
  Must(writer.Finish());
  return Opens(bytes);
}

std::vector<std::string> RoadFiles() {
  std::vector<std::string> seeds;
  for (const double epsilon : {0.0, 0.5}) {
    std::string bytes;
    Must(Build(SeededTown(2, 3), epsilon, bytes));
    const std::unique_ptr<roads::RoadFile> file = Must(roads::RoadFile::Over(bytes, nullptr));
    std::string sections;
    for (size_t section = 0; section < roads::kSections; ++section) {
      const std::span<const char> part = file->Get<char>(static_cast<roads::Section>(section));
      PutFixed(sections, static_cast<uint16_t>(part.size()));
      sections.append(part.begin(), part.end());
    }
    seeds.insert(seeds.end(), {Tagged(0, sections), Tagged(1, bytes)});
  }
  return seeds;
}

}  // namespace

FuzzTarget NetworkTarget() { return {"networks", ReadsNetwork, Networks}; }
FuzzTarget RoadFileTarget() { return {"roads", OpensRoads, RoadFiles}; }

}  // namespace past
