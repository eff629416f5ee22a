// The connections between the processes of a hunt, through proxies on the loopback interface.
#pragma once

#include <array>
#include <atomic>
#include <string>
#include <thread>
#include <vector>

namespace past {

// Each party listens on a port that only the proxy uses, and is known to others by another. A party dials from a
// loopback address of its own, which is how the proxy knows who calls.
class Network {
 public:
  static constexpr size_t kParties = 8;

  // Bytes that are held are delivered when the link is mended, as TCP would.
  enum class Link : uint8_t { kSound, kSlow, kHoldsRequests, kHoldsResponses, kResets };

  Network();

  const std::string& own_address(size_t party) const { return own_[party]; }
  const std::string& known_address(size_t party) const { return known_[party]; }

  // Where `from` must connect to reach a known address.
  static std::string Route(size_t from, const std::string& known);

  // For the connections that `from` opens to `to`.
  void Set(size_t from, size_t to, Link link) { links_[from][to] = link; }
  void Mend();

 private:
  void Accept(const std::stop_token& stop);
  void Carry(const std::stop_token& stop, int caller, size_t from, size_t to) const;

  std::array<std::string, kParties> own_;
  std::array<std::string, kParties> known_;
  std::array<std::array<std::atomic<Link>, kParties>, kParties> links_{};
  std::vector<int> listeners_;  // By `from`, and then `to`.
  std::jthread acceptor_;
};

}  // namespace past
