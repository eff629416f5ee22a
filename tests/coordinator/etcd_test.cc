// The state of a cluster in a real etcd.
#include <grpcpp/grpcpp.h>

#include "coordinator/meta_store.h"
#include "etcd/rpc.grpc.pb.h"
#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"
#include "wire/cluster_state.h"
#include "wire/grpc_transport.h"
#include "wire/tls.h"

namespace past::coordinator {
namespace {

namespace etcd = etcdserverpb;

// Passes calls on to etcd, but can lose the answer to a transaction, or keep the transaction back for later.
class Relay final : public etcd::KV::Service {
 public:
  enum class Fault : uint8_t { kNone, kKeepsBack, kLosesAnswer };

  class Leases final : public etcd::Lease::Service {
   public:
    explicit Leases(const std::shared_ptr<grpc::Channel>& channel) : stub_(channel) {}

    grpc::Status LeaseGrant(grpc::ServerContext* /*call*/, const etcd::LeaseGrantRequest* request,
                            etcd::LeaseGrantResponse* response) override {
      etcd::LeaseGrantRequest longer = *request;
      longer.set_ttl(600);
      grpc::ClientContext call;
      return stub_.LeaseGrant(&call, longer, response);
    }

   private:
    etcd::Lease::Stub stub_;
  };

  explicit Relay(const std::shared_ptr<grpc::Channel>& channel) : leases(channel), stub_(channel) {}

  grpc::Status Txn(grpc::ServerContext* /*call*/, const etcd::TxnRequest* request,
                   etcd::TxnResponse* response) override {
    const Fault now = fault;
    if (now == Fault::kKeepsBack) kept_back = *request;
    const grpc::Status status = now == Fault::kKeepsBack ? grpc::Status::OK : Deliver(*request, *response);
    return now == Fault::kNone ? status : grpc::Status(grpc::StatusCode::UNAVAILABLE, "no answer");
  }

  grpc::Status Deliver(const etcd::TxnRequest& request, etcd::TxnResponse& response) {
    grpc::ClientContext call;
    return stub_.Txn(&call, request, &response);
  }

  Leases leases;
  std::atomic<Fault> fault = Fault::kNone;
  etcd::TxnRequest kept_back;

 private:
  etcd::KV::Stub stub_;
};

class Etcd : public testing::Test {
 protected:
  void SetUp() override {
    process.AwaitLine("ready to serve client requests");
    ASSERT_TRUE(Eventually(
        [&] { return wire::DialerWith({})(address)->WaitForConnected(gpr_inf_future(GPR_CLOCK_REALTIME)); }));
    ASSERT_OK(store->Campaign("here"));
    term = store->term();
    ASSERT_TRUE(Must(store->Load(term)).empty());
  }

  TempDir dir;
  std::string address = FreeAddress();
  EtcdProcess process{dir / "etcd", address, FreeAddress(), {}, {"--quota-backend-bytes", "33554432"}};
  Relay relay{wire::DialerWith({})(address)};
  std::string relay_address = FreeAddress();
  std::unique_ptr<grpc::Server> server = grpc::ServerBuilder()
                                             .AddListeningPort(relay_address, grpc::InsecureServerCredentials())
                                             .RegisterService(&relay)
                                             .RegisterService(&relay.leases)
                                             .BuildAndStart();
  std::unique_ptr<wire::Transport> transport = wire::NewGrpcTransport(wire::DialerWith({}));
  std::unique_ptr<MetaStore> store = EtcdMetaStore({relay_address, address}, "/past", *transport, SystemClock());
  uint64_t term = 0;
};

TEST_F(Etcd, ATransactionThatArrivesLateDoesNotPutTheStateBack) {
  relay.fault = Relay::Fault::kKeepsBack;
  ASSERT_OK(store->Save(term, 1, "first"));
  ASSERT_OK(store->Save(term, 2, "second"));
  ASSERT_GT(relay.kept_back.success_size(), 0);
  etcd::TxnResponse response;
  ASSERT_TRUE(relay.Deliver(relay.kept_back, response).ok());
  EXPECT_THAT(Must(store->Load(term)), testing::ElementsAre("second"));
}

TEST_F(Etcd, ASaveWhoseAnswerWasLostCountsWhenItIsTriedAgain) {
  relay.fault = Relay::Fault::kLosesAnswer;
  ASSERT_OK(store->Save(term, 1, "first"));
  ASSERT_OK(store->Save(term, 2, "second"));
  EXPECT_THAT(Must(store->Load(term)), testing::ElementsAre("second"));
}

TEST_F(Etcd, ChangesFollowTheirStateUntilTheNextIsSaved) {
  ASSERT_OK(store->Save(term, 1, "first"));
  std::vector<std::string> all{"first"};
  for (uint64_t epoch = 2; epoch <= 300; ++epoch)  // More than one transaction can read.
    ASSERT_OK(store->Append(term, epoch, all.emplace_back(std::to_string(epoch))));
  EXPECT_EQ(Must(store->Load(term)), all);
  ASSERT_OK(store->Save(term, all.size() + 1, "second"));
  ASSERT_OK(store->Append(term, all.size() + 2, "change"));
  EXPECT_THAT(Must(store->Load(term)), testing::ElementsAre("second", "change"));
}

TEST_F(Etcd, ManyChangesDoNotFillIt) {
  // Four times its quota. The relay takes no compactions, and so is soon left for etcd itself.
  const std::string state(size_t{256} << 10, 's');
  for (uint64_t epoch = 1; epoch <= 512; ++epoch) ASSERT_OK(store->Save(term, epoch, state));
  EXPECT_THAT(Must(store->Load(term)), testing::ElementsAre(state));
}

}  // namespace
}  // namespace past::coordinator
