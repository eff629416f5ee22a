// Open files, and their errors.
#pragma once

#include <cerrno>
#include <string_view>
#include <system_error>

#include <unistd.h>

#include "base/status.h"
#include "base/text.h"

namespace past::formats {

// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  ~Descriptor() { close(number_); }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  int number() const { return number_; }

 private:
  int number_;
};

// As in "cannot open trips.csv: No such file or directory".
inline Status FileError(int error, std::string_view action, std::string_view name) {
  const StatusCode code = error == EPIPE ? StatusCode::kCancelled : absl::ErrnoToStatusCode(error);
  return Error(code, "cannot {} {}: {}", action, Printable(name), std::generic_category().message(error));
}

}  // namespace past::formats
