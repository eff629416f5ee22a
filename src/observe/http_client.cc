#include "observe/http_client.h"

#include <httplib.h>

#include "base/thread.h"

namespace past::observe {

StatusOr<int> Post(const HttpPost& post, const std::stop_token& stop) {
  constexpr std::chrono::seconds kConnectTimeout{3};
  constexpr std::chrono::seconds kAnswerTimeout{10};
  httplib::Client client(post.origin);
  client.set_follow_location(false);
  client.set_url_encode(false);
  client.set_connection_timeout(kConnectTimeout);
  client.set_read_timeout(kAnswerTimeout);
  client.set_write_timeout(kAnswerTimeout);

  int status = 0;
  httplib::Request request;
  request.method = "POST";
  request.path = post.path;
  request.headers.insert(post.headers.begin(), post.headers.end());
  request.body = post.body;
  request.response_handler = [&](const httplib::Response& response) {
    status = response.status;
    return false;
  };
  // The library's timeouts are for each read, so a receiver that answers a byte at a time would outlast them.
  const Thread watchdog([&](const std::stop_token& done) {
    const Instant deadline = DeadlineIn(kConnectTimeout + kAnswerTimeout);
    while (Sleep(std::chrono::milliseconds(100), done)) {
      if (stop.stop_requested() || SystemClock().Now() >= deadline) client.stop();
    }
  });
  const httplib::Result result = client.send(request);
  if (result) return result->status;  // An answer that can have no body does not reach the handler.
  if (status != 0) return status;
  return Error(StatusCode::kUnavailable, "no answer ({})", httplib::to_string(result.error()));
}

}  // namespace past::observe
