// The console's routes, of a real node: URLs, headers and uploads. cpp-httplib reads what is around them.
#include "base/text.h"
#include "fuzz/stocked_node.h"
#include "fuzz/targets.h"
#include "http/console.h"
#include "observe/json.h"
#include "observe/url_parameters.h"

namespace past {
namespace {

struct Console : StockedNode {
  Console()
      : StockedNode([](worker::NodeOptions& options) {
          options.http = "127.0.0.1:0";
          options.more_routes = std::bind_front(
              http::ConsoleRoutes,
              http::ConsoleOptions{.scratch_directory = options.store.directory, .loopback_only = true});
        }) {}
};

// A URL's path and parameters, headers as NAME:VALUE, an empty line, and a body.
bool ServesHttp(ByteReader input) {
  auto [target, rest] = CutAtLineEnd(input.rest());
  const std::vector<observe::HttpRoute>& routes = Shared<Console>::Get().node->http()->routes();
  const auto route = std::ranges::find(routes, target.substr(0, target.find('?')), &observe::HttpRoute::path);
  if (route == routes.end()) return false;

  observe::HttpRequest request{.client = "127.0.0.1:1", .parameters = observe::ParametersOf(target)};
  for (std::string_view line; std::tie(line, rest) = CutAtLineEnd(rest), !line.empty();)
    request.headers.emplace(Lowercase(line.substr(0, line.find(':'))), line.substr(line.find(':') + 1));
  request.headers.emplace("host", "localhost");
  request.read_body = [body = rest](const observe::HttpSink& take) { return take(body); };
  // A watch, or following alerts, would go on for ever.
  const Instant end =
      SystemClock().Now() +
      std::chrono::milliseconds(route->path.ends_with("watch") || route->path.ends_with("alerts") ? 300 : 60'000);
  request.check = [end] { return SystemClock().Now() < end ? OkStatus() : Error(StatusCode::kCancelled, "enough"); };

  const StatusOr<observe::HttpResponse> response = route->answer(request);
  Status status = response.status();
  if (status.ok() && response->rest) status = response->rest([](std::string_view /*bytes*/) { return OkStatus(); });
  Insist(observe::HttpStatusOf(status.code()) != 500, status.ToString());
  if (!response.ok()) Insist(IsUtf8(observe::JsonLine(observe::ErrorAsJson(status))), "an error is JSON");
  if (!response.ok()) return absl::IsCancelled(status);
  Insist(response->status != 500, response->body);
  const bool is_plain_json =
      response->content_type.find("json") != std::string::npos && !response->headers.contains("Content-Encoding");
  Insist(!is_plain_json || IsUtf8(response->body), "JSON is UTF-8");
  for (const auto& [name, value] : response->headers)
    Insist(value.find_first_of("\r\n") == std::string::npos, "a header is one line");
  return response->status < 400 && (status.ok() || absl::IsCancelled(status));
}

std::vector<std::string> Urls() {
  std::vector<std::string> seeds = {"/metrics\nauthorization:Bearer past_0", "/readyz", "/\nif-none-match:\"0\""};
  for (const std::string request :
       {"trace?object=7&from=1970-01-01&to=now&tz=Europe%2FBerlin&with=all&newest-first&limit=5&plan=space&explain",
        "trace?object=7&distance=road&format=geojson&where=lane%3E%3D2&deadline=1m",
        "latest?object=7&object=0&format=table&graph=default",
        "similarity?object=7&other=0&within-time=1h&within-distance=2km&pairs=true",
        "similar?object=7&min-days=1&min-places=1&min-score=0.1&rank",
        "clones?speed=100km/h&min-distance=1m&tolerance=5s&min-pairs=2&ignore-location=x&ignore-object=0",
        "clones?by-location&format=csv&raw=false",
        "visits?near=0,0&radius=5+km",
        "visits?location=0",
        "export?to=2024-01-02",
        "stats",
        "objects?match=%3F*",
        "object?key=7",
        "locations?format=geojson",
        "watch?clones&object=7&jams&density=0&for=0s",
        "roads/info",
        "roads/route?start=0,0&end=0.001,-0.001",
        "roads/matrix?source=0,0&target=0.001,-0.001&snapped",
        "roads/nearest?source=0,0&target=0.001,-0.001&within=1km",
        "roads/snap?position=0,0",
        "roads/reach?start=0,0&within=200m&format=geojson",
        "roads/lines?box=-1,-1,1,1&limit=3",
        "traffic/info",
        "traffic/links?overall&location=0",
        "traffic/route?key=0&depart=2024-01-01",
        "traffic/arrive?source=0&depart=2024-01-01&partitions=2",
        "traffic/jams?density=0",
        "spread?object=7&hops=2",
        "counts?interval=1d&by=location",
        "graph/list\nhost:127.0.0.1:80\norigin:http://127.0.0.1:80",
        "cluster/status\nsec-fetch-site:same-origin",
        "about\nauthorization:bearer x",
        "load?name=a.csv&skip-bad-rows&keep=all&snap=5m\n\nobject,time,lat,lon,n\na,2024-01-01T00:00Z,1,2,3\nb,?,1,2,4",
        "load?tz=%2B01:00&time-format=%25Y%25m%25d&dry-run\n\nobject,time,lat,lon\na,20240131,1,2\n",
        "load?delimiter=%3B&encoding=latin1&no-header&object=1&time=2&lat=3&lon=4\n\na;2024-01-31T08:00;1;2\n",
        "load?kind=locations\n\nlocation,lat,lon\nnew,1,2\n",
        "load?kind=objects&exact-keys\n\nobject,colour\n7,blue\n"}) {
    seeds.push_back("/api/v1/" + request);
  }
  return seeds;
}

}  // namespace

FuzzTarget HttpTarget() { return {"http", ServesHttp, Urls}; }

}  // namespace past
