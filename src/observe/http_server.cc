#include "observe/http_server.h"

#include <httplib.h>

#include "access/secrets.h"
#include "base/request_id.h"

namespace past {
namespace {

constexpr size_t kThreads = 16;
constexpr time_t kIdleSeconds = 1;  // An idle connection holds a thread.

int HttpStatusOf(StatusCode code) {
  switch (code) {
    case StatusCode::kOk:
      return 200;
    case StatusCode::kInvalidArgument:
      return 400;
    case StatusCode::kUnauthenticated:
      return 401;
    case StatusCode::kPermissionDenied:
      return 403;
    case StatusCode::kNotFound:
      return 404;
    case StatusCode::kResourceExhausted:
      return 429;
    case StatusCode::kUnavailable:
      return 503;
    default:
      return 500;
  }
}

void Answer(const std::vector<HttpRoute>& routes, const httplib::Request& request, httplib::Response& response) {
  const RequestScope scope(NewRequestId());
  const auto route = std::ranges::find(routes, request.path, &HttpRoute::path);
  StatusOr<std::string> body = Error(StatusCode::kNotFound, "there is no such route");
  if (route != routes.end() && (request.method == "GET" || request.method == "HEAD")) {
    body = route->answer({.client = fmt::format("{}:{}", request.remote_addr, request.remote_port),
                          .authorization = request.get_header_value("Authorization")});
  }
  response.status = HttpStatusOf(body.status().code());
  if (absl::IsUnauthenticated(body.status())) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content(body.ok() ? *body : Redacted(MessageOf(body.status())) + "\n",
                       body.ok() ? route->content_type : HttpRoute().content_type);
}

int PresentCertificate(SSL* connection, void* files) {
  const TlsFiles& tls = *static_cast<const TlsFiles*>(files);
  return static_cast<int>(SSL_use_certificate_chain_file(connection, tls.cert.c_str()) == 1 &&
                          SSL_use_PrivateKey_file(connection, tls.key.c_str(), SSL_FILETYPE_PEM) == 1);
}

std::unique_ptr<httplib::Server> NewServer(TlsFiles& tls) {
  if (!tls.enabled()) return std::make_unique<httplib::Server>();
  return std::make_unique<httplib::SSLServer>([&](SSL_CTX& context) {
    SSL_CTX_set_cert_cb(&context, PresentCertificate, &tls);
    return SSL_CTX_set_min_proto_version(&context, TLS1_2_VERSION) == 1;
  });
}

}  // namespace

std::vector<HttpRoute> HealthRoutes(std::function<Status()> readiness) {
  const auto healthy = [](const HttpRequest& /*request*/) -> StatusOr<std::string> { return "ok\n"; };
  const auto ready = [check = std::move(readiness)](const HttpRequest& /*request*/) -> StatusOr<std::string> {
    const Status status = check();
    if (!status.ok()) return Status(StatusCode::kUnavailable, status.message());
    return "ready\n";
  };
  return {{.path = "/healthz", .answer = healthy}, {.path = "/readyz", .answer = ready}};
}

HttpServer::HttpServer(TlsFiles tls, std::vector<HttpRoute> routes)
    : tls_(std::move(tls)), routes_(std::move(routes)), server_(NewServer(tls_)) {}

StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const std::string& listen, TlsFiles tls,
                                                        std::vector<HttpRoute> routes) {
  std::unique_ptr<HttpServer> made(new HttpServer(std::move(tls), std::move(routes)));
  httplib::Server& server = *made->server_;
  server.new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  server.set_keep_alive_timeout(kIdleSeconds);
  // The library's default would let a second server share the port in silence.
  server.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  // Before routing, so that no body is read.
  server.set_pre_routing_handler([&all = made->routes_](const httplib::Request& request, httplib::Response& response) {
    Answer(all, request, response);
    return httplib::Server::HandlerResponse::Handled;
  });

  const std::string written = listen.substr(0, listen.rfind(':'));
  const std::string host = written.starts_with('[') ? written.substr(1, written.size() - 2) : written;
  int port = std::stoi(listen.substr(written.size() + 1));
  if (port == 0 ? (port = server.bind_to_any_port(host)) < 0 : !server.bind_to_port(host, port)) {
    return Error(StatusCode::kFailedPrecondition,
                 "cannot serve HTTP on {}; the port may be taken, or the host may not be this machine", listen);
  }
  made->address_ = fmt::format("{}:{}", written, port);
  made->listener_ = std::jthread([&server, &ended = made->ended_] {
    server.listen_after_bind();
    ended = true;
  });
  return made;
}

HttpServer::~HttpServer() {
  // Until it runs, it cannot be stopped.
  while (listener_.joinable() && !ended_ && !server_->is_running()) std::this_thread::yield();
  server_->stop();
}

}  // namespace past
