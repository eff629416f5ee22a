// Writes two sightings to the server at HOST:PORT, and prints the clones.
#include <past/client/client.h>

namespace {

past::Status Run(const std::string& server) {
  PAST_ASSIGN_OR_RETURN(const auto client, past::Client::Connect({.servers = {server}}));

  const past::Micros time = 1'714'550'400 * past::kSecond;
  const auto writer = client->NewWriter({.graph = "example"});
  // Positions are in units of 1e-7 degrees.
  PAST_RETURN_IF_ERROR(
      writer->Add({.object = "AB-123", .time = time, .position = past::Position{483'538'890, 117'861'110}}));
  PAST_RETURN_IF_ERROR(writer->Add(
      {.object = "AB-123", .time = time + past::kMinute, .position = past::Position{500'333'330, 85'705'560}}));
  PAST_RETURN_IF_ERROR(writer->Flush());

  return client->Clones({.graph = "example"}, {}, [](const std::vector<past::Clone>& clones) {
    for (const past::Clone& clone : clones) fmt::print("{} {:.0f} km\n", clone.object, clone.distance_m() / 1000);
    return past::OkStatus();
  });
}

}  // namespace

int main(int argc, char** argv) try {
  const past::Status status = Run(argc > 1 ? argv[1] : "127.0.0.1:7400");
  if (!status.ok()) fmt::print(stderr, "{}\n", status.ToString());
  return status.ok() ? 0 : 1;
} catch (const std::exception&) {
  return 2;
}
