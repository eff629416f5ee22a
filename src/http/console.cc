#include "http/console.h"

#include "base/host_port.h"
#include "base/text.h"
#include "formats/output/table_writer.h"
#include "http/console_files.h"
#include "http/load_route.h"
#include "http/routes.h"

namespace past::http {
namespace {

// The rest of the threads stay free for the probes.
constexpr size_t kMostRequests = observe::kHttpThreads * 3 / 4;
constexpr size_t kMostUploads = 4;

constexpr std::string_view kTileArchiveUrl = "console/tiles.pmtiles";  // Relative to the console.

observe::HttpRoute FileRoute(const ConsoleFile& file, const TileUrl& tiles) {
  const std::string policy = fmt::format(
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; connect-src 'self'{}; "
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
      tiles.origin.empty() ? "" : " " + tiles.origin);
  const auto answer = [&file, policy](const observe::HttpRequest& request) {
    const std::string tag = fmt::format("\"{}\"", file.digest);
    observe::HttpResponse response{
        .content_type = std::string(file.content_type),
        .headers = {{"Cache-Control", "no-cache"}, {"Content-Security-Policy", policy}, {"ETag", tag}}};
    if (request.Header("if-none-match") == tag) {
      response.status = 304;
      return response;
    }
    if (file.gzipped) response.headers["Content-Encoding"] = "gzip";
    response.body = file.bytes;
    return response;
  };
  return {.path = std::string(file.path), .answer = answer};
}

// A browser on this machine reaches loopback for any page that it shows, and there no token stands in the way.
Status CheckNotFromAnotherSite(const observe::HttpRequest& request, bool loopback_only) {
  const std::string host = Lowercase(request.Header("host"));
  // A page can point its own name at 127.0.0.1, and is then of the same origin.
  if (loopback_only && !IsLoopback(host) && !IsLoopback(host + ":80")) {
    return Error(StatusCode::kPermissionDenied,
                 "a server without tokens answers only as localhost or 127.0.0.1, and not as {}", Quoted(host));
  }
  const std::string site = request.Header("sec-fetch-site");
  const std::string origin = Lowercase(request.Header("origin"));
  const bool own = site.empty() ? origin.empty() || origin == "http://" + host || origin == "https://" + host
                                : site == "same-origin" || site == "none";
  return own ? OkStatus() : Error(StatusCode::kPermissionDenied, "pages of other sites may not use this API");
}

// A stream keeps its place until it has ended.
observe::HttpRoute Limited(observe::HttpRoute route, std::shared_ptr<worker::ConcurrencyLimiter> gate) {
  route.answer = [answer = std::move(route.answer),
                  own = std::move(gate)](const observe::HttpRequest& request) -> StatusOr<observe::HttpResponse> {
    PAST_ASSIGN_OR_RETURN(const worker::ConcurrencyLimiter::Permit pass, own->Enter(request.client));
    PAST_ASSIGN_OR_RETURN(observe::HttpResponse response, answer(request));
    if (response.rest)
      response.rest = [pass, rest = std::move(response.rest)](const observe::HttpSink& send) { return rest(send); };
    return response;
  };
  return route;
}

observe::HttpRoute Guarded(observe::HttpRoute route, bool loopback_only, const worker::Node& node) {
  route.answer = [answer = std::move(route.answer), path = route.path, loopback_only,
                  &node](const observe::HttpRequest& request) -> StatusOr<observe::HttpResponse> {
    PAST_RETURN_IF_ERROR(CheckNotFromAnotherSite(request, loopback_only));
    PAST_RETURN_IF_ERROR(node.Admit(request, path).status());
    return answer(request);
  };
  return route;
}

observe::HttpRoute AboutRoute(const ConsoleOptions& options, const worker::Node& node) {
  const std::string path = fmt::format("{}about", kApiPrefix);
  const auto answer = [options, path, &node](const observe::HttpRequest& request) -> StatusOr<observe::HttpResponse> {
    PAST_ASSIGN_OR_RETURN(const std::string who, node.Admit(request, path));
    std::string json;
    formats::TableWriter table(formats::StringOutput(json), {.format = formats::OutputFormat::kJson},
                               {"version", "who", "tiles", "tiles_credit"});
    const auto cell = [](std::string_view text) { return text.empty() ? formats::Cell() : formats::Cell(text); };
    const std::string_view tiles = options.tile_archive ? kTileArchiveUrl : std::string_view(options.tiles.pattern);
    PAST_RETURN_IF_ERROR(table.WriteRow({ProgramVersion(), cell(who), cell(tiles), cell(options.tiles_credit)}));
    PAST_RETURN_IF_ERROR(table.Finish());
    return observe::HttpResponse{.content_type = "application/json", .body = json};
  };
  return {.path = path, .answer = answer};
}

observe::HttpRoute TileArchiveRoute(const TileArchive& archive) {
  return {.path = fmt::format("/{}", kTileArchiveUrl),
          .answer = [archive](const observe::HttpRequest& request) { return archive.Answer(request.Header("range")); }};
}

}  // namespace

StatusOr<TileUrl> ParseTileUrl(const std::string& text) {
  const size_t host = text.starts_with("https://") || text.starts_with("http://") ? text.find('/') + 2 : text.size();
  const size_t path = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-:", host);
  const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  if (path != std::string::npos && path > host && text[path] == '/' && has("{z}") && has("{x}") && has("{y}"))
    return TileUrl{.pattern = text, .origin = text.substr(0, path)};
  return Invalid("{} is not a URL of tiles; give one like https://tiles.example.org/{{z}}/{{x}}/{{y}}.png",
                 Quoted(text));
}

Status SetTiles(const std::string& text, ConsoleOptions& options) {
  if (text.find("://") != std::string::npos || text.find("{z}") != std::string::npos) {
    PAST_ASSIGN_OR_RETURN(options.tiles, ParseTileUrl(text));
  } else {
    PAST_ASSIGN_OR_RETURN(options.tile_archive, TileArchive::Open(text));
  }
  return OkStatus();
}

std::vector<observe::HttpRoute> ConsoleRoutes(const ConsoleOptions& options, const worker::Node& node) {
  std::vector<observe::HttpRoute> routes = CommandRoutes(node);
  routes.push_back(AboutRoute(options, node));
  if (options.tile_archive) routes.push_back(TileArchiveRoute(*options.tile_archive));
  const auto uploads = std::make_shared<worker::ConcurrencyLimiter>("uploads", kMostUploads);
  for (const Upload& upload : Uploads()) routes.push_back(Limited(UploadRoute(upload, node, options), uploads));
  const auto requests = std::make_shared<worker::ConcurrencyLimiter>("HTTP requests", kMostRequests);
  for (observe::HttpRoute& route : routes)
    route = Guarded(Limited(std::move(route), requests), options.loopback_only, node);
  for (const ConsoleFile& file : ConsoleFiles()) routes.push_back(FileRoute(file, options.tiles));
  return routes;
}

}  // namespace past::http
