#include "wire/grpc_transport.h"

#include <deque>

#include <google/protobuf/descriptor.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/method_handler.h>

#include "base/mutex.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/rpc_status.h"
#include "wire/server.h"

namespace past::wire {
namespace {

namespace protobuf = google::protobuf;

std::string PathOfMethod(const protobuf::MethodDescriptor& method) {
  return fmt::format("/{}/{}", method.service()->full_name(), method.name());
}

// The method is declared in the file of its request, unless it is one of the coordinator's, some of which take the
// requests of the public API.
std::string PathOfMethodTaking(const protobuf::Descriptor* request) {
  for (const protobuf::FileDescriptor* file : {cluster::v1::HeartbeatRequest::descriptor()->file(), request->file()}) {
    for (int i = 0; i < file->service_count(); ++i) {
      const protobuf::ServiceDescriptor& service = *file->service(i);
      for (int j = 0; j < service.method_count(); ++j) {
        if (service.method(j)->input_type() == request) return PathOfMethod(*service.method(j));
      }
    }
  }
  return "/" + request->full_name();  // Which no server implements.
}

class GrpcTransport final : public Transport {
 public:
  explicit GrpcTransport(Dialer dialer) : dialer_(std::move(dialer)) {}

 private:
  using Stub = grpc::TemplatedGenericStub<Message, Message>;

  class Group final : public CallGroup {
   public:
    explicit Group(GrpcTransport& transport) : transport_(transport) {}

    void Start(const std::string& address, const Message& request, Message& response, Duration timeout) override {
      Running& call = calls_.emplace_back();
      call.number = calls_.size() - 1;
      if (timeout != Duration::max()) call.context.set_deadline(std::chrono::system_clock::now() + timeout);
      const auto [stub, path] = transport_.Resolve(address, request);
      call.reader = stub->PrepareUnaryCall(&call.context, *path, request, &queue_);
      call.reader->StartCall();
      call.reader->Finish(&response, &call.status, &call);
    }

    void Cancel(size_t call) override { calls_[call].context.TryCancel(); }

    std::optional<Ended> Next(Duration timeout) override {
      void* tag = nullptr;
      bool ok = false;
      if (queue_.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + timeout) == grpc::CompletionQueue::TIMEOUT)
        return std::nullopt;
      const Running& call = *static_cast<Running*>(tag);
      return Ended{.call = call.number, .status = FromGrpc(call.status)};
    }

   private:
    struct Running {
      size_t number = 0;
      grpc::ClientContext context;
      grpc::Status status;
      std::unique_ptr<grpc::ClientAsyncResponseReader<Message>> reader;
    };

    GrpcTransport& transport_;
    grpc::CompletionQueue queue_;
    std::deque<Running> calls_;
  };

  std::unique_ptr<CallGroup> MakeCallGroup() override { return std::make_unique<Group>(*this); }

  // Both live as long as the transport.
  std::pair<Stub*, const std::string*> Resolve(const std::string& address, const Message& request) {
    const MutexLock lock(mutex_);
    std::unique_ptr<Stub>& stub = stubs_[address];
    if (!stub) stub = std::make_unique<Stub>(dialer_(address));
    std::string& path = paths_[request.GetDescriptor()];
    if (path.empty()) path = PathOfMethodTaking(request.GetDescriptor());
    return {stub.get(), &path};
  }

  const Dialer dialer_;
  Mutex mutex_;
  std::map<std::string, std::unique_ptr<Stub>> stubs_ ABSL_GUARDED_BY(mutex_);
  std::map<const protobuf::Descriptor*, std::string> paths_ ABSL_GUARDED_BY(mutex_);
};

// Registers each method as generated code would, but for messages that it parses itself.
class HandlersAdapter final : public grpc::Service {
 public:
  HandlersAdapter(const Handlers& handlers, const Clock& clock) {
    namespace internal = grpc::internal;
    using Bytes = grpc::ByteBuffer;
    const auto& service = *protobuf::DescriptorPool::generated_pool()->FindServiceByName(handlers.service());
    for (int i = 0; i < service.method_count(); ++i) {
      protobuf::MessageFactory& factory = *protobuf::MessageFactory::generated_factory();
      const Message* request_type = factory.GetPrototype(service.method(i)->input_type());
      const Message* response_type = factory.GetPrototype(service.method(i)->output_type());
      const auto serve = [=, &handlers, &clock](Service*, grpc::ServerContext* call, const Bytes* in, Bytes* out) {
        const std::unique_ptr<Message> request(request_type->New());
        const std::unique_ptr<Message> response(response_type->New());
        Bytes received = *in;  // Parsing consumes it. The copy shares the bytes.
        grpc::Status status = grpc::SerializationTraits<Message>::Deserialize(&received, request.get());
        if (status.ok()) status = ToGrpc(handlers.Handle(*request, *response, StopOf(*call, clock)));
        bool owned = false;
        return status.ok() ? grpc::SerializationTraits<Message>::Serialize(*response, out, &owned) : status;
      };
      AddMethod(new internal::RpcServiceMethod(paths_.emplace_back(PathOfMethod(*service.method(i))).c_str(),
                                               internal::RpcMethod::NORMAL_RPC,
                                               new internal::RpcMethodHandler<Service, Bytes, Bytes>(serve, this)));
    }
  }

 private:
  std::deque<std::string> paths_;  // gRPC keeps pointers to them.
};

}  // namespace

std::unique_ptr<Transport> NewGrpcTransport(Dialer dialer) {
  return std::make_unique<GrpcTransport>(std::move(dialer));
}

std::unique_ptr<grpc::Service> NewGrpcService(const Handlers& handlers, const Clock& clock) {
  return std::make_unique<HandlersAdapter>(handlers, clock);
}

}  // namespace past::wire
