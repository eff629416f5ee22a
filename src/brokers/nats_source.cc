// A durable pull consumer of a NATS JetStream, through libnats. Each message is acknowledged by itself, since an
// acknowledgement of all before it would cover those that another loader still holds.
#include <fmt/format.h>
#include <nats/nats.h>

#include "base/text.h"
#include "base/thread.h"
#include "brokers/source.h"
#include "formats/shared_library.h"

namespace past::brokers {
namespace {

// NOLINTBEGIN(readability-identifier-naming): they are the library's names.
struct Libnats {
  formats::SharedLibrary library{fmt::format("libnats.so.{}.{}", NATS_VERSION_MAJOR, NATS_VERSION_MINOR)};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define PAST_FUNCTION(name) decltype(::name)* name = library.Find<decltype(::name)>(#name)
  PAST_FUNCTION(jsConsumerConfig_Init);
  PAST_FUNCTION(jsConsumerInfo_Destroy);
  PAST_FUNCTION(jsCtx_Destroy);
  PAST_FUNCTION(jsMsgMetaData_Destroy);
  PAST_FUNCTION(jsPubAck_Destroy);
  PAST_FUNCTION(jsSubOptions_Init);
  PAST_FUNCTION(js_AddConsumer);
  PAST_FUNCTION(js_GetConsumerInfo);
  PAST_FUNCTION(js_PublishMsg);
  PAST_FUNCTION(js_PullSubscribe);
  PAST_FUNCTION(natsConnection_Connect);
  PAST_FUNCTION(natsConnection_Destroy);
  PAST_FUNCTION(natsConnection_FlushTimeout);
  PAST_FUNCTION(natsConnection_IsClosed);
  PAST_FUNCTION(natsConnection_JetStream);
  PAST_FUNCTION(natsMsgHeader_Set);
  PAST_FUNCTION(natsMsgList_Destroy);
  PAST_FUNCTION(natsMsg_Ack);
  PAST_FUNCTION(natsMsg_Create);
  PAST_FUNCTION(natsMsg_Destroy);
  PAST_FUNCTION(natsMsg_GetData);
  PAST_FUNCTION(natsMsg_GetDataLength);
  PAST_FUNCTION(natsMsg_GetMetaData);
  PAST_FUNCTION(natsOptions_Create);
  PAST_FUNCTION(natsOptions_Destroy);
  PAST_FUNCTION(natsOptions_LoadCATrustedCertificates);
  PAST_FUNCTION(natsOptions_LoadCertificatesChain);
  PAST_FUNCTION(natsOptions_SetMaxReconnect);
  PAST_FUNCTION(natsOptions_SetReconnectWait);
  PAST_FUNCTION(natsOptions_SetSecure);
  PAST_FUNCTION(natsOptions_SetServers);
  PAST_FUNCTION(natsOptions_SetUserCredentialsFromFiles);
  PAST_FUNCTION(natsOptions_SetUserInfo);
  PAST_FUNCTION(natsStatus_GetText);
  PAST_FUNCTION(natsSubscription_Destroy);
  PAST_FUNCTION(natsSubscription_Fetch);
  PAST_FUNCTION(nats_GetLastError);
#undef PAST_FUNCTION
};
// NOLINTEND(readability-identifier-naming)

const Libnats& Nats() {
  static const Libnats functions;
  return functions;
}

template <typename T>
using NatsPtr = std::unique_ptr<T, void (*)(T*)>;

// The messages of a loader that has died go to the others after this.
constexpr std::chrono::nanoseconds kAckWait = std::chrono::seconds(10);

// Of all loaders together. libnats does not send -1 for "any", and the server's default of 1,000 would cap each batch.
constexpr int64_t kMostUnacknowledged = int64_t{1} << 24;

Status FromNats(natsStatus status, std::string_view action) {
  if (status == NATS_OK) return OkStatus();
  natsStatus last = NATS_OK;
  const char* detail = Nats().nats_GetLastError(&last);
  std::string_view text = detail && last == status ? detail : Nats().natsStatus_GetText(status);
  if (const size_t end = text.find("): "); text.starts_with('(') && end != std::string_view::npos)
    text.remove_prefix(end + 3);  // Its place in the library's source.
  return Error(StatusCode::kUnavailable, "cannot {}: {}", action, Printable(text));
}

class NatsSource final : public Source {
 public:
  explicit NatsSource(SourceOptions options) : options_(std::move(options)) {}

  Status Open() {
    PAST_RETURN_IF_ERROR(Connect());
    jsCtx* context = nullptr;
    PAST_RETURN_IF_ERROR(
        FromNats(Nats().natsConnection_JetStream(&context, connection_.get(), nullptr), "use JetStream"));
    context_.reset(context);
    PAST_RETURN_IF_ERROR(FindOrAddConsumer());
    jsSubOptions binding;
    Nats().jsSubOptions_Init(&binding);
    binding.Stream = options_.topic.c_str();
    binding.Consumer = options_.consumer.c_str();
    natsSubscription* subscription = nullptr;
    PAST_RETURN_IF_ERROR(
        FromNats(Nats().js_PullSubscribe(&subscription, context, nullptr, binding.Consumer, nullptr, &binding, nullptr),
                 "read stream " + Quoted(options_.topic)));
    subscription_.reset(subscription);
    return OkStatus();
  }

  Status Fetch(Messages& batch) override {
    constexpr size_t kBytesAtOnce = size_t{1} << 20;
    constexpr size_t kMessagesAtOnce = 8192;
    natsMsgList list{};
    const natsStatus status =
        Nats().natsSubscription_Fetch(&list, subscription_.get(), wanted_, kFetchWait.count(), nullptr);
    if (Nats().natsConnection_IsClosed(connection_.get())) return FromNats(NATS_CONNECTION_CLOSED, "read from NATS");
    if (status != NATS_OK) return status == NATS_TIMEOUT ? OkStatus() : CheckConsumerExists();
    const size_t bytes_before = batch.bytes();
    for (natsMsg*& message : std::span(list.Msgs, static_cast<size_t>(list.Count))) {
      batch.Add({Nats().natsMsg_GetData(message), static_cast<size_t>(Nats().natsMsg_GetDataLength(message))});
      held_.emplace_back(std::exchange(message, nullptr), Nats().natsMsg_Destroy);
    }
    wanted_ = static_cast<int>(std::clamp<size_t>(
        kBytesAtOnce * static_cast<size_t>(list.Count) / (1 + batch.bytes() - bytes_before), 1, kMessagesAtOnce));
    Nats().natsMsgList_Destroy(&list);
    return OkStatus();
  }

  std::string OriginOf(size_t message) const override {
    jsMsgMetaData* found = nullptr;
    Nats().natsMsg_GetMetaData(&found, held_[message].get());
    const NatsPtr<jsMsgMetaData> metadata(found, Nats().jsMsgMetaData_Destroy);
    return fmt::format("{}/{}", options_.topic, metadata ? metadata->Sequence.Stream : 0);
  }

  Status Publish(std::span<const DeadLetter> letters) override {
    for (const DeadLetter& letter : letters) {
      natsMsg* made = nullptr;
      const std::string action = "write a dead letter to " + Quoted(options_.dead_letters);
      PAST_RETURN_IF_ERROR(
          FromNats(Nats().natsMsg_Create(&made, options_.dead_letters.c_str(), nullptr, letter.payload.data(),
                                         static_cast<int>(letter.payload.size())),
                   action));
      const NatsPtr<natsMsg> message(made, Nats().natsMsg_Destroy);
      Nats().natsMsgHeader_Set(made, "Past-Origin", letter.origin.c_str());
      Nats().natsMsgHeader_Set(made, "Past-Reason", Printable(letter.reason).c_str());
      jsPubAck* stored = nullptr;
      PAST_RETURN_IF_ERROR(FromNats(Nats().js_PublishMsg(&stored, context_.get(), made, nullptr, nullptr), action));
      const NatsPtr<jsPubAck> receipt(stored, Nats().jsPubAck_Destroy);
      if (receipt->Stream == options_.topic)
        return Invalid("{}", Advice("{dead-letters} is a subject of the stream that is being loaded; choose another"));
    }
    return OkStatus();
  }

  void Commit() override {
    if (held_.empty()) return;
    for (const NatsPtr<natsMsg>& message : std::exchange(held_, {})) Nats().natsMsg_Ack(message.get(), nullptr);
    Nats().natsConnection_FlushTimeout(connection_.get(), kBrokerTimeout.count());
  }

  std::optional<uint64_t> Lag() override {
    jsErrCode code = JSBadRequestErr;
    const NatsPtr<jsConsumerInfo> info = AskAboutConsumer(code);
    if (!info) return std::nullopt;
    return info->NumPending + static_cast<uint64_t>(info->NumAckPending);
  }

 private:
  Status Connect() {
    natsOptions* made = nullptr;
    PAST_RETURN_IF_ERROR(FromNats(Nats().natsOptions_Create(&made), "use NATS"));
    const NatsPtr<natsOptions> settings(made, Nats().natsOptions_Destroy);
    std::vector<const char*> servers;
    servers.reserve(options_.servers.size());
    for (const std::string& server : options_.servers) servers.push_back(server.c_str());
    natsStatus status = Nats().natsOptions_SetServers(made, servers.data(), static_cast<int>(servers.size()));
    const auto then = [&](bool wanted, auto set, auto... values) {
      if (wanted && status == NATS_OK) status = set(made, values...);
    };
    then(true, Nats().natsOptions_SetMaxReconnect, -1);
    then(true, Nats().natsOptions_SetReconnectWait, 500);
    then(options_.tls, Nats().natsOptions_SetSecure, true);
    then(!options_.ca.empty(), Nats().natsOptions_LoadCATrustedCertificates, options_.ca.c_str());
    then(!options_.cert.empty(), Nats().natsOptions_LoadCertificatesChain, options_.cert.c_str(), options_.key.c_str());
    then(!options_.user.empty(), Nats().natsOptions_SetUserInfo, options_.user.c_str(), options_.password.c_str());
    then(!options_.credentials.empty(), Nats().natsOptions_SetUserCredentialsFromFiles, options_.credentials.c_str(),
         nullptr);
    natsConnection* connection = nullptr;
    if (status == NATS_OK) status = Nats().natsConnection_Connect(&connection, made);
    connection_.reset(connection);
    return FromNats(status, fmt::format("reach NATS at {}", fmt::join(options_.servers, ",")));
  }

  // Null if that fails.
  NatsPtr<jsConsumerInfo> AskAboutConsumer(jsErrCode& code) const {
    jsConsumerInfo* info = nullptr;
    Nats().js_GetConsumerInfo(&info, context_.get(), options_.topic.c_str(), options_.consumer.c_str(), nullptr, &code);
    return {info, Nats().jsConsumerInfo_Destroy};
  }

  // After a failed fetch. Any other cause, such as a server that is starting, will pass.
  Status CheckConsumerExists() const {
    Sleep(kFetchWait);
    jsErrCode code = JSBadRequestErr;
    if (AskAboutConsumer(code) || (code != JSStreamNotFoundErr && code != JSConsumerNotFoundErr)) return OkStatus();
    return Error(StatusCode::kNotFound, "stream {} or its consumer {} has been deleted", Quoted(options_.topic),
                 Quoted(options_.consumer));
  }

  Status FindOrAddConsumer() {
    jsErrCode code = JSBadRequestErr;
    if (const NatsPtr<jsConsumerInfo> info = AskAboutConsumer(code)) {
      if (info->Config->AckPolicy == js_AckExplicit && info->Config->MaxDeliver <= 0) return OkStatus();
      return Invalid("{}", Advice("consumer {} could lose messages, since it lacks explicit acknowledgements or limits "
                                  "its deliveries; give another {consumer}",
                                  Quoted(options_.consumer)));
    }
    jsConsumerConfig config;
    Nats().jsConsumerConfig_Init(&config);
    config.Durable = options_.consumer.c_str();
    config.AckPolicy = js_AckExplicit;
    config.AckWait = kAckWait.count();
    config.MaxAckPending = kMostUnacknowledged;
    return FromNats(Nats().js_AddConsumer(nullptr, context_.get(), options_.topic.c_str(), &config, nullptr, nullptr),
                    "read stream " + Quoted(options_.topic));
  }

  const SourceOptions options_;
  NatsPtr<natsConnection> connection_{nullptr, Nats().natsConnection_Destroy};
  NatsPtr<jsCtx> context_{nullptr, Nats().jsCtx_Destroy};
  NatsPtr<natsSubscription> subscription_{nullptr, Nats().natsSubscription_Destroy};
  std::vector<NatsPtr<natsMsg>> held_;
  int wanted_ = 16;  // In the next fetch. It follows the size of the messages.
};

}  // namespace

StatusOr<std::unique_ptr<Source>> OpenNats(const SourceOptions& options) {
  PAST_RETURN_IF_ERROR(Nats().library.status());
  auto source = std::make_unique<NatsSource>(options);
  PAST_RETURN_IF_ERROR(source->Open());
  return source;
}

}  // namespace past::brokers
