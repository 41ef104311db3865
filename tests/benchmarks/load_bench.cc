#include <grpcpp/generic/generic_stub.h>
#include <rocksdb/db.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "service/grpc/convert.h"
#include "service/grpc/uploader.h"
#include "storage/db/database.h"
#include "tests/benchmarks/bench.h"
#include "tests/support/planted_data.h"

namespace gingham {
namespace {

constexpr size_t kBatch = 1000;

// Star ratings of pairs in random order.
class RatingSource {
 public:
  explicit RatingSource(Arguments sizes) : members_{std::stoul(sizes[0]), std::stoul(sizes[1])} {}

  Rating Next() {
    return {{IdOf(Side::kUsers, random_.Below(members_.users)),
             IdOf(Side::kItems, random_.Below(members_.items))},
            static_cast<double>(1 + random_.Below(5))};
  }

 private:
  BySide<size_t> members_;
  Random random_{static_cast<uint64_t>(::getpid())};
};

ClientOptions LoopbackAt(const std::string& port) { return {{"127.0.0.1", std::stoi(port)}}; }

// Starts unary calls of one kind without waiting for them.
class Caller {
 public:
  explicit Caller(Arguments arguments) : stub_(OpenChannel(LoopbackAt(arguments[0]))) {
    const std::map<std::string, std::string> methods = {
        {"health", "/grpc.health.v1.Health/Check"},
        {"put", "/gingham.v1.RatingService/PutRatings"},
        {"predict", "/gingham.v1.QueryService/Predict"},
        {"membership", "/gingham.v1.QueryService/GetUserClusters"}};
    method_ = methods.at(arguments[1]);
    RatingSource source(arguments.subspan(4));
    for (int i = 0; i < 1 << 17; ++i) requests_.push_back(RequestOf(arguments[1], source.Next()));
    Start(0);
    Finish();  // Connects.
  }

  // `due` comes back from Finish.
  void Start(double due) {
    auto* call = new Call{due};
    const grpc::Slice request(requests_[next_++ % requests_.size()]);
    call->reader =
        stub_.PrepareUnaryCall(&call->context, method_, grpc::ByteBuffer(&request, 1), &queue_);
    call->reader->StartCall();
    call->reader->Finish(&call->reply, &call->status, call);
  }

  double Finish() {
    void* tag = nullptr;
    bool ok = false;
    queue_.Next(&tag, &ok);
    const std::unique_ptr<Call> call(static_cast<Call*>(tag));
    if (!call->status.ok())
      Fail(ErrorCode::kInternal, "a call failed: {}", call->status.error_message());
    return call->due;
  }

 private:
  struct Call {
    double due;
    grpc::ClientContext context;
    grpc::ByteBuffer reply;
    grpc::Status status;
    std::unique_ptr<grpc::GenericClientAsyncResponseReader> reader;
  };

  static std::string RequestOf(const std::string& kind, const Rating& rating) {
    v1::PutRatingsRequest put;
    Fill(rating, *put.add_ratings());
    v1::PredictRequest predict;
    predict.add_pairs()->set_user(rating.ids.users);
    predict.mutable_pairs(0)->set_item(rating.ids.items);
    v1::GetUserClustersRequest membership;
    membership.add_users(rating.ids.users);
    if (kind == "put") return put.SerializeAsString();
    if (kind == "predict") return predict.SerializeAsString();
    return kind == "membership" ? membership.SerializeAsString() : "";
  }

  grpc::GenericStub stub_;
  grpc::CompletionQueue queue_;
  std::string method_;
  std::vector<std::string> requests_;
  size_t next_ = 0;
};

template <typename Entry>
Figures Ingest(Arguments arguments, const auto& entry_of) {
  const Client client(LoopbackAt(arguments[0]));
  const size_t total = std::stoul(arguments[1]);
  RatingSource source(arguments.subspan(2));
  const double rate = std::stod(arguments[4]);
  const double limit = std::stod(arguments[5]);
  Uploader<Entry> uploader(client, kBatch);
  const Stopwatch watch;
  for (size_t sent = 0; sent < total && watch.seconds() < limit; sent += kBatch) {
    std::this_thread::sleep_for(
        std::chrono::duration<double>(static_cast<double>(sent) / rate - watch.seconds()));
    for (size_t i = 0; i < kBatch; ++i) uploader.Add(entry_of(source.Next()));
  }
  uploader.Finish();
  return {{"per_second", static_cast<double>(uploader.stored()) / watch.seconds()}};
}

}  // namespace

Figures BenchBareRocksDb(Arguments arguments) {
  rocksdb::Options options;
  options.create_if_missing = true;
  rocksdb::DB* opened = nullptr;
  Check(rocksdb::DB::Open(options, arguments[0], &opened));
  const std::unique_ptr<rocksdb::DB> db(opened);
  rocksdb::WriteOptions synced;
  synced.sync = true;
  RatingSource source(arguments.subspan(2));
  const size_t total = std::stoul(arguments[1]);
  const Stopwatch watch;
  for (size_t written = 0; written < total; written += kBatch) {
    rocksdb::WriteBatch batch;
    for (size_t i = 0; i < kBatch; ++i) {
      const Rating rating = source.Next();
      Check(batch.Put(rating.ids.users + '/' + rating.ids.items,
                      {reinterpret_cast<const char*>(&rating.value), sizeof rating.value}));
    }
    Check(db->Write(synced, &batch));
  }
  return {{"per_second", static_cast<double>(total) / watch.seconds()}};
}

Figures BenchIngest(Arguments arguments) {
  return Ingest<Rating>(arguments, [](Rating rating) { return rating; });
}

Figures BenchEventIngest(Arguments arguments) {
  // A shop's mix: most are views, and a purchase has a quantity.
  Random random(1);
  return Ingest<Event>(arguments, [&](Rating rating) {
    const size_t draw = random.Below(20);
    return Event{std::move(rating.ids), draw == 0 ? "purchase" : (draw < 3 ? "cart" : "view"),
                 draw == 0 ? rating.value : 1};
  });
}

Figures BenchCalls(Arguments arguments) {
  Caller caller(arguments);
  const int clients = std::stoi(arguments[2]);
  const double seconds = std::stod(arguments[3]);
  const Stopwatch watch;
  for (int i = 0; i < clients; ++i) caller.Start(0);
  double finished = 0;
  for (int open = clients; open > 0; ++finished) {
    caller.Finish();
    watch.seconds() < seconds ? caller.Start(0) : void(--open);
  }
  return {{"per_second", finished / watch.seconds()}};
}

// Calls start on a fixed schedule whether or not earlier ones have ended, and each is timed from
// when it was due, so a stall counts against every call that it delays.
Figures BenchLatency(Arguments arguments) {
  Caller caller(arguments);
  const double rate = std::stod(arguments[2]);
  const auto total = static_cast<size_t>(rate * std::stod(arguments[3]));
  std::vector<double> latencies;
  const Stopwatch watch;
  std::jthread starter([&] {
    for (size_t i = 0; i < total; ++i) {
      const double due = static_cast<double>(i) / rate;
      std::this_thread::sleep_for(std::chrono::duration<double>(due - watch.seconds()));
      caller.Start(due);
    }
  });
  while (latencies.size() < total) {
    const double due = caller.Finish();
    latencies.push_back(watch.seconds() - due);
  }
  std::ranges::sort(latencies);
  return {{"p50", latencies[total / 2]}, {"p99", latencies[total * 99 / 100]}};
}

}  // namespace gingham
