#include "observe/http_server.h"

#include <httplib.h>

#include "base/request_id.h"
#include "base/text.h"
#include "observe/json.h"
#include "observe/url_parameters.h"
#include "security/secrets.h"

namespace past::observe {
namespace {

constexpr time_t kIdleSeconds = 1;  // An idle connection holds a thread.
constexpr time_t kStalledSeconds = 15;
constexpr size_t kMostDiscardedBytes = size_t{64} << 20;

// A browser drops what it has not yet handed to the page when a connection is cut.
constexpr std::chrono::milliseconds kTimeToReadAnError{200};

Status CheckRunning(const std::atomic<bool>& stopping) {
  return stopping ? Error(StatusCode::kUnavailable, "the server is stopping") : OkStatus();
}

HttpRequest RequestFrom(const httplib::Request& from, const std::atomic<bool>& stopping) {
  HttpRequest request{.client = fmt::format("{}:{}", from.remote_addr, from.remote_port),
                      .parameters = ParametersOf(from.target),
                      .check = [&stopping] { return CheckRunning(stopping); }};
  for (const auto& [name, value] : from.headers) request.headers.emplace(Lowercase(name), value);
  return request;
}

// The error's message for HTTP clients, with parameters spelled without the command line's dashes.
std::string WordedForHttp(const Status& status) {
  if (ReasonOf(status) == Reason::kNoToken)
    return "this server wants a token; send one as `Authorization: Bearer SECRET`";
  bool is_subject = ReasonOf(status) == Reason::kBadParameter;
  return security::Redacted(Worded(status, [&](std::string_view name) {
    return std::exchange(is_subject, false) ? std::string(name) : fmt::format("`{}`", name);
  }));
}

std::string ErrorLine(const Status& status) { return JsonLine({{"error", ErrorAsJson(status)}}); }

HttpResponse Failure(std::string_view path, const Status& status) {
  HttpResponse response{.status = HttpStatusOf(status.code()), .body = WordedForHttp(status) + "\n"};
  if (absl::IsUnauthenticated(status)) response.headers["WWW-Authenticate"] = "Bearer";
  if (path.starts_with("/api/")) {
    response.content_type = "application/json";
    response.body = ErrorLine(status);
  }
  return response;
}

bool Stream(const HttpResponse& response, httplib::DataSink& sink) {
  const HttpSink send = [&](std::string_view bytes) {
    const bool there = bytes.empty() ? sink.is_writable() : sink.write(bytes.data(), bytes.size());
    return there ? OkStatus() : Error(StatusCode::kCancelled, "the client has gone");
  };
  Status status = send(response.body);
  if (status.ok()) status = response.rest(send);
  if (status.ok()) {
    sink.done();
  } else if (send(ErrorLine(status)).ok()) {
    Sleep(kTimeToReadAnError);
  }
  return status.ok();
}

void Send(StatusOr<HttpResponse> answer, const httplib::Request& request, httplib::Response& out) {
  HttpResponse response = answer.ok() ? *std::move(answer) : Failure(request.path, answer.status());

  // cpp-httplib reads these fields of the request after the handler returns. It would serve byte ranges of any
  // response, and spend seconds on Brotli.
  auto& mutable_request = const_cast<httplib::Request&>(request);
  const bool gzip = request.get_header_value("Accept-Encoding").find("gzip") != std::string::npos;
  mutable_request.ranges.clear();
  mutable_request.headers.erase("Accept-Encoding");
  if (gzip && !response.rest && !response.headers.contains("Content-Encoding"))
    mutable_request.set_header("Accept-Encoding", "gzip");

  out.status = response.status;
  response.headers.emplace("Cache-Control", "no-store");
  response.headers.emplace("X-Content-Type-Options", "nosniff");
  response.headers.emplace("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
  for (const auto& [name, value] : response.headers) out.set_header(name, value);
  const std::string type = response.content_type;
  if (!response.rest) return out.set_content(response.body, type);
  out.set_chunked_content_provider(
      type, [kept = std::move(response)](size_t /*offset*/, httplib::DataSink& sink) { return Stream(kept, sink); });
}

// Closing a connection with unread bytes resets it, so a client that is still sending gets a moment to see the answer.
void LingerAfterBody(httplib::Response& out) {
  const std::string type = out.get_header_value("Content-Type");
  const std::string body = std::exchange(out.body, {});
  out.headers.erase("Content-Type");
  out.set_content_provider(body.size(), type, [body](size_t /*offset*/, size_t /*length*/, httplib::DataSink& sink) {
    const bool written = sink.write(body.data(), body.size());
    if (written) Sleep(kTimeToReadAnError);
    return written;
  });
}

// If the server `wants_tokens`, no byte of the body is read unless the route asks for it.
void AnswerPost(const HttpRoute& route, HttpRequest request, const httplib::ContentReader& reader, bool wants_tokens,
                const httplib::Request& original, httplib::Response& out) {
  if (request.Header("content-type").starts_with("multipart/form-data"))
    return Send(Invalid("send the file itself as the body, and not a form"), original, out);
  bool begun = false;
  request.read_body = [&](const HttpSink& take) {
    if (std::exchange(begun, true)) return Error(StatusCode::kInternal, "the body has been read already");
    Status status;
    const bool whole = reader([&](const char* bytes, size_t size) {
      status = request.check();
      if (status.ok()) status = take({bytes, size});
      return status.ok();
    });
    return whole || !status.ok() ? status : Invalid("the body was cut short; send it again");
  };
  StatusOr<HttpResponse> response = route.answer(request);
  // Without either header there is no body, and the library would wait for one.
  const bool has_body = original.has_header("Content-Length") || original.has_header("Transfer-Encoding");
  if (!wants_tokens && has_body) DiscardBody(request);
  Send(std::move(response), original, out);
  if (!begun && !out.body.empty()) LingerAfterBody(out);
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

std::string HttpRequest::Header(const std::string& lowercase_name) const {
  const auto found = headers.find(lowercase_name);
  return found == headers.end() ? "" : found->second;
}

void DiscardBody(const HttpRequest& request) {
  size_t discarded = 0;
  const HttpSink discard = [&](std::string_view bytes) {
    return (discarded += bytes.size()) < kMostDiscardedBytes ? OkStatus() : Invalid("the body is too large");
  };
  request.read_body(discard).IgnoreError();
}

int HttpStatusOf(StatusCode code) {
  switch (code) {
    case StatusCode::kOk:
      return 200;
    case StatusCode::kInvalidArgument:
    case StatusCode::kOutOfRange:
      return 400;
    case StatusCode::kUnauthenticated:
      return 401;
    case StatusCode::kPermissionDenied:
      return 403;
    case StatusCode::kNotFound:
      return 404;
    case StatusCode::kAborted:
    case StatusCode::kAlreadyExists:
    case StatusCode::kCancelled:
    case StatusCode::kFailedPrecondition:
      return 409;
    case StatusCode::kResourceExhausted:
      return 429;
    case StatusCode::kUnavailable:
      return 503;
    case StatusCode::kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

nlohmann::ordered_json ErrorAsJson(const Status& status) {
  constexpr auto kReasons =
      std::to_array({"", "BAD_PARAMETER", "NO_SUCH_GRAPH", "MEMORY_LIMIT", "NO_TOKEN", "UNRECOVERABLE", "READER_GONE"});
  nlohmann::ordered_json error = {{"code", absl::StatusCodeToString(status.code())},
                                  {"message", WordedForHttp(status)}};
  if (ReasonOf(status) != Reason::kNone) error["reason"] = kReasons.at(static_cast<size_t>(ReasonOf(status)));
  if (const std::vector<std::string> parts = PartsOf(status); parts.size() > 1) {
    if (ReasonOf(status) == Reason::kBadParameter) error["parameter"] = parts[1];
    for (const std::string& part : parts) error["parts"].push_back(security::Redacted(part));
  }
  return error;
}

std::vector<HttpRoute> HealthRoutes(std::function<Status()> readiness) {
  const auto healthy = [](const HttpRequest& /*request*/) { return HttpResponse{.body = "ok\n"}; };
  const auto ready = [check = std::move(readiness)](const HttpRequest& /*request*/) -> StatusOr<HttpResponse> {
    const Status status = check();
    if (!status.ok()) return Status(StatusCode::kUnavailable, status.message());
    return HttpResponse{.body = "ready\n"};
  };
  return {{.path = "/healthz", .answer = healthy}, {.path = "/readyz", .answer = ready}};
}

HttpServer::HttpServer(TlsFiles tls, std::vector<HttpRoute> routes)
    : tls_(std::move(tls)), routes_(std::move(routes)), server_(NewServer(tls_)) {}

void HttpServer::InstallRoutes() {
  // Before routing, so that no body is read unless a route asks for it.
  server_->set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
    const RequestScope scope(NewRequestId());
    const auto route = std::ranges::find(routes_, request.path, &HttpRoute::path);
    if (route == routes_.end()) {
      Send(Error(StatusCode::kNotFound, "there is no such route"), request, response);
    } else if (route->post && request.method == "POST") {
      return httplib::Server::HandlerResponse::Unhandled;
    } else if (!route->post && (request.method == "GET" || request.method == "HEAD")) {
      Send(route->answer(RequestFrom(request, stopping_)), request, response);
    } else {
      const std::string method = route->post ? "POST" : "GET";
      HttpResponse refusal = Failure(request.path, Invalid("this route is for {}", method));
      refusal.status = 405;
      refusal.headers["Allow"] = method;
      Send(std::move(refusal), request, response);
    }
    return httplib::Server::HandlerResponse::Handled;
  });
  for (const HttpRoute& route : routes_) {
    if (!route.post) continue;
    server_->Post(route.path, [this, &route](const httplib::Request& request, httplib::Response& response,
                                             const httplib::ContentReader& reader) {
      const RequestScope scope(NewRequestId());
      AnswerPost(route, RequestFrom(request, stopping_), reader, tls_.enabled(), request, response);
    });
  }
}

StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const std::string& listen, TlsFiles tls,
                                                        std::vector<HttpRoute> routes) {
  std::unique_ptr<HttpServer> made(new HttpServer(std::move(tls), std::move(routes)));
  httplib::Server& server = *made->server_;
  server.new_task_queue = [] { return new httplib::ThreadPool(kHttpThreads); };
  server.set_keep_alive_timeout(kIdleSeconds);
  // The library would take the unread body of a refused request for the next request.
  server.set_keep_alive_max_count(1);
  server.set_write_timeout(kStalledSeconds);
  server.set_tcp_nodelay(true);
  // The library's default would let a second server share the port in silence.
  const auto bound = std::make_shared<socket_t>();
  server.set_socket_options([bound](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    *bound = socket;
  });
  made->InstallRoutes();

  const std::string written = listen.substr(0, listen.rfind(':'));
  const std::string host = written.starts_with('[') ? written.substr(1, written.size() - 2) : written;
  const int wanted = std::stoi(listen.substr(written.size() + 1));
  const int port = wanted == 0 ? server.bind_to_any_port(host) : wanted;
  if (wanted == 0 ? port < 0 : !server.bind_to_port(host, port)) {
    return Error(StatusCode::kFailedPrecondition,
                 "cannot serve HTTP on {}; the port may be taken, or the host may not be this machine", listen);
  }
  ::listen(*bound, SOMAXCONN);  // The library lets five connections wait, and one browser makes six.
  made->address_ = fmt::format("{}:{}", written, port);
  made->listener_ = Thread([&server, &ended = made->ended_] {
    server.listen_after_bind();
    ended = true;
  });
  return made;
}

HttpServer::~HttpServer() {
  stopping_ = true;
  // stop() has no effect until the server is running.
  while (!address_.empty() && !ended_ && !server_->is_running()) std::this_thread::yield();
  server_->stop();
}

}  // namespace past::observe
