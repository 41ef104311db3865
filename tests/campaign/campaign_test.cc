#include <fmt/core.h>

#include <cstdlib>
#include <map>

#include "service/engine/engine.h"
#include "storage/db/database.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

// Random work under random faults, checked against a plain model of what was acknowledged. A new
// kind of write joins the campaign with a field in State, a line in Observe, and a case in
// NextStep.

namespace gingham {
namespace {

namespace fs = std::filesystem;
using Tail = FaultyDisk::Tail;

constexpr size_t kRecordedItems = 15;
constexpr uint64_t kNamedClusters = 4;
constexpr int kFaultsPerStore = 28;

struct State {
  RatingMap ratings;
  uint64_t sequence = 0;
  std::map<std::string, Item> items;
  std::map<uint64_t, std::string> names;
  uint64_t active_model = 0;

  bool operator==(const State&) const = default;
};

void PrintTo(const State& state, std::ostream* out) {
  *out << fmt::format("sequence {}, {} ratings, {} items, {} names, model {}", state.sequence,
                      state.ratings.size(), state.items.size(), state.names.size(),
                      state.active_model);
}

State Observe(const Store& store) {
  State state{Contents(store, store.Latest()), store.sequence()};
  EXPECT_TRUE(Contents(store, store.Latest(), Side::kItems) == state.ratings);
  for (size_t item = 0; item < kRecordedItems; ++item) {
    const std::string id = fmt::format("i{}", item);
    const std::optional<Item> record = store.catalog().Get(id);
    if (record) state.items[id] = *record;
    const uint32_t number = store.dictionary(Side::kItems).Find(id).value_or(UINT32_MAX);
    EXPECT_EQ(store.catalog().index()->TagsOf(number).size(), record ? record->tags.size() : 0);
  }
  for (uint64_t id = 0; id < kNamedClusters; ++id) {
    if (const std::string name = store.models().GetName(Side::kItems, id); !name.empty())
      state.names[id] = name;
  }
  state.active_model = store.models().ReadState().active;
  return state;
}

// One store's life.
class Campaign {
 public:
  explicit Campaign(uint64_t seed) : random_(seed) {
    Open();
    Backup();
  }

  // Each of these is one fault, and returns how it ended.

  std::string Crash(Tail tail) {
    disk_->CutPowerAfter(static_cast<int>(random_.Below(60)));
    while (!disk_->powerless() && Step()) {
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
    Settle();
    return "whole";
  }

  std::string FailingDisk(bool full) {
    Work(random_.Below(10));
    full ? disk_->SetFull(true)
         : disk_->FailAfter(static_cast<int>(random_.Below(30)),
                            1 + static_cast<int>(random_.Below(4)));
    for (int step = 0; step < 40 && Step(); ++step) {
    }
    EXPECT_NO_THROW(Observe(engine_->store()));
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
    Settle();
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
    const auto earliest = history_.begin() + (salvaged ? 0 : backed_up_);
    EXPECT_NE(std::find(earliest, history_.end(), found), history_.end())
        << testing::PrintToString(found) << (salvaged ? " after salvage" : " after restore");
    history_.push_back(found);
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
        EngineOptions{
            .store = {.fold_after = 200}, .threads = 1, .backup_folder = folder_ / "backups"});
  }

  void Backup() {
    engine_->CreateBackup();
    backed_up_ = std::ssize(history_) - 1;
  }

  // Changes `next` to what the step should leave, and returns the step.
  std::function<void()> NextStep(State& next) {
    const double kind = random_.Uniform();
    if (kind < 0.07) {
      const std::string id = fmt::format("i{}", random_.Below(kRecordedItems));
      const std::string text = std::to_string(random_.Next());
      Item& item = next.items.try_emplace(id, Item{id}).first->second;
      if (kind < 0.02) {
        item.title = text;
        return [=, this] { engine_->Submit(PutTitles{{{id, text}}}).get(); };
      }
      const ItemChange change{id, text, {"tag", text}, {{"price", kind}}, random_.Chance(0.5)};
      change.ApplyTo(item);
      return [=, this] { engine_->Submit(PutItems{{change}}).get(); };
    }
    if (kind < 0.1) {
      const uint64_t id = random_.Below(kNamedClusters);
      const std::string name = next.names[id] = std::to_string(random_.Next());
      return [=, this] { engine_->store().models().PutName(Side::kItems, id, name); };
    }
    if (kind < 0.13 && !next.ratings.empty()) {
      next.active_model = engine_->publisher().latest() + 1;
      return [this, seed = random_.Next()] { engine_->StartRun({{.seed = seed}})->Get(); };
    }
    if (const auto models = engine_->publisher().List(); kind < 0.16 && !models.empty()) {
      const uint64_t version = next.active_model = models[random_.Below(models.size())].version;
      return [=, this] { engine_->publisher().Activate(version); };
    }
    if (kind < 0.17) return [this] { Backup(); };
    if (kind < 0.2) return [this] { engine_->store().Compact(); };
    if (kind < 0.21) {
      next.sequence +=
          std::erase_if(next.ratings, [](const auto& entry) { return entry.second.second < 1000; });
      return [this] { engine_->store().Expire(1000); };
    }
    const Write write = RandomWrite(random_);
    next.sequence += ApplyTo(next.ratings, write);
    if (const auto* member = std::get_if<DeleteMember>(&write)) next.items.erase(member->id);
    return [=, this] { engine_->Submit(write).get(); };
  }

  // Returns whether the step was acknowledged. If not, it may still have taken effect.
  bool Step() {
    State next = history_.back();
    const std::function<void()> step = NextStep(next);
    if (Throws(step)) {
      unacknowledged_ = std::move(next);
      return false;
    }
    history_.push_back(std::move(next));
    return true;
  }

  // A fault in the background may outlast the one before, so even these steps may be refused.
  void Work(size_t steps) {
    for (; steps > 0; --steps) {
      if (Step()) continue;
      Open();
      Settle();
    }
  }

  // Everything acknowledged is there, and the step that failed is there whole or not at all.
  void Settle() {
    const State found = Observe(engine_->store());
    if (found == std::exchange(unacknowledged_, std::nullopt)) history_.push_back(found);
    EXPECT_EQ(found, history_.back());
  }

  Random random_;
  TempDir folder_;
  std::string store_ = folder_ / "store";
  std::unique_ptr<FaultyDisk> disk_ = std::make_unique<FaultyDisk>();
  std::unique_ptr<Engine> engine_;
  std::vector<State> history_ = {State()};
  std::ptrdiff_t backed_up_ = 0;  // The newest backup holds this state of the history.
  std::optional<State> unacknowledged_;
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
  for (int left = Rounds(2 * kFaultsPerStore); left > 0 && !HasFailure(); ++seed) {
    Campaign campaign(seed);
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
}

}  // namespace
}  // namespace gingham
