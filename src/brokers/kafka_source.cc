// A member of a Kafka consumer group, through librdkafka.
#include <map>

#include <fmt/format.h>
#include <librdkafka/rdkafka.h>

#include "base/text.h"
#include "brokers/source.h"
#include "formats/shared_library.h"

namespace past::brokers {
namespace {

struct Librdkafka {
  formats::SharedLibrary library{std::string("librdkafka.so.1")};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define PAST_FUNCTION(name) decltype(rd_kafka_##name)* name = library.Find<decltype(rd_kafka_##name)>("rd_kafka_" #name)
  decltype(rd_kafka_new)* create = library.Find<decltype(rd_kafka_new)>("rd_kafka_new");
  PAST_FUNCTION(assign);
  PAST_FUNCTION(commit);
  PAST_FUNCTION(conf_destroy);
  PAST_FUNCTION(conf_new);
  PAST_FUNCTION(conf_set);
  PAST_FUNCTION(conf_set_dr_msg_cb);
  PAST_FUNCTION(conf_set_error_cb);
  PAST_FUNCTION(conf_set_log_cb);
  PAST_FUNCTION(conf_set_opaque);
  PAST_FUNCTION(conf_set_rebalance_cb);
  PAST_FUNCTION(consumer_poll);
  PAST_FUNCTION(destroy);
  PAST_FUNCTION(err2str);
  PAST_FUNCTION(flush);
  PAST_FUNCTION(get_watermark_offsets);
  PAST_FUNCTION(message_destroy);
  PAST_FUNCTION(message_errstr);
  PAST_FUNCTION(metadata);
  PAST_FUNCTION(metadata_destroy);
  PAST_FUNCTION(poll_set_consumer);
  PAST_FUNCTION(producev);
  PAST_FUNCTION(subscribe);
  PAST_FUNCTION(topic_destroy);
  PAST_FUNCTION(topic_new);
  PAST_FUNCTION(topic_partition_list_add);
  PAST_FUNCTION(topic_partition_list_destroy);
  PAST_FUNCTION(topic_partition_list_new);
#undef PAST_FUNCTION
};

const Librdkafka& Kafka() {
  static const Librdkafka functions;
  return functions;
}

template <typename T>
using KafkaPtr = std::unique_ptr<T, void (*)(T*)>;
using KafkaSettings = std::map<std::string, std::string>;

KafkaPtr<rd_kafka_topic_partition_list_t> NewPartitionList() {
  return {Kafka().topic_partition_list_new(1), Kafka().topic_partition_list_destroy};
}

KafkaSettings ConnectionSettings(const SourceOptions& options) {
  const bool has_sasl = !options.user.empty();
  const std::string channel = options.tls ? "ssl" : "plaintext";
  KafkaSettings settings = {{"bootstrap.servers", fmt::to_string(fmt::join(options.servers, ","))},
                            {"client.id", "past"},
                            {"security.protocol", has_sasl ? "sasl_" + channel : channel},
                            {"ssl.ca.location", options.ca},
                            {"ssl.certificate.location", options.cert},
                            {"ssl.key.location", options.key},
                            {"sasl.mechanism", has_sasl ? options.sasl : ""},
                            {"sasl.username", options.user},
                            {"sasl.password", options.password}};
  std::erase_if(settings, [](const auto& setting) { return setting.second.empty(); });
  return settings;
}

class KafkaSource final : public Source {
 public:
  explicit KafkaSource(SourceOptions options) : options_(std::move(options)) {}

  Status Open() {
    PAST_ASSIGN_OR_RETURN(consumer_, Connect(RD_KAFKA_CONSUMER, {{"group.id", options_.consumer},
                                                                 {"enable.auto.commit", "false"},
                                                                 {"auto.offset.reset", "earliest"},
                                                                 {"enable.partition.eof", "true"},
                                                                 {"session.timeout.ms", "10000"},
                                                                 {"queued.min.messages", "1000000"},
                                                                 {"fetch.wait.max.ms", "100"}}));
    Kafka().poll_set_consumer(consumer_.get());
    PAST_RETURN_IF_ERROR(CheckTopic(options_.topic));
    if (!options_.dead_letters.empty()) {
      PAST_RETURN_IF_ERROR(CheckTopic(options_.dead_letters));
      PAST_ASSIGN_OR_RETURN(producer_, Connect(RD_KAFKA_PRODUCER, {{"acks", "all"},
                                                                   {"message.max.bytes", "1000000000"},
                                                                   {"queue.buffering.max.messages", "10000000"}}));
    }
    const auto topics = NewPartitionList();
    Kafka().topic_partition_list_add(topics.get(), options_.topic.c_str(), RD_KAFKA_PARTITION_UA);
    return Check(Kafka().subscribe(consumer_.get(), topics.get()), "subscribe to");
  }

  Status Fetch(Messages& batch) override {
    constexpr size_t kBytesAtOnce = size_t{1} << 20;
    constexpr size_t kMessagesAtOnce = 16'384;
    const size_t most_bytes = batch.bytes() + kBytesAtOnce;
    for (size_t i = 0; i < kMessagesAtOnce && batch.bytes() < most_bytes; ++i) {
      const KafkaPtr<rd_kafka_message_t> message(
          Kafka().consumer_poll(consumer_.get(), i == 0 ? static_cast<int>(kFetchWait.count()) : 0),
          Kafka().message_destroy);
      if (!message) break;
      if (message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF) {
        next_offsets_[message->partition] = message->offset;
      } else if (message->err != RD_KAFKA_RESP_ERR_NO_ERROR) {
        PAST_RETURN_IF_ERROR(StatusOf(*message));
      } else {
        batch.Add({static_cast<const char*>(message->payload), message->len});
        places_.emplace_back(message->partition, message->offset);
        next_offsets_[message->partition] = message->offset + 1;
      }
    }
    return failure_;
  }

  std::string OriginOf(size_t message) const override {
    return fmt::format("{}/{}/{}", options_.topic, places_[message].first, places_[message].second);
  }

  Status Publish(std::span<const DeadLetter> letters) override {
    for (const DeadLetter& letter : letters) {
      const rd_kafka_resp_err_t error = Kafka().producev(
          producer_.get(), RD_KAFKA_VTYPE_TOPIC, options_.dead_letters.c_str(), RD_KAFKA_VTYPE_MSGFLAGS,
          RD_KAFKA_MSG_F_COPY, RD_KAFKA_VTYPE_VALUE, letter.payload.data(), letter.payload.size(),
          RD_KAFKA_VTYPE_HEADER, "Past-Origin", letter.origin.data(), std::ssize(letter.origin), RD_KAFKA_VTYPE_HEADER,
          "Past-Reason", letter.reason.data(), std::ssize(letter.reason), RD_KAFKA_VTYPE_END);
      PAST_RETURN_IF_ERROR(Check(error, "write a dead letter of"));
    }
    PAST_RETURN_IF_ERROR(Check(Kafka().flush(producer_.get(), /*timeout_ms=*/-1), "write a dead letter of"));
    return failure_;
  }

  // A partition that has gone to another loader meanwhile is left to that one.
  void Commit() override {
    if (std::exchange(places_, {}).empty()) return;
    const auto offsets = NewPartitionList();
    for (const auto& [partition, offset] : next_offsets_) {
      if (offset != kUnknownOffset)
        Kafka().topic_partition_list_add(offsets.get(), options_.topic.c_str(), partition)->offset = offset;
    }
    if (offsets->cnt > 0) Kafka().commit(consumer_.get(), offsets.get(), /*async=*/0);
  }

  std::optional<uint64_t> Lag() override {
    if (!is_assigned_) return std::nullopt;
    uint64_t lag = places_.size();
    for (const auto& [partition, offset] : next_offsets_) {
      if (offset == kUnknownOffset) return std::nullopt;
      int64_t low = 0;
      int64_t high = 0;
      Kafka().get_watermark_offsets(consumer_.get(), options_.topic.c_str(), partition, &low, &high);
      lag += static_cast<uint64_t>(std::max<int64_t>(0, high - offset));
    }
    return lag;
  }

 private:
  static constexpr int64_t kUnknownOffset = -1;

  Status Check(rd_kafka_resp_err_t error, std::string_view action) const {
    if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return OkStatus();
    return Error(StatusCode::kUnavailable, "cannot {} topic {}: {}", action, Quoted(options_.topic),
                 Kafka().err2str(error));
  }

  // Of an error that came in place of a message. librdkafka gets over all others by itself.
  Status StatusOf(const rd_kafka_message_t& message) const {
    constexpr std::array kLasting = {RD_KAFKA_RESP_ERR__FATAL,
                                     RD_KAFKA_RESP_ERR__BAD_COMPRESSION,
                                     RD_KAFKA_RESP_ERR__NOT_IMPLEMENTED,
                                     RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART,
                                     RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED,
                                     RD_KAFKA_RESP_ERR_GROUP_AUTHORIZATION_FAILED,
                                     RD_KAFKA_RESP_ERR_INVALID_SESSION_TIMEOUT};
    if (std::ranges::count(kLasting, message.err) == 0) return OkStatus();
    return Error(StatusCode::kFailedPrecondition, "cannot read topic {}: {}", Quoted(options_.topic),
                 Printable(Kafka().message_errstr(&message)));
  }

  StatusOr<KafkaPtr<rd_kafka_t>> Connect(rd_kafka_type_t type, KafkaSettings settings) {
    std::array<char, 512> error{};
    KafkaPtr<rd_kafka_conf_t> conf(Kafka().conf_new(), Kafka().conf_destroy);
    settings.merge(ConnectionSettings(options_));
    for (const auto& [name, value] : settings) {
      if (Kafka().conf_set(conf.get(), name.c_str(), value.c_str(), error.data(), error.size()) != RD_KAFKA_CONF_OK)
        return Invalid("{}", error.data());
    }
    Kafka().conf_set_opaque(conf.get(), this);
    Kafka().conf_set_log_cb(conf.get(), nullptr);
    Kafka().conf_set_error_cb(conf.get(), OnError);
    type == RD_KAFKA_CONSUMER ? Kafka().conf_set_rebalance_cb(conf.get(), OnRebalance)
                              : Kafka().conf_set_dr_msg_cb(conf.get(), OnDelivery);
    KafkaPtr<rd_kafka_t> client(Kafka().create(type, conf.get(), error.data(), error.size()), Kafka().destroy);
    if (!client) return Invalid("{}", error.data());
    std::ignore = conf.release();  // The client owns it now.
    return client;
  }

  Status CheckTopic(const std::string& name) {
    const KafkaPtr<rd_kafka_topic_t> topic(Kafka().topic_new(consumer_.get(), name.c_str(), nullptr),
                                           Kafka().topic_destroy);
    if (!topic) return Invalid("{} is no name of a topic", Quoted(name));
    const rd_kafka_metadata_t* found = nullptr;
    if (Kafka().metadata(consumer_.get(), 0, topic.get(), &found, static_cast<int>(kBrokerTimeout.count())) != 0) {
      Messages none;
      Fetch(none).IgnoreError();  // It hands over the errors of the connections.
      return Error(StatusCode::kUnavailable, "cannot reach Kafka at {}: {}", fmt::join(options_.servers, ","),
                   last_error_);
    }
    const KafkaPtr<const rd_kafka_metadata_t> metadata(found, Kafka().metadata_destroy);
    if (found->topic_cnt == 0 || found->topics->err == RD_KAFKA_RESP_ERR_NO_ERROR) return OkStatus();
    return Error(StatusCode::kNotFound, "topic {}: {}", Quoted(name), Kafka().err2str(found->topics->err));
  }

  // These three are called from within the calls above.
  static void OnError(rd_kafka_t* /*client*/, int error, const char* reason, void* self) {
    auto& source = *static_cast<KafkaSource*>(self);
    if (error != RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN) source.last_error_ = Printable(reason);
    if (error == RD_KAFKA_RESP_ERR__AUTHENTICATION)
      source.failure_ = Error(StatusCode::kUnauthenticated, "{}", source.last_error_);
  }

  static void OnDelivery(rd_kafka_t* /*client*/, const rd_kafka_message_t* message, void* self) {
    auto& source = *static_cast<KafkaSource*>(self);
    source.failure_.Update(source.Check(message->err, "write a dead letter of"));
  }

  static void OnRebalance(rd_kafka_t* client, rd_kafka_resp_err_t event, rd_kafka_topic_partition_list_t* list,
                          void* self) {
    auto& source = *static_cast<KafkaSource*>(self);
    source.is_assigned_ = event == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS;
    source.next_offsets_.clear();
    for (int i = 0; source.is_assigned_ && i < list->cnt; ++i)
      source.next_offsets_[list->elems[i].partition] = kUnknownOffset;
    Kafka().assign(client, source.is_assigned_ ? list : nullptr);
  }

  const SourceOptions options_;
  std::string last_error_ = "it does not answer";
  Status failure_;
  bool is_assigned_ = false;
  std::map<int32_t, int64_t> next_offsets_;          // By this loader's partitions.
  std::vector<std::pair<int32_t, int64_t>> places_;  // The partition and the offset of each message of the batch.
  KafkaPtr<rd_kafka_t> consumer_{nullptr, nullptr};  // Last, since leaving the group calls OnRebalance.
  KafkaPtr<rd_kafka_t> producer_{nullptr, nullptr};
};

}  // namespace

StatusOr<std::unique_ptr<Source>> OpenKafka(const SourceOptions& options) {
  PAST_RETURN_IF_ERROR(Kafka().library.status());
  auto source = std::make_unique<KafkaSource>(options);
  PAST_RETURN_IF_ERROR(source->Open());
  return source;
}

}  // namespace past::brokers
