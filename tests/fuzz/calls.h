// Calls of any method, as bytes. An input is a method's name, a line end, and a request.
#pragma once

#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/text_format.h>
#include <grpcpp/grpcpp.h>

#include "base/status.h"
#include "fuzz/targets.h"

namespace past {

template <typename Message>
std::string Encoded(const std::string& text) {
  Message message;
  Insist(google::protobuf::TextFormat::ParseFromString(text, &message), text);
  return message.SerializeAsString();
}

template <typename Message>
std::optional<Message> Parsed(std::string_view bytes) {
  const google::protobuf::LogSilencer quiet;
  Message message;
  return message.ParseFromString(std::string(bytes)) ? std::optional(message) : std::nullopt;
}

using Method = google::protobuf::MethodDescriptor;

struct RawCall {
  const Method* method = nullptr;
  std::string request;
};

// The methods of some services, no two of which have one name.
class Methods {
 public:
  Methods(std::initializer_list<const char*> services);

  // Nothing if there is no such method, or Protobuf itself would refuse the request.
  std::optional<RawCall> Read(std::string_view input) const;

  // From a request in text format.
  std::string Input(const std::string& method, const std::string& text) const;

  // Aborts unless each method is in one of these inputs, so that a new one cannot be forgotten.
  std::vector<std::string> Complete(std::vector<std::string> seeds) const;

 private:
  const Method* Find(std::string_view name) const;

  std::vector<const Method*> all_;
};

struct Reply {
  Status status;
  std::vector<std::string> messages;
};

// Sends one message, and reads all that come. `path` is /SERVICE/METHOD.
Reply Exchange(const std::shared_ptr<grpc::Channel>& channel, const std::string& path, std::string_view request,
               std::chrono::milliseconds patience = std::chrono::minutes(1));
std::string PathOf(const Method& method);

// Gives the outcome of the one operation that is under way.
bool Await(grpc::CompletionQueue& queue);

grpc::ByteBuffer ToBuffer(std::string_view bytes);
std::string FromBuffer(const grpc::ByteBuffer& buffer);

}  // namespace past
