// Streams a generated city into a server in batches of 10,000, and reports the rate of each tenth, and that of the
// whole once all is merged. Given a rate to keep to, it also asks for traces meanwhile, and reports their latency. See
// docs/reference/performance.md. With --keep, it fills the default graph and leaves it as it is.
//
//   build/bench/stream HOST:PORT MILLIONS_OF_EDGES [EDGES_PER_SECOND] [--gps] [--keep]
#include <algorithm>
#include <thread>

#include "bench_main.h"
#include "city_stream.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kBetweenTraces{2};

// Until it is stopped; gives the latencies in milliseconds.
StatusOr<std::vector<double>> AskTraces(Client& client, const std::string& graph, const EdgeBatch& some,
                                        const std::stop_token& stop) {
  std::vector<double> latencies;
  for (size_t i = 0; !stop.stop_requested(); ++i) {
    const TraceQuery query{.object = some.EdgeAt(i % some.size()).object};
    const Instant start = SystemClock().Now();
    PAST_RETURN_IF_ERROR(
        client.Trace({.graph = graph}, query, {.edges = [](const EdgeBatch& /*part*/) { return OkStatus(); }}));
    latencies.push_back(Seconds(SystemClock().Now() - start).count() * 1000);
    std::this_thread::sleep_for(kBetweenTraces);
  }
  return latencies;
}

Status Send(EdgeWriter& writer, std::vector<EdgeBatch>& batches, size_t count, double edges_per_second) {
  const Instant start = SystemClock().Now();
  Instant tenth_began = start;
  fmt::print("million edges a second, by tenth:");
  for (size_t sent = 1; sent <= count; ++sent) {
    EdgeBatch& batch = batches[sent % batches.size()];
    PAST_RETURN_IF_ERROR(writer.Send(batch));
    for (Micros& time : batch.times) time += kCity.days * kDay;
    if (edges_per_second > 0)
      std::this_thread::sleep_until(start + Seconds(static_cast<double>(sent * kBatchRows) / edges_per_second));
    if (sent % (count / 10) != 0) continue;
    PAST_RETURN_IF_ERROR(writer.Flush());
    const Instant now = SystemClock().Now();
    fmt::print(" {:.1f}",
               static_cast<double>(count * kBatchRows) / 1e7 / Seconds(now - std::exchange(tenth_began, now)).count());
  }
  fmt::print("; overall {:.1f}\n",
             static_cast<double>(count * kBatchRows) / 1e6 / Seconds(tenth_began - start).count());
  return OkStatus();
}

Status Run(std::span<char*> arguments) {
  workload::WorkloadOptions options = kCity;
  const auto take_last = [&](std::string_view flag) {
    const bool given = arguments.back() == flag;
    if (given) arguments = arguments.first(arguments.size() - 1);
    return given;
  };
  const bool keep = take_last("--keep");
  options.raw_gps = take_last("--gps");
  const size_t millions = arguments.size() > 2 ? std::strtoull(arguments[2], nullptr, 10) : 0;
  if (millions == 0) return Invalid("usage: stream HOST:PORT MILLIONS_OF_EDGES [EDGES_PER_SECOND] [--gps] [--keep]");
  const double edges_per_second = arguments.size() > 3 ? std::strtod(arguments[3], nullptr) : 0;
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Client> client, Client::Connect({.servers = {arguments[1]}}));
  PAST_ASSIGN_OR_RETURN(const workload::Workload city, workload::Workload::Create(options));
  const std::string graph = keep ? "default" : fmt::format("stream-{}", SystemClock().WallMicros());
  PAST_RETURN_IF_ERROR(client->Write(graph, {}).status());  // Creates it: the first trace may beat the first batch.
  if (!options.raw_gps) PAST_RETURN_IF_ERROR(PutCatalogue(*client, graph, city));
  std::vector<EdgeBatch> batches = MakeBatches(city);

  StatusOr<std::vector<double>> latencies = std::vector<double>();
  std::jthread reader;
  if (edges_per_second > 0) {
    reader = std::jthread(
        [&, some = batches[0]](const std::stop_token& stop) { latencies = AskTraces(*client, graph, some, stop); });
  }
  const Instant start = SystemClock().Now();
  PAST_RETURN_IF_ERROR(Send(*client->NewWriter({.graph = graph, .batches_in_flight = 64}), batches,
                            millions * 1'000'000 / kBatchRows, edges_per_second));
  reader = {};
  if (keep) return client->Flush(graph);
  PAST_RETURN_IF_ERROR(client->Flush(graph, /*compact=*/true));
  fmt::print("with all merged: {:.1f}\n", static_cast<double>(millions) / Seconds(SystemClock().Now() - start).count());
  PAST_RETURN_IF_ERROR(latencies.status());
  if (std::vector<double>& ms = *latencies; !ms.empty()) {
    std::ranges::sort(ms);
    fmt::print("{} traces: median {:.2f} ms, 99th percentile {:.2f} ms\n", ms.size(), ms[ms.size() / 2],
               ms[ms.size() * 99 / 100]);
  }
  return client->DropGraph(graph);
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
