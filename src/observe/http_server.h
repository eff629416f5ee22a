// An HTTP server with a fixed set of routes. No other file uses cpp-httplib.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/thread.h"
#include "model/access.h"

namespace httplib {
class Server;
}

namespace past::observe {

// The number of requests that are served at once. Others wait.
constexpr size_t kHttpThreads = 64;

using HttpSink = std::function<Status(std::string_view bytes)>;

struct HttpRequest {
  std::string Header(const std::string& lowercase_name) const;

  std::string client;
  std::map<std::string, std::string> headers;
  std::vector<std::pair<std::string, std::string>> parameters;  // Decoded, and in the order of the URL.

  // Passes the body of a POST on in parts, and fails unless all of it came. It may be called once.
  std::function<Status(const HttpSink&)> read_body;

  // Fails once the server is stopping, which waits for its requests.
  std::function<Status()> check;
};

// Reads up to 64 MiB of a POST's body, unless reading has begun. Some clients look at no answer until they have sent it
// all, and would see only a broken connection. Under TLS that is left to the route, for senders that have a token.
void DiscardBody(const HttpRequest& request);

struct HttpResponse {
  int status = 200;
  std::string content_type = "text/plain; charset=utf-8";
  std::map<std::string, std::string> headers;
  std::string body;

  // If set, it streams the rest of the response after `body`. Sending no bytes tests whether the client is still
  // connected. If it fails, the client gets the error as a last line, and then the connection is cut, so that no HTTP
  // client mistakes the response for a complete one.
  std::function<Status(const HttpSink&)> rest;
};

// A failure is sent as its message, or below /api/ as JSON, under the HTTP status that goes with its code.
struct HttpRoute {
  std::string path;
  std::function<StatusOr<HttpResponse>(const HttpRequest&)> answer;
  bool post = false;  // Otherwise it is for GET and HEAD.
};

int HttpStatusOf(StatusCode code);

// /healthz, which says that the process runs, and /readyz.
std::vector<HttpRoute> HealthRoutes(std::function<Status()> readiness);

class HttpServer {
 public:
  // On HOST:PORT, where port 0 picks a free one. With `tls`, each connection gets the certificate that is there then.
  static StatusOr<std::unique_ptr<HttpServer>> Start(const std::string& listen, TlsFiles tls,
                                                     std::vector<HttpRoute> routes);

  // Waits for the requests under way.
  ~HttpServer();

  const std::string& address() const { return address_; }
  const std::vector<HttpRoute>& routes() const { return routes_; }

 private:
  HttpServer(TlsFiles tls, std::vector<HttpRoute> routes);
  void InstallRoutes();

  TlsFiles tls_;
  const std::vector<HttpRoute> routes_;
  std::string address_;
  std::unique_ptr<httplib::Server> server_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> ended_ = false;
  Thread listener_;
};

}  // namespace past::observe
