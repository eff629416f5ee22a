#include "fuzz/stocked_node.h"

#include "client/client.h"
#include "fuzz/calls.h"
#include "past/v1/service.pb.h"
#include "support/matchers.h"
#include "support/plain_roads.h"
#include "support/world.h"
#include "wire/roads.h"

namespace past {

v1::ImportRoadsRequest TownRequest() {
  const RoadNetwork town = SeededTown(1, 3, At(0, 0));
  v1::ImportRoadsRequest request;
  wire::ToWire(RoadSettings{.max_snap_m = 1e7}, *request.mutable_settings());
  request.set_vertex_count(town.vertices.size());
  request.set_arc_count(town.arcs.size());
  wire::PartToWire(town, 0, request);
  return request;
}

void Stock(const worker::Node& node) {
  const auto send = [channel = node.InProcessChannel()](const std::string& path, const std::string& request) {
    const Status status = Exchange(channel, "/past.v1." + path, request).status;
    Insist(status.ok(), path + ": " + status.ToString());
  };
  const World world(1, 200);
  const std::string graph(kDefaultGraph);
  Client client(node.InProcessChannel());
  Must(client.PutLocations(graph, world.catalogue));
  Must(client.PutObjects(graph, std::vector<ObjectRow>{{.key = "7", .properties = {{"colour", "red"}}}}));
  Must(client.Write(graph, BatchOf(world.edges)));
  send("PastService/Flush", "");
  Must(client.Write(graph, BatchOf(world.edges)));
  send("RoadService/ImportRoads", TownRequest().SerializeAsString());
  send("TrafficService/BuildTraffic", "");
  send("PastService/CreateGraph", Encoded<v1::CreateGraphRequest>("graph { name: 'spare' }"));
  send("PastService/CreateGraph", Encoded<v1::CreateGraphRequest>("graph { name: 'gone' }"));
  send("PastService/CreateToken", Encoded<v1::CreateTokenRequest>("token { name: 'desk' rights { monitor: true } }"));
  send("PastService/Backup", Encoded<v1::BackupRequest>("directory: 'nightly'"));
  send("PastService/DropGraph", Encoded<v1::DropGraphRequest>("graph: 'gone'"));
}

worker::NodeOptions OptionsIn(const TempDir& dir) {
  return {.store = {.directory = dir / "store", .block_rows = 32}, .backups = {.directory = dir / "backups"}};
}

StockedNode::StockedNode(const std::function<void(worker::NodeOptions&)>& adjust) {
  worker::NodeOptions options = OptionsIn(dir);
  if (adjust) adjust(options);
  node = Must(worker::Node::Start(options));
  Stock(*node);
}

}  // namespace past
