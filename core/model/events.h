#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// What events are worth. A pair is one user and one item, and its events add up to a strength. Each
// kind adds its weight times log2(1 + n), where n is the number of events of that kind. Amounts
// change n: each event counts as log(1 + amount) / log(1 + the kind's median amount). A negative
// amount lowers the strength.

namespace gingham {

// A store numbers its kinds of event from 1 up to this.
inline constexpr size_t kMostEventKinds = 64;
inline constexpr size_t kLongestEventKind = 64;  // In bytes.

struct EventKind {
  std::string name;
  double weight = 1;
  double usual_amount = 1;
  bool impression = false;  // It means that the item was shown. The weight is then 0.

  bool operator==(const EventKind&) const = default;
};

struct EventWeights {
  std::vector<EventKind> kinds;  // Those that the store had, by name.
  double unit = 1;               // The mean weight of the events that count in favour.
};

// How a kind is taken. The order is that of EventMeaning in the protos.
enum class Meaning : uint8_t { kLike, kDislike, kImpression, kIgnored };
Meaning MeaningOf(const EventKind& kind);

// The kind with this name, or else with the same name in another case, or null.
const EventKind* FindKind(std::span<const EventKind> kinds, std::string_view name);

// A kind before anything is learned about it: as the options give it, or else as its name says.
EventKind KindAsGiven(std::span<const EventKind> given, std::string_view name);

// Whether the weights were learned with each of these kinds present, and meaning what it does now.
bool CoverKinds(const EventWeights& weights, std::span<const std::string> names,
                std::span<const EventKind> given);

// The weights by a store's numbers for its kinds.
class EventRule {
 public:
  // Kind k is named names[k - 1]. One that `weights` lacks is taken as KindAsGiven says.
  EventRule(std::span<const std::string> names, const EventWeights& weights,
            std::span<const EventKind> given = {});

  size_t kinds() const { return kinds_; }
  Meaning MeaningOf(uint8_t kind) const { return entries_[kind].meaning; }
  bool IsImpression(uint8_t kind) const { return MeaningOf(kind) == Meaning::kImpression; }
  bool has_impressions() const;
  bool IsPurchase(uint8_t kind) const { return entries_[kind].is_purchase; }
  // Of one event, in units. It is negative if the event counts against, and 0 if it is ignored.
  float WeightOf(uint8_t kind, double amount) const;

  // Adds up one pair's events. Their strength is
  //
  //   sum over kinds of weight * log2(1 + sum over events of log(1 + amount) / log(1 + usual)).
  class Sum {
   public:
    explicit Sum(const EventRule& rule) : rule_(rule) {}

    // Returns the strength so far.
    float Add(uint8_t kind, double amount);
    void Clear() { sizes_.clear(); }

   private:
    const EventRule& rule_;
    std::vector<std::pair<uint8_t, float>> sizes_;  // For each kind that the pair has.
  };

 private:
  struct Entry {
    float weight = 0;
    float per_log_amount = 1;
    Meaning meaning = Meaning::kIgnored;
    bool is_purchase = false;
  };

  size_t kinds_;
  std::array<Entry, 256> entries_;
};

}  // namespace gingham
