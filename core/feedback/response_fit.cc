#include "core/feedback/response_fit.h"

#include <numeric>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/feedback/block_sampler.h"
#include "core/feedback/quality_counts.h"
#include "core/feedback/user_response.h"
#include "core/predict/ranking.h"

namespace gingham {
namespace {

constexpr double kMostSampled = 250'000;  // Showings, from which the blocks are learned.
constexpr size_t kMostTags = 2000;

class ResponseFitter {
 public:
  ResponseFitter(const Feedback& feedback, int64_t before_ms, const Attention& attention,
                 const Monitor& monitor)
      : feedback_(feedback),
        before_ms_(before_ms),
        looks_(attention),
        monitor_(monitor),
        tags_(NumberTags(feedback.tags)),
        model_{.attention = attention,
               .list_lengths = feedback.list_lengths,
               .items = feedback.items} {
    model_.horizon_ms = INT64_MIN;
    for (const Showing& each : feedback.showings) {
      const int64_t last_ms = each.chosen() ? std::max(each.time_ms, each.chosen_ms) : each.time_ms;
      model_.horizon_ms = std::max(model_.horizon_ms, last_ms + 1);
    }
    model_.horizon_ms = std::min(model_.horizon_ms, before_ms);
  }

  // With every block at the overall rate.
  void StartFlat() {
    const float rate = RatePer(looks_);
    model_.rates = Dense(kResponseWidth, kResponseClusters);
    std::fill_n(model_.rates.data(), kResponseWidth * kResponseClusters, rate);
    LearnQuality(std::vector<float>(feedback_.showings.size(), rate));
  }

  // Takes the blocks of another model. Items that it lacks are placed by their tags.
  void StartFrom(const ResponseModel& start) {
    ResponseModel own = std::exchange(model_, start);
    model_.horizon_ms = own.horizon_ms;
    model_.attention = own.attention;
    model_.list_lengths = std::move(own.list_lengths);
    model_.items = std::move(own.items);
    model_.clusters = Dense(model_.items.size(), kResponseWidth);
    model_.evidence.assign(model_.items.size(), {});
    for (size_t item = 0; item < model_.items.size(); ++item) {
      if (const std::optional<uint32_t> known = start.Find(model_.items[item])) {
        std::ranges::copy(start.clusters[*known], model_.clusters.data(item));
        model_.evidence[item] = start.evidence[*known];
      } else {
        model_.PlaceByTags(TagsOf(item), model_.clusters.data(item));
      }
    }
    MeasureOutside();
  }

  void Sample(uint64_t seed) {
    SampleBlocks(SampledExposures(), seed, model_, monitor_);
    LearnTags();
    MeasureOutside();
  }

  // Places every user, and takes each item's evidence from them.
  void WeighItems() {
    const UserPlacer placer(model_);
    std::vector<float> rates(feedback_.showings.size());
    ParallelFor(feedback_.users.size(), 64, [&](size_t begin, size_t end) {
      monitor_.Check();
      UserResponse response;
      for (size_t user = begin; user < end; ++user) {
        placer.Place(feedback_.Of(user), response, before_ms_);
        for (size_t i = feedback_.offsets[user]; i < feedback_.offsets[user + 1]; ++i)
          rates[i] = response.Rate(model_.clusters.data(feedback_.showings[i].item));
      }
    });
    LearnQuality(rates);
  }

  ResponseModel Finish() && { return std::move(model_); }

 private:
  std::span<const uint64_t> TagsOf(size_t item) const {
    return feedback_.tags.empty() ? std::span<const uint64_t>() : feedback_.tags[item];
  }

  // The choices from lists, over the sum of size_of(showing).
  float RatePer(const auto& size_of) const {
    double chosen = 1;
    double all = 2;
    for (const Showing& each : feedback_.showings) {
      if (each.time_ms >= before_ms_ || each.way == Showing::kFound) continue;
      chosen += each.chosen_ms < before_ms_ ? 1 : 0;
      all += size_of(each);
    }
    return static_cast<float>(chosen / all);
  }

  std::span<const Showing> ShowingsOf(size_t user) const {
    const std::span<const Showing> all = feedback_.Of(user);
    return {all.begin(), std::ranges::lower_bound(all, before_ms_, {}, &Showing::time_ms)};
  }

  // `rates` are by showing.
  void LearnQuality(std::span<const float> rates) {
    QualityCounts counts(feedback_.showings, before_ms_, model_.items.size());
    for (size_t user = 0; user < feedback_.users.size(); ++user) {
      const float* rate = &rates[feedback_.offsets[user]];
      ForEachList(ShowingsOf(user), [&](std::span<const Showing> list) {
        const size_t period = counts.periods().At(list.front().time_ms);
        for (const Showing& each : list) {
          counts.Add(period, each.item,
                     EvidenceOf(each, each.chosen_ms < before_ms_, looks_(each) * *rate++));
        }
      });
    }
    counts.Learn(model_);
    MeasureOutside();
  }

  // An item's exposure outside lists is what would explain the choices made there, so those tell
  // which users like it, and nothing of its quality.
  void MeasureOutside() {
    // Every item cluster has the same mean rate, or at first every block.
    float rate = model_.rates[0][0];
    if (model_.user_shares.rows() > 0) {
      rate = 0;
      for (size_t user = 0; user < kResponseClusters; ++user)
        rate += model_.user_shares[0][user] * model_.rates[user][0];
    }
    outside_.resize(model_.items.size());
    double all_choices = 1e-9;
    for (size_t item = 0; item < outside_.size(); ++item) {
      const Evidence& evidence = model_.evidence[item];
      outside_[item] = evidence.found / (rate * model_.quality.Mean(evidence));
      all_choices += evidence.found;
    }
    model_.background = Dense(1, kResponseWidth);
    for (size_t item = 0; item < outside_.size(); ++item) {
      outside_[item] /= static_cast<float>(all_choices);
      if (model_.clusters.rows() == 0) continue;
      AddRow(outside_[item] * model_.quality.Mean(model_.evidence[item]),
             model_.clusters.data(item), model_.background.data());
    }
  }

  Exposures SampledExposures() const {
    const double share = kMostSampled / static_cast<double>(feedback_.showings.size());
    // A showing is chosen at most once, so counts vary less than Poisson ones, and tell more.
    const float weight = 1 / (1 - std::min(0.5F, RatePer([](const Showing&) { return 1.0F; })));
    Exposures data{.outside = {{}, outside_}, .tags = tags_};
    std::vector<size_t> places(model_.items.size(), SIZE_MAX);  // Of each item's last pair.
    for (size_t user = 0; user < feedback_.users.size(); ++user) {
      const std::span<const Showing> showings = ShowingsOf(user);
      if (showings.empty() || ToUnit(Mix(~feedback_.users[user])) >= share) continue;
      const auto row = static_cast<uint32_t>(data.outside.users.size());
      float outside = 0;
      for (const Showing& each : showings) {
        size_t& place = places[each.item];
        if (place == SIZE_MAX || data.pairs[place].user != row) {
          place = data.pairs.size();
          data.pairs.push_back({row, each.item});
        }
        data.pairs[place].looks += weight * looks_(each);
        data.pairs[place].chosen += each.chosen_ms < before_ms_ ? weight : 0;
        outside += each.way == Showing::kFound ? 1 : 0;
      }
      data.outside.users.push_back(outside);
    }
    return data;
  }

  void LearnTags() {
    std::vector<float> sizes(tags_.hashes.size());
    for (const std::vector<uint32_t>& own : tags_.by_item) {
      for (const uint32_t tag : own) ++sizes[tag];
    }
    std::vector<Ranked> commonest = TopRows(sizes, kMostTags);
    std::ranges::sort(commonest, {}, &Ranked::row);
    Dense& lifts = model_.tag_lifts = Dense(commonest.size(), kResponseWidth);
    for (size_t item = 0; item < tags_.by_item.size(); ++item) {
      for (const uint32_t tag : tags_.by_item[item]) {
        const auto kept = std::ranges::lower_bound(commonest, tag, {}, &Ranked::row);
        if (kept != commonest.end() && kept->row == tag)
          AddRow(1, model_.clusters.data(item), lifts.data(kept - commonest.begin()));
      }
    }
    model_.tags.clear();
    for (const auto& [tag, size] : commonest) {
      float* row = lifts.data(model_.tags.size());
      for (size_t k = 0; k < kResponseWidth; ++k)
        row[k] = TagLift(row[k], size, model_.item_shares[0][k]);
      model_.tags.push_back(tags_.hashes[tag]);
    }
  }

  const Feedback& feedback_;
  int64_t before_ms_;
  LookTable looks_;
  const Monitor& monitor_;
  Tags tags_;
  ResponseModel model_;
  std::vector<float> outside_;  // By item: its exposure for each choice made outside lists.
};

}  // namespace

ResponseModel FitResponses(const Feedback& feedback, int64_t before_ms, const Attention& attention,
                           const ResponseModel& start, uint64_t seed, const Monitor& monitor) {
  ResponseFitter fitter(feedback, before_ms, attention, monitor);
  start.empty() ? fitter.StartFlat() : fitter.StartFrom(start);
  fitter.Sample(seed);
  fitter.WeighItems();
  return std::move(fitter).Finish();
}

ResponseModel UpdateResponses(const Feedback& feedback, const ResponseModel& previous,
                              const Monitor& monitor) {
  ResponseFitter fitter(feedback, Showing::kNever, previous.attention, monitor);
  fitter.StartFrom(previous);
  fitter.WeighItems();
  return std::move(fitter).Finish();
}

}  // namespace gingham
