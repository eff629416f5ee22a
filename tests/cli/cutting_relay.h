#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>

namespace past {

// Leads to a server on the loopback interface, one connection at a time, and cuts a connection once so many bytes have
// come back over it.
class CuttingRelay {
 public:
  // `on_cut` runs before the client learns of the cut. If it returns false, all later connections are refused.
  CuttingRelay(const std::string& server, size_t cut_after_bytes, std::function<bool()> on_cut);

  const std::string& address() const { return address_; }
  int cuts() const { return cuts_; }

 private:
  std::string address_;
  std::atomic<int> cuts_ = 0;
  std::jthread thread_;
};

}  // namespace past
