// The HTTP API, by curl. Its tokens are in access_test.cc, and its use by a browser in web/test.
#include "cli/dispatch.h"
#include "http/console.h"
#include "http/routes.h"
#include "support/process.h"
#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"

namespace past {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr std::string_view kSightings =
    "plate,time,lat,lon\n"
    "AB-123,2024-05-01 08:00:00,48.3539,11.7861\n"
    "\"=a&b \"\"<c>\"\"+\",2024-05-01 08:00:04,48.3539,11.7862\n"
    "AB-123,2024-05-01 08:30:00,50.0333,8.5706\n";

template <typename Body>
auto Answers(int status, const Body& body) {
  return AllOf(testing::Field("status", &HttpAnswer::status, status), testing::Field("body", &HttpAnswer::body, body));
}

class Http : public testing::Test {
 protected:
  std::string Url(const std::string& route) const {
    return "http://" + past.node().http()->address() + "/api/v1/" + route;
  }
  HttpAnswer Get(const std::string& route, const Words& options = {}) const { return HttpGet(Url(route), options); }
  HttpAnswer Post(const std::string& route, std::string_view body, const Words& options = {}) const {
    return Get(route, Words{"--data-binary", "@" + dir.Write("body", body)} + options);
  }
  Words Curl(const std::string& route) const {
    return {"curl", "--silent", "--no-buffer", "--noproxy", "*", Url(route)};
  }

  TempDir dir;
  TempDir scratch;
  Deployment past{
      {.http = "127.0.0.1:0",
       .more_routes = std::bind_front(
           http::ConsoleRoutes, http::ConsoleOptions{.scratch_directory = scratch.path(), .loopback_only = true})}};
};

TEST_F(Http, AnAnswerIsWhatTheCommandPrints) {
  ASSERT_EQ(Post("load", kSightings).status, 200);
  const std::vector<std::pair<std::string, Words>> pairs = {
      {"trace?object=AB-123&newest-first&limit=1", {"trace", "AB-123", "--newest-first", "--limit", "1"}},
      {"trace?object=AB-123&newest-first=false", {"trace", "AB-123"}},
      {"latest?object=AB-123&object==a%26b+%22%3Cc%3E%22%2B", {"latest", "AB-123", "=a&b \"<c>\"+"}},
      {"similarity?other=AB-123&object=AB-123", {"similarity", "AB-123", "AB-123"}},
      {"similar?object=AB-123&within-time=1m", {"similar", "AB-123", "--within-time", "1m"}},
      {"clones?speed=200km/h", {"clones", "--speed", "200km/h"}},
      {"visits?near=48.3539,11.7861", {"visits", "--near", "48.3539,11.7861"}},
      {"objects?match=A%3F-*", {"objects", "--match", "A?-*"}},
      {"graph/list?", {"graph", "list"}}};
  for (const auto& [route, words] : pairs) {
    for (const std::string format : {"json", "csv", "geojson", "parquet", "arrow"}) {
      const Outcome printed = RunPast(words + Words{"--server", past.address(), "--format", format});
      EXPECT_NE(printed.out, "") << route << printed.err;
      EXPECT_THAT(Get(fmt::format("{}&format={}", route, format)), Answers(200, printed.out)) << route;
    }
  }
  EXPECT_THAT(Get("stats", {"--range", "0-3"}), Answers(200, StartsWith(R"({"edges":3,"objects":2,)")));
  EXPECT_THAT(Get("trace?object=AB-123&with=h%C3%B6he", {"--include"}).body,
              HasSubstr("Past-Notes: note: no row of this answer has a property 'h%C3%B6he'\r\n"));
}

TEST_F(Http, ABadRequestIsToldWhatIsWrong) {
  past.Write(Stream(0, 10));
  EXPECT_THAT(
      Get("trace"),
      Answers(400, "{\"error\":{\"code\":\"INVALID_ARGUMENT\",\"message\":\"the parameter object is required\"}}\n"));
  EXPECT_THAT(Get("trace?object=a&object=b"), Answers(400, HasSubstr("give object once")));
  EXPECT_THAT(Get("trace?object=a&newest-first=no"), Answers(400, HasSubstr("give true or false")));
  EXPECT_THAT(Get("trace?object=%FF%"), Answers(400, HasSubstr("is not UTF-8")));
  EXPECT_THAT(Get("clones?speed=fast"), Answers(400, HasSubstr("speed: 'fast'")));
  EXPECT_THAT(Get("clones?sped=1"), Answers(400, HasSubstr("no parameter 'sped'; this route has speed")));
  EXPECT_THAT(Get("clones?graph=absent"), Answers(404, HasSubstr("NOT_FOUND")));
  EXPECT_THAT(Get("erase?object=1"), Answers(404, HasSubstr("no such route")));
  EXPECT_THAT(Get("load"), Answers(405, HasSubstr("for POST")));
  EXPECT_THAT(Post("stats", ""), Answers(405, HasSubstr("for GET")));
  EXPECT_THAT(Get("load", {"--form", "a=b"}), Answers(400, HasSubstr("not a form")));
  EXPECT_EQ(Get("stats", {"--header", "Authorization: Bearer \xC3\xA4"}).status, 200);
}

TEST_F(Http, NoParameterNamesAFileOrAServer) {
  size_t tried = 0;
  for (const cli::Command& command : cli::AllCommands()) {
    for (const cli::Flag& flag : command.flags) {
      if (flag.name != "FILE" && flag.value != "FILE" && flag.value != "DIR" && !flag.value.starts_with("HOST"))
        continue;
      const observe::HttpRequest request{
          .parameters = {{flag.name == "FILE" ? "file" : std::string(flag.name.substr(2)), "x"}}};
      EXPECT_THAT(http::ArgumentsFrom(request, command), Fails(StatusCode::kInvalidArgument, "there is no parameter"))
          << command.name << ' ' << flag.name;
      ++tried;
    }
  }
  EXPECT_GT(tried, 100);
}

TEST_F(Http, OtherSitesAreRefused) {
  const std::string own = "http://" + past.node().http()->address();
  for (const std::string header : {"Host: example.org", "Host: 127.0.0.1.example.org:80", "Origin: http://example.org",
                                   "Origin: null", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site"}) {
    EXPECT_EQ(Get("graph/list", {"--header", header}).status, 403) << header;
    EXPECT_EQ(Post("load", kSightings, {"--header", header}).status, 403) << header;
  }
  for (const std::string& header : Words{"Host: localhost", "Host: [::1]:1", "Origin: " + own, "Sec-Fetch-Site: none"})
    EXPECT_THAT(Get("graph/list", {"--header", header}), Answers(200, "")) << header;
  EXPECT_THAT(HttpGet(own + "/", {"--include"}).body,
              AllOf(HasSubstr("Content-Security-Policy: default-src 'none'; script-src 'self';"),
                    HasSubstr("Connection: close")));
}

TEST_F(Http, ALoadStopsAtABadRowOrReturnsIt) {
  const std::string file = std::string(kSightings) + "CD-456,2024-05-01 09:00:00,91,8\n";
  EXPECT_THAT(
      Post("load?name=a,b.csv", file),
      Answers(400, AllOf(HasSubstr(R"("message":"a,b.csv:5)"), HasSubstr("skip-bad-rows"), Not(HasSubstr("/proc/")))));
  EXPECT_THAT(Post("load?name=a,b.csv&skip-bad-rows&graph=cars", file),
              Answers(200, AllOf(HasSubstr("accepted 3, rejected 1"), HasSubstr(R"(\n\"a,b.csv\",5,)"),
                                 EndsWith("\"rejects_cut\":false}\n"), Not(HasSubstr("/proc/")))));
  EXPECT_EQ(Must(past.client().Stats({.graph = "cars"})).edges, 3);
  EXPECT_EQ(Post("load?kind=locations", "location,lat,lon\ngate,1,2\n").status, 200);
  EXPECT_THAT(Get("locations"), Answers(200, StartsWith(R"({"location":"gate","lat":1,"lon":2)")));
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST_F(Http, AnUploadMayHaveAnyFormatButUnpacksNoFurtherThanGzip) {
  ASSERT_EQ(Post("load", kSightings).status, 200);
  EXPECT_THAT(Post("load?graph=copy", Gzip(Get("export?format=parquet").body)), Answers(200, HasSubstr("accepted 3")));
  const std::string blank = Gzip(std::string(size_t{1} << 20, '\n'));
  std::string padded = Gzip(kSightings);
  for (int i = 0; i < 40; ++i) padded += blank;
  EXPECT_EQ(Post("load", padded).status, 200);
  EXPECT_THAT(Post("load", Gzip(padded)), Answers(400, HasSubstr("unpacks to more than")));
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST_F(Http, NothingIsStoredOfABodyThatWasCutShort) {
  EXPECT_THAT(Post("load", kSightings, {"--header", "Content-Length: 5000"}), Answers(400, HasSubstr("cut short")));
  EXPECT_THAT(Must(past.client().ListGraphs()), testing::IsEmpty());
}

TEST_F(Http, ALongAnswerIsStreamedWhole) {
  past.Write(Stream(0, 50'000));
  const HttpAnswer answer = Get("export", {"--include"});
  EXPECT_THAT(answer.body.substr(0, 500), HasSubstr("Transfer-Encoding: chunked"));
  EXPECT_EQ(std::ranges::count(answer.body, '{'), 50'000);
}

TEST_F(Http, AFailureAfterTheFirstRowsCannotPassForTheEnd) {
  past.Write(Stream(0, 10));
  Process curl(Curl("watch?clones") + Words{"--include", "--output", "/dev/stderr"});
  EXPECT_THAT(curl.AwaitLine("HTTP/1.1 "), StartsWith("200"));
  curl.AwaitLine(R"({"kind":"cursor")");
  past.Stop(/*cleanly=*/true);
  const Outcome outcome = curl.Wait();
  EXPECT_EQ(outcome.status, 18);
  EXPECT_THAT(outcome.err, HasSubstr("\n{\"error\":{\"code\":\"UNAVAILABLE"));
}

TEST_F(Http, StreamsLeaveRoomForProbesAndEndWithTheirClients) {
  past.Write(Stream(0, 10));
  std::vector<std::unique_ptr<Process>> watchers(48);
  for (auto& curl : watchers) curl = std::make_unique<Process>(Curl("watch?clones") + Words{"-D", "/dev/stderr"});
  for (const auto& curl : watchers) EXPECT_THAT(curl->AwaitLine("HTTP/1.1 "), StartsWith("200"));
  EXPECT_THAT(Get("stats"), Answers(429, HasSubstr("48 HTTP requests")));
  EXPECT_EQ(HttpGet("http://" + past.node().http()->address() + "/readyz").status, 200);
  watchers.clear();
  EXPECT_TRUE(Eventually([&] { return Get("stats").status == 200; }));
}

TEST(TileUrl, HasAnOriginThatIsSafeInAPolicy) {
  EXPECT_EQ(Must(http::ParseTileUrl("https://t.example.org:8443/a/{z}/{x}/{y}.png?k=1")).origin,
            "https://t.example.org:8443");
  for (const std::string text : {"", "/{z}/{x}/{y}", "https://t.example.org/", "https:///{z}/{x}/{y}",
                                 "https://a; script-src */{z}/{x}/{y}", "https://{s}.example.org/{z}/{x}/{y}"})
    EXPECT_THAT(http::ParseTileUrl(text), Fails(StatusCode::kInvalidArgument, "is not a URL of tiles")) << text;
}

}  // namespace
}  // namespace past
