#include "base/host_port.h"

#include <charconv>
#include <cstdint>

#include <arpa/inet.h>

#include "base/text.h"

namespace past {

Status CheckHostPort(std::string_view address, bool allow_port_zero) {
  const size_t colon = address.rfind(':');
  const std::string_view host = address.substr(0, colon);
  const std::string_view digits = colon == std::string_view::npos ? "" : address.substr(colon + 1);
  uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), port);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  const bool host_fits = !host.empty() && host.find_first_of(bracketed ? "/ ," : ":/ ,[]") == std::string_view::npos;
  if (host_fits && error == std::errc() && end == digits.data() + digits.size() && (port != 0 || allow_port_zero))
    return OkStatus();
  return Invalid("{} is not an address; give HOST:PORT, as in 127.0.0.1:7400", Quoted(address));
}

bool IsLoopback(std::string_view address) {
  const std::string host(address.substr(0, address.rfind(':')));
  in_addr number{};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 && ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET);
}

}  // namespace past
