// `past load` from a broker. It is the program's alone, so that no HTTP request can make a server call a broker.
#include "base/host_port.h"
#include "brokers/dead_letter_file.h"
#include "brokers/topic_loader.h"
#include "cli/program_commands.h"
#include "cli/settings.h"
#include "cli/signals.h"
#include "commands/load/reading_files.h"
#include "observe/http_server.h"
#include "observe/metrics.h"

namespace past::cli {
namespace {

constexpr std::string_view kKafkaScheme = "kafka://";
constexpr std::string_view kNatsScheme = "nats://";

bool IsTopic(std::string_view input) { return input.starts_with(kKafkaScheme) || input.starts_with(kNatsScheme); }

Flags TopicFlags() {
  return {{"--consumer", "NAME", "Loaders with one name share a topic, and a position in it (default: past-GRAPH)"},
          {"--csv-header", "LINE", "The messages are rows of CSV with this header (default: they are JSON)"},
          {"--protobuf", "", "The messages are past.v1.WriteRequest"},
          {"--dead-letters", "TOPIC", "Send bad messages to this topic or subject, and not to the file of --rejects"},
          {"--until-end", "", "Stop when nothing is left in the topic"},
          {"--metrics", "HOST:PORT", "Serve the loader's /metrics and /healthz here"},
          {"--broker-tls", "", "Use TLS with the broker; --broker-ca and --broker-cert imply it"},
          {"--broker-ca", "FILE", "The authority of the broker's certificate (default: the system's)"},
          {"--broker-cert", "FILE", "The loader's certificate, for a broker that asks for one"},
          {"--broker-key", "FILE", "Its key"},
          {"--broker-user", "NAME", "The user at the broker"},
          {"--broker-password-file", "FILE", "It has that user's password"},
          {"--broker-sasl", "MECHANISM", "For Kafka: SCRAM-SHA-512, SCRAM-SHA-256 or PLAIN (default: SCRAM-SHA-512)"},
          {"--broker-credentials", "FILE", "For NATS: a user's .creds file"}};
}

Status CheckTopicFlags(const Arguments& arguments, bool is_kafka) {
  if (arguments.All("FILE").size() > 1) return Invalid("a loader reads one topic, and no file beside it");
  for (const std::string_view flag :
       {"--locations", "--objects", "--dry-run", "--replace", "--undo-file", "--object-from-name", "--encoding",
        "--header", "--no-header", "--sheet", is_kafka ? "--broker-credentials" : "--broker-sasl"}) {
    if (arguments.Has(flag))
      return Invalid("{} has no meaning for {}; leave it out", flag, is_kafka ? "Kafka" : "NATS");
  }
  for (const auto& [one, other] : {std::pair("--csv-header", "--protobuf"), {"--dead-letters", "--rejects"}}) {
    if (arguments.Has(one) && arguments.Has(other)) return Invalid("give either {} or {}, not both", one, other);
  }
  for (const auto& [one, other] :
       {std::pair("--broker-cert", "--broker-key"), {"--broker-user", "--broker-password-file"}}) {
    if (arguments.Has(one) != arguments.Has(other)) return Invalid("give both {} and {}, or neither", one, other);
  }
  return OkStatus();
}

StatusOr<brokers::SourceOptions> SourceOptionsFrom(const Arguments& arguments, const std::string& graph) {
  std::string_view url = arguments.All("FILE")[0];
  url.remove_prefix(url.find("//") + 2);
  if (url.find('@') != std::string_view::npos)
    return Invalid("others can see a command line; give --broker-user and --broker-password-file");
  const size_t slash = url.find('/');
  if (slash == 0 || slash == std::string_view::npos || slash + 1 == url.size())
    return Invalid("give kafka://HOST:PORT/TOPIC or nats://HOST:PORT/STREAM");
  brokers::SourceOptions options{
      .servers = commands::SplitAtCommas(url.substr(0, slash)),
      .topic = std::string(url.substr(slash + 1)),
      .consumer = arguments.Text("--consumer", "past-" + graph),
      .dead_letters = arguments.Text("--dead-letters"),
      .tls = arguments.Has("--broker-tls") || arguments.Has("--broker-ca") || arguments.Has("--broker-cert"),
      .ca = arguments.Text("--broker-ca"),
      .cert = arguments.Text("--broker-cert"),
      .key = arguments.Text("--broker-key"),
      .credentials = arguments.Text("--broker-credentials"),
      .user = arguments.Text("--broker-user"),
      .sasl = arguments.Text("--broker-sasl", "SCRAM-SHA-512")};
  if (options.dead_letters == options.topic) return Invalid("--dead-letters: name another topic than the one to load");
  PAST_RETURN_IF_ERROR(arguments.Read("--broker-password-file", ReadSmallFile, options.password));
  options.password.erase(options.password.find_last_not_of("\r\n") + 1);
  const bool sends_password =
      !options.user.empty() && (!arguments.Text("FILE").starts_with(kKafkaScheme) || options.sasl == "PLAIN");
  if (sends_password && !options.tls && !std::ranges::all_of(options.servers, IsLoopback))
    return Invalid("the password would cross the network as it is; give --broker-tls or --broker-ca");
  return options;
}

StatusOr<std::unique_ptr<observe::HttpServer>> ServeLoaderMetrics(const std::string& address, const std::string& topic,
                                                                  const brokers::TopicLoader::Counts& counts) {
  const auto metrics = [&counts,
                        labels = observe::Gauge::Labels{{"topic", topic}}](const observe::HttpRequest& /*request*/) {
    const auto gauge = [&](std::string name, std::string help, auto value) {
      return observe::Gauge{std::move(name), std::move(help), {{labels, static_cast<double>(value)}}};
    };
    const std::array gauges = {
        gauge("past_loader_lag_messages", "Messages that wait to be stored", counts.lag.load()),
        gauge("past_loader_lag_timestamp_seconds", "When the lag was last known", counts.lag_known_at / kSecond),
        gauge("past_loader_messages", "Messages that have been committed since the start", counts.messages.load()),
        gauge("past_loader_bad_messages", "Those of them that were set aside", counts.bad_messages.load()),
        gauge("past_loader_edges", "Edges that have been accepted since the start", counts.edges.load())};
    return observe::HttpResponse{.body = observe::Metrics(/*wanted=*/false).Render(gauges)};
  };
  std::vector<observe::HttpRoute> routes = observe::HealthRoutes(OkStatus);
  routes.push_back({.path = "/metrics", .answer = metrics});
  return observe::HttpServer::Start(address, {}, std::move(routes));
}

Status LoadTopic(Session& session, const Arguments& arguments) {
  constexpr uint64_t kMostBatchBytes = uint64_t{32} << 20;
  constexpr size_t kSuspiciouslyMany = 100;
  if (session.in_shell()) return Invalid("a topic cannot be loaded within a shell");
  const bool is_kafka = arguments.Text("FILE").starts_with(kKafkaScheme);
  const std::string graph = session.Graph(arguments);
  PAST_RETURN_IF_ERROR(CheckTopicFlags(arguments, is_kafka));
  PAST_RETURN_IF_ERROR(CheckGraphName(graph));
  PAST_ASSIGN_OR_RETURN(const brokers::SourceOptions options, SourceOptionsFrom(arguments, graph));
  PAST_ASSIGN_OR_RETURN(formats::LoadOptions reading, commands::LoadOptionsFrom(session, arguments));
  reading.name = options.topic;

  const HeldSignals stops{SIGINT, SIGTERM};
  PAST_ASSIGN_OR_RETURN(const auto source,
                        stops.Starting([&] { return (is_kafka ? brokers::OpenKafka : brokers::OpenNats)(options); }));
  PAST_ASSIGN_OR_RETURN(Client * client,
                        stops.Starting([&] { return session.Connect(arguments, Session::Access::kWrite); }));
  PAST_RETURN_IF_ERROR(stops.Starting([&] { return client->Write(graph, {}).status(); }));  // It checks the right.
  const auto writer = client->NewWriter({.graph = graph, .on_bad_row = OnBadRow::kSkip});
  const auto decoder = arguments.Has("--protobuf") ? brokers::NewProtobufDecoder(graph)
                                                   : brokers::NewTextDecoder(reading, arguments.Text("--csv-header"),
                                                                             commands::NotesOfThisThread());
  const std::string rejects = arguments.Text("--rejects", options.topic + ".rejects.csv");
  brokers::TopicLoader::Counts counts;
  const auto set_aside = [&](std::span<const brokers::DeadLetter> letters) {
    // A wrong flag must not move a whole topic into a file that nobody has asked for.
    if (counts.edges == 0 && counts.bad_messages + letters.size() >= kSuspiciouslyMany && !arguments.Has("--rejects") &&
        options.dead_letters.empty()) {
      return Invalid(
          "none of the first messages is good, as {}: {}. To set them aside, give --rejects or --dead-letters",
          Printable(letters[0].origin), Printable(letters[0].reason));
    }
    if (counts.bad_messages == 0) {
      Note(fmt::format("{}: {}; such messages go to {}", Printable(letters[0].origin), Printable(letters[0].reason),
                       Printable(options.dead_letters.empty() ? rejects : options.dead_letters)));
    }
    return options.dead_letters.empty() ? AppendDeadLetters(rejects, letters, reading.raw) : source->Publish(letters);
  };
  brokers::TopicLoader loader(*source, *decoder, *writer, set_aside, counts,
                              std::min(kMostBatchBytes, reading.limits.memory_bytes / 16));
  std::unique_ptr<observe::HttpServer> http;
  if (arguments.Has("--metrics")) {
    PAST_ASSIGN_OR_RETURN(http, ServeLoaderMetrics(arguments.Text("--metrics"), options.topic, counts));
    Note("HTTP is at " + http->address());
  }
  Note(fmt::format("loading {} as consumer {}", Printable(options.topic), Printable(options.consumer)));

  std::atomic<bool> stop = false;
  const Thread listener([&](const std::stop_token& ended) {
    while (!ended.stop_requested() && !stop) stop = stops.Came();
    stops.Release();  // A second signal ends the program at once.
    Sleep(std::chrono::years(1), ended);
  });
  const Status status = loader.Run(stop, arguments.Has("--until-end"));
  Note(fmt::format("{}: read {} messages, accepted {} edges, set aside {} messages", Printable(options.topic),
                   counts.messages.load(), counts.edges.load(), counts.bad_messages.load()));
  return status;
}

}  // namespace

void AddTopicsTo(Command& load) {
  load.flags = load.flags + TopicFlags();
  load.run = [load_files = std::move(load.run)](Session& session, const Arguments& arguments) {
    if (std::ranges::any_of(arguments.All("FILE"), IsTopic)) return LoadTopic(session, arguments);
    for (const Flag& flag : TopicFlags()) {
      if (arguments.Has(flag.name)) return Invalid("{} is only for kafka:// and nats://", flag.name);
    }
    return load_files(session, arguments);
  };
}

}  // namespace past::cli
