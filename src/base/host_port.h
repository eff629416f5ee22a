// Checks network addresses of the form HOST:PORT.
#pragma once

#include <string_view>

#include "base/status.h"

namespace past {

// OK for HOST:PORT, where an IPv6 host is in brackets. Port 0 means listening on any free port.
Status CheckHostPort(std::string_view address, bool allow_port_zero = false);

// Whether only this machine can connect to HOST:PORT. The only host name that counts is localhost.
bool IsLoopback(std::string_view address);

}  // namespace past
