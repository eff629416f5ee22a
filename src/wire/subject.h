// The object that a query is about, by which it is sent to a worker.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <google/protobuf/message.h>

namespace past::wire {

struct Subject {
  std::string graph;
  uint32_t hash = 0;
};

// Nothing unless the request has a scope, and names an `object`.
std::optional<Subject> SubjectOf(const google::protobuf::Message& request);

}  // namespace past::wire
