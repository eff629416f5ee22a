// The only user of cpp-httplib.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "model/access.h"

namespace httplib {
class Server;
}

namespace past {

struct HttpRequest {
  std::string client;
  std::string authorization;
};

// For GET. A failure is sent as its message, under the HTTP status that goes with its code.
struct HttpRoute {
  std::string path;
  std::function<StatusOr<std::string>(const HttpRequest&)> answer;
  std::string content_type = "text/plain; charset=utf-8";
};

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

  TlsFiles tls_;
  const std::vector<HttpRoute> routes_;
  std::string address_;
  std::unique_ptr<httplib::Server> server_;
  std::atomic<bool> ended_ = false;
  std::jthread listener_;
};

}  // namespace past
