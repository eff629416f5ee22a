#include "wire/transport.h"

namespace past::wire {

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
