#include "wire/transport.h"

#include "base/runtime.h"

namespace past::wire {

namespace {

class RefusedCalls final : public CallGroup {
 public:
  void Start(const std::string& /*address*/, const Message& /*request*/, Message& /*response*/,
             Duration /*timeout*/) override {}
  void Cancel(size_t /*call*/) override {}
  std::optional<Ended> Next(Duration /*timeout*/) override {
    return Ended{ended_++, Error(StatusCode::kInternal, "a task of the pool for computing has called another server")};
  }

 private:
  size_t ended_ = 0;
};

}  // namespace

std::unique_ptr<CallGroup> Transport::NewCallGroup() {
  return CurrentRuntime().locals().computing ? std::make_unique<RefusedCalls>() : MakeCallGroup();
}

Status Transport::Call(const std::string& address, const Message& request, Message& response, Duration timeout,
                       const std::function<bool()>& give_up) {
  const std::unique_ptr<CallGroup> group = NewCallGroup();
  group->Start(address, request, response, timeout);
  while (true) {
    if (std::optional<CallGroup::Ended> ended = group->Next(kPollInterval)) return std::move(ended->status);
    if (give_up && give_up()) group->Cancel(0);
  }
}

Status Handlers::Handle(const Message& request, Message& response, const StopSignal& stop) const {
  const auto handler = handlers_.find(request.GetDescriptor());
  if (handler != handlers_.end()) return handler->second(request, response, stop);
  return Error(StatusCode::kUnimplemented, "{} takes no {}", service_, request.GetTypeName());
}

}  // namespace past::wire
