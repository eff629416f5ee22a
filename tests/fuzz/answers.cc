// What servers answer, as the client decodes it and the commands print it.
#include <mutex>
#include <thread>

#include <absl/strings/str_replace.h>
#include <grpcpp/generic/async_generic_service.h>

#include "cli/dispatch.h"
#include "cli/words.h"
#include "fuzz/calls.h"
#include "fuzz/stocked_node.h"
#include "support/matchers.h"
#include "wire/rpc_status.h"

namespace past {
namespace {

// A finding names its line by its place here, so new ones go last. @ is a directory with a few files.
constexpr auto kLines = std::to_array<std::string_view>({
    "trace 7 --with all --limit 4 --explain",
    "trace 7 --distance road --limit 4 --format geojson",
    "latest 7 0 --format table",
    "visits --near 0,0 --radius 5km --limit 4 --format json",
    "export --to 2024-01-01T03:00",
    "similarity 7 0",
    "similarity 7 0 --pairs --within-time 9d --within-distance 20000km --limit 3",
    "similar 7 --rank --limit 3 --within-time 9d --within-distance 20000km",
    "clones --limit 3",
    "clones --distance road --rank --limit 3 --format geojson",
    "clones --evidence 7 --limit 3",
    "clones --by-location --limit 3",
    "objects --limit 3",
    "object 7",
    "locations",
    "stats",
    "watch --clones --jams --object 7 --for 0s",
    "roads info",
    "roads distance --pairs @/pairs.csv",
    "roads matrix --sources @/places.csv --targets @/places.csv",
    "roads nearest --sources @/places.csv --targets @/places.csv -k 2",
    "roads route --start 0,0 --end 0.001,-0.001",
    "roads lines --limit 3",
    "roads snap --positions @/places.csv",
    "roads reach --start 0,0 --within 200m --format geojson",
    "roads import @/roads.gr --coordinates @/roads.co --graph spare",
    "traffic build",
    "traffic info",
    "traffic links --limit 3",
    "traffic route 0 --depart 2024-01-01",
    "traffic arrive --source 0 --depart 2024-01-01",
    "traffic jams --density 0 --limit 3",
    "traffic load @/speeds.csv",
    "spread 7 --within-time 9d --within-distance 20000km --limit 3",
    "counts --interval 1d --by location --limit 3",
    "load @/edges.csv --rejects @/rejects.csv",
    "load --locations @/places.csv --objects @/objects.csv",
    "graph list",
    "graph set spare --time-unit 1h",
    "erase nobody",
    "check",
    "cluster status",
    "cluster rebalance",
    "cluster upgrade",
    "query list",
    "token list",
    "token create another --read default",
    "backup nightly",
    "backups verify nightly",
    "restore nightly --number 1 --graph gone",
});

std::string FilesDirectory() {
  static const TempDir dir;
  if (std::filesystem::is_empty(dir.path())) {
    dir.Write("pairs.csv", "from_lat,from_lon,to_lat,to_lon\n0,0,0.001,0\n");
    dir.Write("places.csv", "location,lat,lon\na,0,0.001\nb,0.001,0\n");
    dir.Write("roads.gr", "p sp 2 1\na 1 2 200\n");
    dir.Write("roads.co", "v 1 0 0\nv 2 1000 0\n");
    dir.Write("speeds.csv", "from,to,time,travel_s\n0,5,2024-01-01T00:00Z,9\n");
    dir.Write("edges.csv", "object,time,location\n7,2024-01-01T00:00Z,0\n7,2024-01-01T00:00Z,nowhere\n");
    dir.Write("objects.csv", "object,colour\n7,blue\n");
  }
  return dir.path();
}

// It takes one call at a time, and answers as it is told.
class Puppet {
 public:
  using Script = std::function<Reply(const std::string& path, const std::string& request)>;

  explicit Puppet(Script script) {
    grpc::ServerBuilder builder;
    builder.RegisterAsyncGenericService(&service_);
    queue_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    thread_ = std::jthread([this, own = std::move(script)] {
      while (TakeCall(own)) {
      }
    });
  }

  ~Puppet() {
    std::unique_lock lock(mutex_);
    stopping_ = true;
    lock.unlock();
    server_->Shutdown(std::chrono::system_clock::now());
    thread_.join();
    queue_->Shutdown();
    Await(*queue_);
  }

  std::shared_ptr<grpc::Channel> channel() const { return server_->InProcessChannel({}); }

 private:
  bool TakeCall(const Script& script) {
    grpc::GenericServerContext context;
    grpc::GenericServerAsyncReaderWriter stream(&context);
    std::unique_lock lock(mutex_);
    if (stopping_) return false;
    service_.RequestCall(&context, &stream, queue_.get(), queue_.get(), this);
    lock.unlock();
    if (!Await(*queue_)) return false;
    std::string name = context.method().substr(1);
    std::ranges::replace(name, '/', '.');
    const Method* method = google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(name);
    const bool is_ours = method != nullptr && name.starts_with("past.");
    // These two wait for an answer before they send more. The messages of another stream are merged into one.
    const bool takes_turns = name.ends_with(".Session") || name.ends_with(".Ingest");
    std::optional<std::string> request;
    for (grpc::ByteBuffer part; !(takes_turns && request) && (stream.Read(&part, this), Await(*queue_));)
      request = request.value_or("") + FromBuffer(part);
    Reply reply = is_ours && request ? script(context.method(), *request) : Reply();
    if (!is_ours || !method->server_streaming()) reply.messages.resize(1);
    for (const std::string& message : reply.messages) {
      stream.Write(ToBuffer(message), this);
      Await(*queue_);
    }
    stream.Finish(wire::ToGrpc(reply.status), this);
    Await(*queue_);
    return true;
  }

  grpc::AsyncGenericService service_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
  std::mutex mutex_;  // gRPC may never end a wait for a call that begins during the shutdown.
  bool stopping_ = false;
  std::jthread thread_;
};

Status Run(std::string_view line, const Puppet& puppet) {
  const google::protobuf::LogSilencer silent;
  const commands::DivertedNotes quiet([](std::string_view /*note*/) {});
  cli::Session session(std::make_unique<Client>(puppet.channel()),
                       [](std::string_view /*bytes*/) { return OkStatus(); });
  cli::Arguments shared;
  shared.Set("--server", {"puppet"});  // Or some commands would not ask one. It has its client, and dials nobody.
  session.EnterShell(shared);
  std::vector<std::string> words = Must(cli::SplitWords(line));
  for (std::string& word : words) absl::StrReplaceAll({{"@", FilesDirectory()}}, &word);
  return cli::Dispatch(session, words);
}

// So that a mutation may change the length of a message. One mark ends a message, and the other a call's answer.
constexpr std::string_view kMessageEnd = "<message>";
constexpr std::string_view kCallEnd = "<call>";

std::string_view Take(std::string_view& text, std::string_view mark) {
  const std::string_view first = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(text.size(), first.size() + mark.size()));
  return first;
}

// The number of a line, and the answers to the calls that it makes.
bool ReadsAnswers(ByteReader input) {
  const size_t line = input.Fixed<uint8_t>();
  if (line >= kLines.size()) return false;
  const Puppet puppet([rest = input.rest()](const std::string& /*path*/, const std::string& /*request*/) mutable {
    if (rest.empty()) return Reply{.status = Invalid("the input has no more answers")};
    Reply reply;
    for (std::string_view call = Take(rest, kCallEnd); !call.empty();)
      reply.messages.emplace_back(Take(call, kMessageEnd));
    return reply;
  });
  return Run(kLines[line], puppet).ok();
}

// What a real node answers.
std::vector<std::string> Answers() {
  const StockedNode real;
  std::vector<std::string> seeds;
  for (const std::string_view line : kLines) {
    std::string& seed = seeds.emplace_back(Tagged(seeds.size(), ""));
    const Puppet puppet([&](const std::string& path, const std::string& request) {
      Reply reply = Exchange(real.node->InProcessChannel(), path, request);
      for (const std::string& message : reply.messages) seed.append(message).append(kMessageEnd);
      seed += kCallEnd;
      return reply;
    });
    const Status status = Run(line, puppet);
    Insist(status.ok(), fmt::format("{}: {}", line, status.ToString()));
  }
  return seeds;
}

}  // namespace

FuzzTarget AnswerTarget() { return {"answers", ReadsAnswers, Answers}; }

}  // namespace past
