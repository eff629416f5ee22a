#include "fuzz/calls.h"

#include <algorithm>

#include <google/protobuf/message.h>
#include <grpcpp/generic/generic_stub.h>

#include "wire/rpc_status.h"

namespace past {
namespace {

namespace protobuf = google::protobuf;

std::unique_ptr<protobuf::Message> NewRequest(const Method& method) {
  return std::unique_ptr<protobuf::Message>(
      protobuf::MessageFactory::generated_factory()->GetPrototype(method.input_type())->New());
}

}  // namespace

Methods::Methods(std::initializer_list<const char*> services) {
  for (const char* name : services) {
    const protobuf::ServiceDescriptor* service = protobuf::DescriptorPool::generated_pool()->FindServiceByName(name);
    Insist(service != nullptr, name);
    for (int i = 0; i < service->method_count(); ++i) {
      Insist(Find(service->method(i)->name()) == nullptr, "a name stands for one method");
      all_.push_back(service->method(i));
    }
  }
}

const Method* Methods::Find(std::string_view name) const {
  const auto found = std::ranges::find(all_, name, &Method::name);
  return found == all_.end() ? nullptr : *found;
}

std::optional<RawCall> Methods::Read(std::string_view input) const {
  const auto [name, request] = CutAtLineEnd(input);
  const RawCall call{.method = Find(name), .request = std::string(request)};
  const protobuf::LogSilencer quiet;
  return call.method && NewRequest(*call.method)->ParseFromString(call.request) ? std::optional(call) : std::nullopt;
}

std::string Methods::Input(const std::string& method, const std::string& text) const {
  Insist(Find(method) != nullptr, method);
  const std::unique_ptr<protobuf::Message> request = NewRequest(*Find(method));
  Insist(protobuf::TextFormat::ParseFromString(text, request.get()), text);
  return method + '\n' + request->SerializeAsString();
}

std::vector<std::string> Methods::Complete(std::vector<std::string> seeds) const {
  for (const Method* method : all_) {
    const auto is_of_it = [&](const std::string& seed) { return CutAtLineEnd(seed).first == method->name(); };
    Insist(std::ranges::any_of(seeds, is_of_it), method->full_name() + " has a seed");
  }
  return seeds;
}

std::string PathOf(const Method& method) { return fmt::format("/{}/{}", method.service()->full_name(), method.name()); }

bool Await(grpc::CompletionQueue& queue) {
  void* tag = nullptr;
  bool ok = false;
  return queue.Next(&tag, &ok) && ok;
}

grpc::ByteBuffer ToBuffer(std::string_view bytes) {
  const grpc::Slice slice(bytes.data(), bytes.size());
  return {&slice, 1};
}

std::string FromBuffer(const grpc::ByteBuffer& buffer) {
  grpc::Slice slice;
  return buffer.DumpToSingleSlice(&slice).ok() ? std::string(slice.begin(), slice.end()) : "";
}

Reply Exchange(const std::shared_ptr<grpc::Channel>& channel, const std::string& path, std::string_view request,
               std::chrono::milliseconds patience) {
  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + patience);
  const auto stream = grpc::GenericStub(channel).PrepareCall(&context, path, &queue);
  stream->StartCall(&queue);
  Await(queue);
  stream->WriteLast(ToBuffer(request), {}, &queue);
  Await(queue);
  Reply reply;
  for (grpc::ByteBuffer message; stream->Read(&message, &queue), Await(queue);)
    reply.messages.push_back(FromBuffer(message));
  grpc::Status status;
  stream->Finish(&status, &queue);
  Await(queue);
  reply.status = wire::FromGrpc(status);
  return reply;
}

}  // namespace past
