#include "cli/cutting_relay.h"

#include <array>

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

constexpr int kPollMs = 20;

// Calls bind or connect on a new socket.
int Open(const std::string& address, decltype(&connect) attach) {
  sockaddr_in target{};
  target.sin_family = AF_INET;
  target.sin_port = htons(static_cast<uint16_t>(std::stoi(address.substr(address.rfind(':') + 1))));
  target.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  const int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  EXPECT_EQ(attach(descriptor, reinterpret_cast<const sockaddr*>(&target), sizeof target), 0) << address;
  return descriptor;
}

// The bytes that were passed on; 0 if either end has closed.
size_t Forward(int from, int to) {
  std::array<char, 16'384> buffer{};
  const ssize_t size = read(from, buffer.data(), buffer.size());
  return size > 0 && send(to, buffer.data(), static_cast<size_t>(size), MSG_NOSIGNAL) == size
             ? static_cast<size_t>(size)
             : 0;
}

// Whether the limit was reached before the connection ended.
bool Carry(int client, int server, size_t limit, const std::stop_token& stop) {
  for (size_t carried = 0; carried < limit;) {
    std::array<pollfd, 2> ends = {{{client, POLLIN, 0}, {server, POLLIN, 0}}};
    poll(ends.data(), ends.size(), kPollMs);
    if (stop.stop_requested() || (ends[0].revents != 0 && Forward(client, server) == 0)) return false;
    if (ends[1].revents == 0) continue;
    const size_t size = Forward(server, client);
    if (size == 0) return false;
    carried += size;
  }
  return true;
}

}  // namespace

CuttingRelay::CuttingRelay(const std::string& server, size_t cut_after_bytes, std::function<bool()> on_cut)
    : address_(FreeAddress()) {
  const int listener = Open(address_, bind);
  EXPECT_EQ(listen(listener, 8), 0);
  thread_ =
      std::jthread([this, listener, server, cut_after_bytes, on_cut = std::move(on_cut)](const std::stop_token& stop) {
        for (bool open = true; open && !stop.stop_requested();) {
          if (pollfd waiting{listener, POLLIN, 0}; poll(&waiting, 1, kPollMs) != 1) continue;
          const int near = accept4(listener, nullptr, nullptr, SOCK_CLOEXEC);
          const int far = Open(server, connect);
          if (Carry(near, far, cut_after_bytes, stop)) {
            ++cuts_;
            open = on_cut();
          }
          close(near);
          close(far);
        }
        close(listener);
      });
}

}  // namespace past
