#include "faults/network.h"

#include <functional>
#include <list>
#include <stdexcept>

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/runtime.h"
#include "support/process.h"

namespace past {
namespace {

constexpr int kLookEveryMs = 10;
constexpr uint64_t kLongestDelayMs = 40;

sockaddr_in SocketAddress(const std::string& address) {
  const size_t colon = address.find(':');
  sockaddr_in parsed{.sin_family = AF_INET,
                     .sin_port = htons(static_cast<uint16_t>(std::stoi(address.substr(colon + 1))))};
  inet_pton(AF_INET, address.substr(0, colon).c_str(), &parsed.sin_addr);
  return parsed;
}

void Enable(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

// The bytes of one direction of a connection.
class Pipe {
 public:
  Pipe(int source, int sink) : source_(source), sink_(sink) { Enable(sink, IPPROTO_TCP, TCP_NODELAY); }

  pollfd Wanted(bool held) const {
    if (held) return {.fd = -1};
    return bytes_.empty() ? pollfd{.fd = source_, .events = POLLIN} : pollfd{.fd = sink_, .events = POLLOUT};
  }

  // False once the connection has ended.
  bool Move() {
    if (bytes_.empty()) {
      std::array<char, 16'384> buffer{};
      const ssize_t got = recv(source_, buffer.data(), buffer.size(), MSG_DONTWAIT);
      if (got <= 0) return got < 0 && errno == EAGAIN;
      bytes_.assign(buffer.data(), static_cast<size_t>(got));
    }
    const ssize_t sent = send(sink_, bytes_.data(), bytes_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent > 0) bytes_.erase(0, static_cast<size_t>(sent));
    return sent >= 0 || errno == EAGAIN;
  }

 private:
  int source_;
  int sink_;
  std::string bytes_;
};

}  // namespace

Network::Network() {
  for (size_t party = 0; party < kParties; ++party) {
    own_[party] = FreeAddress();
    known_[party] = FreeAddress();
  }
  for (size_t from = 0; from < kParties; ++from) {
    for (const std::string& known : known_) {
      const int listener = listeners_.emplace_back(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
      Enable(listener, SOL_SOCKET, SO_REUSEADDR);
      const sockaddr_in address = SocketAddress(Route(from, known));
      if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
          listen(listener, SOMAXCONN) != 0)
        throw std::runtime_error("cannot listen on " + Route(from, known));
    }
  }
  acceptor_ = std::jthread(std::bind_front(&Network::Accept, this));
}

std::string Network::Route(size_t from, const std::string& known) {
  return fmt::format("127.0.0.{}{}", 10 + from, known.substr(known.find(':')));
}

void Network::Mend() {
  for (auto& row : links_) {
    for (std::atomic<Link>& link : row) link = Link::kSound;
  }
}

void Network::Accept(const std::stop_token& stop) {
  struct Carrier {
    std::atomic<bool> ended = false;
    std::jthread thread;
  };
  std::list<Carrier> carriers;
  std::vector<pollfd> waits;
  waits.reserve(listeners_.size());
  for (const int listener : listeners_) waits.push_back({.fd = listener, .events = POLLIN});
  while (!stop.stop_requested()) {
    if (poll(waits.data(), waits.size(), 10 * kLookEveryMs) <= 0) continue;
    carriers.remove_if([](const Carrier& carrier) { return carrier.ended.load(); });
    for (size_t i = 0; i < waits.size(); ++i) {
      const int caller = waits[i].revents == 0 ? -1 : accept4(waits[i].fd, nullptr, nullptr, SOCK_CLOEXEC);
      if (caller < 0) continue;
      Carrier& carrier = carriers.emplace_back();
      carrier.thread = std::jthread([this, caller, i, &carrier](const std::stop_token& own_stop) {
        Carry(own_stop, caller, i / kParties, i % kParties);
        carrier.ended = true;
      });
    }
  }
  for (const int listener : listeners_) close(listener);
}

void Network::Carry(const std::stop_token& stop, int caller, size_t from, size_t to) const {
  const int callee = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const sockaddr_in address = SocketAddress(own_[to]);
  std::array pipes = {Pipe(caller, callee), Pipe(callee, caller)};
  const std::atomic<Link>& link = links_[from][to];
  const auto is_held = [&](size_t pipe) { return link == (pipe == 0 ? Link::kHoldsRequests : Link::kHoldsResponses); };
  bool open = connect(callee, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  while (open && link != Link::kResets && !stop.stop_requested()) {
    std::array waits = {pipes[0].Wanted(is_held(0)), pipes[1].Wanted(is_held(1))};
    if (poll(waits.data(), waits.size(), link == Link::kSound ? 10 * kLookEveryMs : kLookEveryMs) <= 0) continue;
    if (link == Link::kSlow) std::this_thread::sleep_for(std::chrono::milliseconds(RandomId() % kLongestDelayMs));
    for (size_t i = 0; i < pipes.size(); ++i) open = open && (waits[i].revents == 0 || is_held(i) || pipes[i].Move());
  }
  close(caller);
  close(callee);
}

}  // namespace past
