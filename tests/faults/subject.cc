#include "faults/subject.h"

#include <deque>
#include <fstream>

#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/client_unary_call.h>
#include <grpcpp/support/client_interceptor.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/runtime.h"
#include "base/thread.h"
#include "coordinator/coordinator_node.h"
#include "faults/faulty_files.h"
#include "faults/network.h"
#include "worker/node.h"

namespace past {
namespace {

namespace intercept = grpc::experimental;

constexpr std::chrono::milliseconds kLookEvery{10};
constexpr std::chrono::milliseconds kEchoTimeout{300};
constexpr size_t kMostEchoes = 500;

struct RecordedCall {
  std::string address;
  std::string method;
  grpc::ByteBuffer request;
};

// What the hooks share. It is never destroyed.
struct Orders {
  static Orders& Get() {
    static auto* orders = new Orders;
    return *orders;
  }

  bool Are(std::string_view word) {
    const std::scoped_lock lock(mutex);
    return current == word;
  }

  FaultyFiles files;
  std::string skip;
  std::mutex mutex;
  std::string current;
  std::deque<RecordedCall> echoes;
};

bool AtFaultPoint(std::string_view name) {
  Orders& orders = Orders::Get();
  if (orders.Are(name)) {
    spdlog::warn("losing power at {}", name);
    orders.files.Die(/*lose_power=*/true);
  }
  return name == orders.skip;
}

// Keeps a copy of each request while the order is to echo.
class Recorder final : public intercept::Interceptor {
 public:
  explicit Recorder(RecordedCall echo) : echo_(std::move(echo)) {}

  void Intercept(intercept::InterceptorBatchMethods* batch) override {
    Orders& orders = Orders::Get();
    if (batch->QueryInterceptionHookPoint(intercept::InterceptionHookPoints::PRE_SEND_MESSAGE) && orders.Are("echo")) {
      echo_.request = *batch->GetSerializedSendMessage();
      const std::scoped_lock lock(orders.mutex);
      if (orders.echoes.size() < kMostEchoes) orders.echoes.push_back(echo_);
    }
    batch->Proceed();
  }

 private:
  RecordedCall echo_;
};

class RecorderFactory final : public intercept::ClientInterceptorFactoryInterface {
 public:
  explicit RecorderFactory(std::string address) : address_(std::move(address)) {}

  intercept::Interceptor* CreateClientInterceptor(intercept::ClientRpcInfo* call) override {
    return new Recorder({.address = address_, .method = call->method()});
  }

 private:
  std::string address_;
};

std::shared_ptr<grpc::Channel> Dial(size_t party, const std::string& known) {
  const std::string address = Network::Route(party, known);
  std::vector<std::unique_ptr<intercept::ClientInterceptorFactoryInterface>> factories;
  factories.push_back(std::make_unique<RecorderFactory>(address));
  return intercept::CreateCustomChannelWithInterceptors(address, grpc::InsecureChannelCredentials(),
                                                        wire::ChannelSettings(), std::move(factories));
}

// Sends the copies again, late and out of order.
void SendEchoes(const std::stop_token& stop) {
  Orders& orders = Orders::Get();
  std::map<std::string, std::shared_ptr<grpc::Channel>> channels;
  while (Sleep(kLookEvery, stop)) {
    std::unique_lock lock(orders.mutex);
    if (orders.echoes.empty()) continue;
    std::swap(orders.echoes.back(), orders.echoes[RandomId() % orders.echoes.size()]);
    const RecordedCall echo = orders.echoes.back();
    orders.echoes.pop_back();
    lock.unlock();
    std::shared_ptr<grpc::Channel>& channel = channels[echo.address];
    if (!channel) channel = wire::OpenChannel(echo.address);
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kEchoTimeout);
    grpc::ByteBuffer response;
    grpc::internal::BlockingUnaryCall(channel.get(), {echo.method.c_str(), grpc::internal::RpcMethod::NORMAL_RPC},
                                      &context, echo.request, &response);
  }
}

void FollowOrders(const std::stop_token& stop, const std::string& path) {
  Orders& orders = Orders::Get();
  while (Sleep(kLookEvery, stop)) {
    std::string word;
    std::ifstream(path) >> word;
    if (word == "kill" || word == "lose-power") orders.files.Die(word == "lose-power");
    orders.files.nearly_full = word == "nearly-full";
    orders.files.full = word == "full";
    orders.files.failing = word == "failing";
    const std::scoped_lock lock(orders.mutex);
    orders.current = word;
  }
}

Status RunWorker(const SubjectOptions& options, const wire::Dialer& dialer) {
  Orders& orders = Orders::Get();
  // So small that there are always flushes and merges to interrupt.
  const graphstore::StoreOptions store{.directory = options.directory + "/data",
                                       .flush_bytes = 256 << 10,
                                       .block_rows = 64,
                                       .files = graphstore::Files(&orders.files)};
  // Or the cluster would notice what unsynced logs have lost before the harness could.
  const bool accept_older_copy = orders.files.skips_syncs;
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<worker::Node> node,
                        worker::Node::Start({.store = store,
                                             .listen = options.listen,
                                             .join = options.join,
                                             .advertise = options.advertise,
                                             .accept_older_copy = accept_older_copy,
                                             .timeout = std::chrono::minutes(5),
                                             .dialer = dialer}));
  while (node->eviction_status().ok() && !orders.Are("stop")) std::this_thread::sleep_for(kLookEvery);
  Status status = absl::IsNotFound(node->eviction_status()) ? OkStatus() : node->eviction_status();
  status.Update(node->Stop());
  return status;
}

Status RunCoordinator(const SubjectOptions& options, const wire::Dialer& dialer) {
  const auto lease = std::chrono::duration_cast<Duration>(std::chrono::duration<double>(options.lease_s));
  PAST_ASSIGN_OR_RETURN(
      const std::unique_ptr<coordinator::CoordinatorNode> node,
      coordinator::CoordinatorNode::Start({.coordinator = {.lease = lease, .replace_after = 2 * lease},
                                           .listen = options.listen,
                                           .advertise = options.advertise,
                                           .etcd = {Network::Route(options.party, options.etcd)},
                                           .timeout = std::chrono::minutes(5),
                                           .dialer = dialer}));
  while (!Orders::Get().Are("stop")) std::this_thread::sleep_for(kLookEvery);
  return OkStatus();
}

}  // namespace

int RunSubject(const SubjectOptions& options) {
  spdlog::set_default_logger(spdlog::basic_logger_mt(std::to_string(options.party), options.directory + "/log"));
  spdlog::flush_on(spdlog::level::info);
  Orders::Get().skip = options.skip;
  Orders::Get().files.skips_syncs = options.skip == "sync";
  fault_hook = AtFaultPoint;
  const std::jthread obeying(FollowOrders, options.directory + "/orders");
  const std::jthread echoing(SendEchoes);
  const wire::Dialer dialer = std::bind_front(Dial, options.party);
  const Status status = options.join.empty() ? RunCoordinator(options, dialer) : RunWorker(options, dialer);
  spdlog::warn("ending: {}", status.ToString());
  return status.ok() ? 0 : 2;
}

}  // namespace past
