#include "core/feedback/user_response.h"

#include <numeric>

#include "core/linalg/kernels.h"

namespace gingham {
namespace {

// Of the Gamma prior of how far one user's rate for an item cluster is from that of the block.
constexpr float kOwnShape = 3;

}  // namespace

float UserResponse::Rate(const float* item) const {
  return kernels::Dot(rows_.data(kRates), item, kResponseWidth);
}

float UserResponse::OwnRate(const float* item) const {
  return kernels::Dot(rows_.data(kOwnRates), item, kResponseWidth);
}

float UserResponse::Spread(const float* item) const {
  const float rate = Rate(item);
  const float square = kernels::Dot(rows_.data(kSquaredRates), item, kResponseWidth);
  return rate > 0 ? std::max(0.0F, square / (rate * rate) - 1) : 0;
}

LookTable::LookTable(const Attention& attention) : by_position_(256), by_passes_(UINT8_MAX + 1) {
  for (size_t position = 0; position < by_position_.size(); ++position) {
    const Showing showing{.position = static_cast<uint16_t>(position)};
    by_position_[position] = std::exp(-attention.position_power * Attention::LogPosition(showing));
  }
  constexpr float kLeast = 0.01F;  // A choice must always have had some chance.
  for (size_t passes = 0; passes < by_passes_.size(); ++passes)
    by_passes_[passes] =
        std::max(kLeast, std::pow(attention.kept_each_pass, static_cast<float>(passes)));
}

UserPlacer::UserPlacer(const ResponseModel& model) : model_(model), looks_(model.attention) {
  if (model.empty()) return;
  for (size_t first = 0; first < kResponseWidth; first += kResponseClusters)
    rates_.emplace_back([&](size_t user, size_t item) { return model.rates[first + user][item]; });
  for (const float share : model.user_shares[0]) log_shares_.push_back(std::log(share));
  for (const Evidence& item : model.evidence) qualities_.push_back(model.quality.Mean(item));
}

void UserPlacer::Place(std::span<const Showing> showings, UserResponse& user,
                       int64_t before_ms) const {
  using enum UserResponse::Part;
  Dense& rows = user.rows_;
  std::fill_n(rows.data(), kParts * kResponseWidth, 0);
  showings = {showings.begin(),
              std::ranges::lower_bound(showings, before_ms, {}, &Showing::time_ms)};
  float outside = 0;
  float choices = 0;
  for (const Showing& each : showings) {
    if (each.item >= qualities_.size()) continue;
    const float* item = model_.clusters.data(each.item);
    AddRow(looks_(each) * qualities_[each.item], item, rows.data(kExposure));
    if (each.chosen_ms >= before_ms) continue;
    AddRow(1, item, rows.data(kChosen));
    ++choices;
    outside += each.way == Showing::kFound ? 1 : 0;
  }
  AddRow(outside, model_.background.data(), rows.data(kExposure));

  std::ranges::copy(log_shares_, rows.data(kClusters));
  for (size_t clustering = 0; clustering < kClusterings; ++clustering) {
    const auto part = [&](size_t row) { return rows.data(row) + clustering * kResponseClusters; };
    const BlockRates& blocks = rates_[clustering];
    float* keen = part(kKeenClusters);
    blocks.Weigh(part(kChosen), part(kExposure), kKeennessShape, part(kClusters), keen);
    kernels::Softmax(part(kClusters), kResponseClusters);
    for (size_t k = 0; k < kResponseClusters; ++k)
      keen[k] = part(kClusters)[k] * (kKeennessShape + choices) / (kKeennessShape + keen[k]);
    for (size_t item = 0; item < kResponseClusters; ++item) {
      const float rate =
          std::transform_reduce(keen, keen + kResponseClusters, blocks.rates[item].begin(), 0.0F);
      part(kRates)[item] = rate / kClusterings;
      part(kSquaredRates)[item] = rate * rate / kClusterings;
      part(kOwnRates)[item] = part(kRates)[item] * (kOwnShape + part(kChosen)[item]) /
                              (kOwnShape + part(kExposure)[item] * rate);
    }
  }
}

void DescribeResponse(const ResponseModel& model, const UserResponse& user, const float* clusters,
                      const Evidence& evidence, std::span<float> features) {
  const float rate = user.Rate(clusters);
  features[kBlockRate] = std::log(rate / user.Rate(model.item_shares.data()));
  features[kOwnRecord] = std::log(user.OwnRate(clusters) / rate);
  features[kQuality] = std::log(model.quality.Mean(evidence) / model.quality.mean);
}

}  // namespace gingham
