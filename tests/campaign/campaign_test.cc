#include <fmt/core.h>

#include <cstdlib>
#include <map>

#include "core/descriptions/description_index.h"
#include "service/engine/engine.h"
#include "service/engine/live/live_model.h"
#include "service/engine/lookups/item_lookups.h"
#include "storage/db/database.h"
#include "storage/models/model_versions.h"
#include "storage/scenarios.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/reference_report.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

// Random work under random faults, checked against a plain model of what was acknowledged. A new
// kind of write joins the campaign with a field in State, a line in Observe, and a case in
// NextStep. A step that fails is often tried again, as a client would.

namespace gingham {
namespace {

namespace fs = std::filesystem;
using Tail = FaultyDisk::Tail;

constexpr size_t kRecordedItems = 15;
constexpr size_t kRecordedUsers = 10;
constexpr size_t kVisitors = 6;
constexpr uint64_t kNamedClusters = 4;
constexpr int kFaultsPerStore = 28;
// The events that the store dates are compared by their order, as if the first of each pair and
// kind had this time, and each other the next millisecond. Given times are all earlier.
constexpr int64_t kFirstDatedMs = 1'000'000;

struct State {
  RatingMap ratings;
  uint64_t sequence = 0;
  std::map<std::string, Item> items;
  std::map<std::string, std::vector<std::string>> user_tags;
  std::map<uint64_t, std::string> names;
  std::map<std::string, std::string> visitors;  // The user that each was merged into.
  Scenarios::ByName scenarios;
  uint64_t active_model = 0;
  uint64_t latest_model = 0;
  std::string last_request;  // It cannot be observed.

  bool operator==(const State& other) const {
    const auto parts = [](const State& s) {
      return std::tie(s.sequence, s.active_model, s.latest_model, s.names, s.items, s.user_tags,
                      s.visitors, s.scenarios, s.ratings);
    };
    return parts(*this) == parts(other);
  }
};

void PrintTo(const State& state, std::ostream* out) {
  *out << fmt::format("sequence {}, {} ratings, {} items, {} names, model {}", state.sequence,
                      state.ratings.size(), state.items.size(), state.names.size(),
                      state.active_model);
}

void AddDatedEvent(RatingKey key, double amount, RatingMap& ratings) {
  for (key.time_ms = kFirstDatedMs; ratings.contains(key);) ++key.time_ms;
  ratings[key] = {amount, key.time_ms};
}

State Observe(const Store& store) {
  const RatingMap contents = Contents(store, store.Latest());
  EXPECT_TRUE(Contents(store, store.Latest(), Side::kItems) == contents);
  State state{.sequence = store.sequence()};
  for (const auto& [key, value] : contents) {
    if (key.time_ms < kFirstDatedMs) {
      state.ratings[key] = value;
    } else {
      AddDatedEvent(key, value.value, state.ratings);
    }
  }
  for (size_t item = 0; item < kRecordedItems; ++item) {
    const std::string id = fmt::format("i{}", item);
    const std::optional<Item> record = store.catalog().Get(id);
    if (record) state.items[id] = *record;
    const uint32_t number = store.dictionary(Side::kItems).Find(id).value_or(UINT32_MAX);
    EXPECT_EQ(store.catalog().index()->TagsOf(number).size(), record ? record->tags.size() : 0);
    WeightedDescription described;
    EXPECT_EQ(store.catalog().descriptions()->Read(number, described),
              record && !record->tags.empty());
    EXPECT_EQ(described.vector.empty(), !record || record->vector.empty());
  }
  for (size_t user = 0; user < kRecordedUsers; ++user) {
    const User record = GetUsers(store, std::array{fmt::format("u{}", user)})[0];
    if (!record.tags.empty()) state.user_tags[record.id] = record.tags;
  }
  for (size_t visitor = 0; visitor < kVisitors; ++visitor) {
    const std::string id = fmt::format("v{}", visitor);
    if (store.ResolveUser(id) != id) state.visitors[id] = store.ResolveUser(id);
  }
  state.scenarios = *store.scenarios().all();
  for (uint64_t id = 0; id < kNamedClusters; ++id) {
    if (const std::string name = store.models().GetName(Side::kItems, id); !name.empty())
      state.names[id] = name;
  }
  state.active_model = store.models().ReadState().active;
  state.latest_model = store.models().ReadState().latest;
  return state;
}

bool HasRatings(const State& state, const std::string& user) {
  const auto first = state.ratings.lower_bound({user});
  return first != state.ratings.end() && first->first.user == user;
}

void Expire(State& state) {
  const State before = state;
  state.sequence +=
      std::erase_if(state.ratings, [](const auto& entry) { return entry.second.time_ms < 1000; });
  std::erase_if(state.visitors, [&](const auto& entry) {
    return HasRatings(before, entry.second) && !HasRatings(state, entry.second) &&
           !state.user_tags.contains(entry.second);
  });
}

struct Step {
  std::function<void()> run;  // Throws unless it is acknowledged.
  std::function<void(State&)> effect = [](State&) {};
};

// What the steps of all stores came to.
struct Tally {
  int acknowledged_retries = 0;
  int dated_events = 0;
  int updates = 0;
  int patches = 0;
  int differences = 0;  // Versions that were saved as such.
};

// One store's life.
class Campaign {
 public:
  Campaign(uint64_t seed, Tally& tally) : random_(seed), tally_(tally) {
    Open();
    Backup();
  }

  // Each of these is one fault, and returns how it ended.

  std::string Crash(Tail tail) {
    disk_->CutPowerAfter(static_cast<int>(random_.Below(60)));
    while (!disk_->powerless() && TakeStep()) {
    }
    engine_.reset();
    disk_->RestorePower(random_, tail);
    if (random_.Chance(0.2)) {  // It strikes again during recovery.
      disk_->CutPowerAfter(static_cast<int>(random_.Below(30)));
      Fails([&] { Open(); }, ErrorCode::kUnavailable);
      engine_.reset();
      disk_->RestorePower(random_, tail);
    }
    Open();
    SettleAndPerhapsRetry();
    return "whole";
  }

  std::string FailingDisk(bool full) {
    Work(random_.Below(10));
    full ? disk_->SetFull(true)
         : disk_->FailAfter(static_cast<int>(random_.Below(30)),
                            1 + static_cast<int>(random_.Below(4)));
    for (int step = 0; step < 40 && TakeStep(); ++step) {
    }
    for (size_t tries = random_.Below(3); tries > 0 && failed_; --tries) Retry();
    EXPECT_NO_THROW(Observe(engine_->store()));
    if (random_.Chance(0.25)) {  // It is killed before the disk has recovered.
      disk_->CutPowerAfter(0);
      engine_.reset();
      disk_ = std::make_unique<FaultyDisk>();
      Open();
      SettleAndPerhapsRetry();
      return "whole after a kill";
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(random_.Below(20)));
    disk_->SetFull(false);
    disk_->FailAfter(0, 0);
    const Store& store = engine_->store();
    const auto halted = [&] { return store.fault().value_or(WriteFault()).needs_restart; };
    const auto works = [&] {
      Database::Batch nothing(store.database());
      store.database().WriteSynced(nothing);
    };
    EXPECT_TRUE(Eventually([&] { return halted() || !Throws(works); }))
        << store.fault().value_or(WriteFault()).reason;
    const bool restarts = halted();
    if (restarts || random_.Chance(0.5)) Open();
    SettleAndPerhapsRetry();
    return restarts ? "whole after a restart" : "whole";
  }

  std::string FlippedBit() {
    Open();  // So that no earlier fault is still being recovered from.
    Work(random_.Below(30));
    if (random_.Chance(0.7)) disk_->CutPowerAfter(0);  // A clean close would empty the log.
    engine_.reset();
    disk_ = std::make_unique<FaultyDisk>();
    std::vector<fs::path> files;
    for (const auto& file : fs::recursive_directory_iterator(store_)) {
      if (!file.is_regular_file() || file.file_size() == 0) continue;
      files.insert(files.end(), file.path().extension() == ".log" ? 15 : 1, file.path());
    }
    std::ranges::sort(files);
    const fs::path& file = files[random_.Below(files.size())];
    SCOPED_TRACE(file.filename());
    FlipBit(file, random_.Below(8 * fs::file_size(file)));

    const auto read_all = [&] {
      Open();
      engine_->store().database().Verify();
      Settle();
    };
    if (!Throws(read_all)) return "whole";
    engine_.reset();
    const bool salvaged = !Throws([&] { Salvage(store_); });
    if (!salvaged) {
      fs::remove_all(store_);
      RestoreBackup(folder_ / "backups", std::nullopt, store_);
    }
    disk_ = std::make_unique<FaultyDisk>();
    Open();
    const State found = Observe(engine_->store());
    EXPECT_TRUE(ReportMatchesExport(*engine_));
    const auto earliest = history_.begin() + (salvaged ? 0 : backed_up_);
    EXPECT_NE(std::find(earliest, history_.end(), found), history_.end())
        << testing::PrintToString(found) << (salvaged ? " after salvage" : " after restore");
    Expect({found});
    fs::remove_all(folder_ / "backups");
    Backup();
    return salvaged ? "refused, then salvaged" : "refused, then restored";
  }

 private:
  static bool Throws(const std::function<void()>& work) try {
    work();
    return false;
  } catch (const Error&) {
    return true;
  }

  void Open() {
    engine_.reset();
    engine_ = std::make_unique<Engine>(
        [&](const StoreOptions& options) { return disk_->Open(store_, options); },
        EngineOptions{.store = {.fold_after = 200},
                      .update_rule = {.fewest_ratings = 0,
                                      .most_changed_share = 5,
                                      .fewest_members_for_patch = 0,
                                      .patched_changes_for_member = 1},
                      .threads = 1,
                      .backup_folder = folder_ / "backups"});
  }

  void Backup() {
    engine_->CreateBackup();
    backed_up_ = std::ssize(history_) - std::ssize(possible_);
  }

  Step NextStep() {
    // Most changes call for a whole model. So some runs are followed by others with little between
    // them, which are saved as patches and differences.
    if (quiet_steps_ > 0 && --quiet_steps_ % 2 == 1)
      return random_.Chance(0.5) ? UserStep() : VisitorStep(false);
    const double kind = quiet_steps_ > 0 ? 0.12 : random_.Uniform();
    if (kind < 0.07) return ItemStep(kind < 0.02);
    if (kind < 0.1) {
      const uint64_t id = random_.Below(kNamedClusters);
      const std::string name = std::to_string(random_.Next());
      return {[=, this] { engine_->store().models().PutName(Side::kItems, id, name); },
              [=](State& state) { state.names[id] = name; }};
    }
    // Events alone may all be impressions, which leaves nothing to fit.
    const auto is_rating = [](const auto& entry) { return entry.first.kind.empty(); };
    if (kind < 0.15 && std::ranges::any_of(possible_.front().ratings, is_rating)) return RunStep();
    if (const auto models = engine_->publisher().List(); kind < 0.17 && !models.empty()) {
      const uint64_t version = models[random_.Below(models.size())].version;
      return {[=, this] { engine_->publisher().Activate(version); },
              [=](State& state) { state.active_model = version; }};
    }
    if (kind < 0.18) return {[this] { Backup(); }};
    if (kind < 0.21) return {[this] { engine_->store().Compact(); }};
    if (kind < 0.22) {
      return {[this] { engine_->store().Expire(1000); }, Expire};
    }
    if (kind < 0.32) return UndatedEventsStep();
    if (kind < 0.37) return UserStep();
    if (kind < 0.47) return VisitorStep(kind < 0.4);
    if (kind < 0.5) return ScenarioStep();
    const Write write = RandomWrite(random_);
    return {[=, this] { engine_->Submit(write).get(); },
            [=](State& state) {
              state.sequence += ApplyTo(state.ratings, write);
              const auto* member = std::get_if<DeleteMember>(&write);
              if (member == nullptr) return;
              state.items.erase(member->id);
              state.user_tags.erase(member->id);
              std::erase_if(state.visitors,
                            [&](const auto& entry) { return entry.second == member->id; });
            }};
  }

  Step ItemStep(bool title_alone) {
    const std::string id = fmt::format("i{}", random_.Below(kRecordedItems));
    const std::string text = std::to_string(random_.Next());
    ItemChange change =
        title_alone
            ? ItemChange{id, text}
            : ItemChange{
                  id, text, {"tag", text}, {{"price", random_.Uniform()}}, random_.Chance(0.5)};
    if (!title_alone && random_.Chance(0.5))
      change.text = "About " + text, change.vector = {1, static_cast<float>(random_.Normal())};
    const Write write = title_alone ? Write(PutTitles{{{id, text}}}) : PutItems{{change}};
    return {
        [=, this] { engine_->Submit(write).get(); },
        [=](State& state) { change.ApplyTo(state.items.try_emplace(id, Item{id}).first->second); }};
  }

  Step UserStep() {
    const UserChange change{fmt::format("u{}", random_.Below(kRecordedUsers)),
                            {"member", std::to_string(random_.Below(3))}};
    return {[=, this] { engine_->Submit(PutUsers{{change}}).get(); },
            [=](State& state) { state.user_tags[change.id] = change.tags; }};
  }

  // A visitor views an item, or logs in to its own account.
  Step VisitorStep(bool logs_in) {
    const size_t number = random_.Below(kVisitors);
    const std::string visitor = fmt::format("v{}", number);
    const std::string user = fmt::format("u{}", number);
    const Event view{
        {visitor, "i0"}, "browse", 1, static_cast<int64_t>(random_.Below(3000)), "", {}, {"phone"}};
    const Write write = logs_in ? Write(MergeUsers{visitor, user}) : RecordEvents{{view}};
    const auto effect = [=](State& state) {
      if (!logs_in) {
        Event own = view;
        if (state.visitors.contains(visitor)) own.ids.users = user;
        state.sequence += ApplyTo(state.ratings, RecordEvents{{own}});
        return;
      }
      for (state.visitors[visitor] = user; HasRatings(state, visitor); state.sequence += 2) {
        auto moved = state.ratings.extract(state.ratings.lower_bound({visitor}));
        moved.key().user = user;
        state.ratings.insert(std::move(moved));
      }
    };
    return {[=, this] { engine_->Submit(write).get(); }, effect};
  }

  Step ScenarioStep() {
    const Scenario scenario{std::to_string(random_.Below(3)), {.variety = random_.Uniform()}};
    if (random_.Chance(0.3)) {
      return {[=, this] { engine_->Submit(DeleteScenario{scenario.name}).get(); },
              [=](State& state) { state.scenarios.erase(scenario.name); }};
    }
    return {[=, this] { engine_->Submit(PutScenario{scenario}).get(); },
            [=](State& state) { state.scenarios[scenario.name] = scenario; }};
  }

  // With the last run's seed, it is usually an update.
  Step RunStep() {
    const uint64_t seed = quiet_steps_ == 0 && random_.Chance(0.2) ? random_.Next() : 0;
    if (quiet_steps_ == 0 && random_.Chance(0.3)) quiet_steps_ = 8;
    const auto version = std::make_shared<uint64_t>(0);  // Once it is acknowledged.
    const auto run = [=, this] {
      const RunResult result = engine_->StartRun({{.seed = seed}})->Get();
      const ModelSummary model = result.model.value_or(ModelSummary());
      *version = model.version;
      if (result.outcome != Outcome::kPublished || model.updates == 0) return;
      ++tally_.updates;
      if (engine_->publisher().Serving()->patch() != nullptr) {
        ++tally_.patches;
      } else if (ModelVersions(engine_->store().database()).ChainOf(model.version).size() > 1) {
        ++tally_.differences;
      }
    };
    return {run, [=](State& state) {
              state.active_model = *version != 0 ? *version : state.latest_model + 1;
              state.latest_model = std::max(state.latest_model, state.active_model);
            }};
  }

  // Many are alike, so that their times run ahead of the clock and past the next restart.
  Step UndatedEventsStep() {
    const std::string id = std::to_string(random_.Next());
    RecordEvents write;
    for (size_t count = 1 + random_.Below(60); count > 0; --count) {
      write.events.push_back({{"u0", fmt::format("i{}", random_.Below(2))},
                              "view",
                              static_cast<double>(1 + random_.Below(3))});
    }
    write.SetRequestId(id);
    tally_.dated_events += static_cast<int>(write.events.size());
    return {[=, this] { engine_->Submit(write).get(); },
            [=](State& state) {
              if (std::exchange(state.last_request, id) == id) return;
              state.sequence += write.events.size();
              for (const Event& event : write.events)
                AddDatedEvent({event.ids.users, event.ids.items, event.kind}, event.amount,
                              state.ratings);
            }};
  }

  void Expect(std::vector<State> states) {
    possible_ = std::move(states);
    history_.insert(history_.end(), possible_.begin(), possible_.end());
  }

  // Returns whether the step was acknowledged. If not, it may still have taken effect.
  bool Try(Step step) {
    const bool acknowledged = !Throws(step.run);
    std::vector<State> states = possible_;
    for (State& state : states) step.effect(state);
    if (!acknowledged) states.insert(states.end(), possible_.begin(), possible_.end());
    Expect(std::move(states));
    failed_ = acknowledged ? std::nullopt : std::optional(std::move(step));
    return acknowledged;
  }

  bool TakeStep() { return Try(NextStep()); }

  // Once it is acknowledged, whatever the store shows must last.
  bool Retry() {
    if (!failed_) return true;
    if (!Try(*failed_)) return false;
    ++tally_.acknowledged_retries;
    Settle();
    return true;
  }

  // A fault in the background may outlast the one before, so even these steps may be refused.
  void Work(size_t steps) {
    for (; steps > 0; --steps) {
      if (TakeStep()) continue;
      Open();
      Settle();
    }
    failed_.reset();
  }

  // Everything acknowledged is there, and each attempt that failed is there whole or not at all.
  void Settle() {
    const State found = Observe(engine_->store());
    EXPECT_TRUE(ReportMatchesExport(*engine_));
    const auto match = std::ranges::find(possible_, found);
    EXPECT_TRUE(match != possible_.end())
        << testing::PrintToString(found) << " is none of " << testing::PrintToString(possible_);
    Expect({match != possible_.end() ? *match : found});
    // A purge drops a model whose members have all been deleted.
    const auto kept = engine_->publisher().List();
    if (std::ranges::count(kept, found.active_model, &ModelSummary::version) > 0) {
      EXPECT_EQ(engine_->Ask().version(), found.active_model);
    }
    for (const ModelSummary& summary : kept) {
      const ModelFile file = engine_->store().models().Load(summary.version);
      EXPECT_EQ((file.patch ? file.patch->summary : file.model.summary).created_ms,
                summary.created_ms);
    }
  }

  void SettleAndPerhapsRetry() {
    Settle();
    if (random_.Chance(0.6) && !Retry()) {
      Open();
      Settle();
    }
    failed_.reset();
  }

  Random random_;
  Tally& tally_;
  TempDir folder_;
  std::string store_ = folder_ / "store";
  std::unique_ptr<FaultyDisk> disk_ = std::make_unique<FaultyDisk>();
  std::unique_ptr<Engine> engine_;
  std::vector<State> possible_ = {State()};  // There are several only after a step has failed.
  std::vector<State> history_ = possible_;   // Every state that has been possible.
  std::ptrdiff_t backed_up_ =
      0;  // The newest backup holds this state of the history, or a later one.
  std::optional<Step> failed_;
  int quiet_steps_ = 0;
};

TEST(Campaign, NoFaultSilentlyLosesAnAcknowledgedWrite) {
  const std::vector<std::pair<std::string, std::function<std::string(Campaign&)>>> faults = {
      {"kill", [](Campaign& c) { return c.Crash(Tail::kKept); }},
      {"power loss, truncated", [](Campaign& c) { return c.Crash(Tail::kTruncated); }},
      {"power loss, zeroed", [](Campaign& c) { return c.Crash(Tail::kZeroed); }},
      {"power loss, reordered", [](Campaign& c) { return c.Crash(Tail::kReordered); }},
      {"passing I/O error", [](Campaign& c) { return c.FailingDisk(false); }},
      {"full disk", [](Campaign& c) { return c.FailingDisk(true); }},
      {"flipped bit", [](Campaign& c) { return c.FlippedBit(); }}};
  const char* given = std::getenv("GINGHAM_TEST_SEED");
  uint64_t seed = given != nullptr ? std::stoull(given) : 0;
  std::map<std::string, int> endings;
  Tally tally;
  for (int left = Rounds(2 * kFaultsPerStore); left > 0 && !HasFailure(); ++seed) {
    Campaign campaign(seed, tally);
    Random choice(~seed);
    for (int fault = 0; fault < kFaultsPerStore && left > 0 && !HasFailure(); ++fault, --left) {
      const auto& [name, strike] = faults[choice.Below(faults.size())];
      const std::string where = fmt::format("seed {}, fault {}: {}", seed, fault, name);
      SCOPED_TRACE(where);
      try {
        ++endings[name + ": " + strike(campaign)];
      } catch (const Error& error) {
        ADD_FAILURE() << error.what();
      }
    }
  }
  for (const auto& [ending, count] : endings) fmt::print("{:6} {}\n", count, ending);
  fmt::print("{:6} retries acknowledged\n{:6} events dated by the store\n{:6} updates\n",
             tally.acknowledged_retries, tally.dated_events, tally.updates);
  fmt::print("{:6} of them patches\n{:6} of them saved as differences\n", tally.patches,
             tally.differences);
  EXPECT_GT(
      std::min({tally.acknowledged_retries, tally.dated_events, tally.patches, tally.differences}),
      0);
}

}  // namespace
}  // namespace gingham
