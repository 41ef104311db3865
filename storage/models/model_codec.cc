#include "storage/models/model_codec.h"

#include "core/base/random.h"
#include "core/lists/source.h"
#include "core/model/consistency.h"
#include "core/model/ratings.h"
#include "core/model/serializer.h"
#include "storage/models/model_difference.h"
#include "storage/models/model_upgrade.h"

namespace gingham {

// These lists are the format. A released format never changes: a new field goes in a call to Since,
// and model_upgrade.cc gives it a value in older models. They are outside the unnamed namespace so
// that Serializer can find them.

// clang-format off
void Fields(auto& a, Constant& x) { a(x.origin, x.value); }
void Fields(auto& a, SpectralOptions& x) { a(x.split_sample, x.radius); }
void Fields(auto& a, ConvexOptions& x) { a(x.lambda, x.solver); }
void Fields(auto& a, ClusterOptions& x) {
  a(x.method, x.clusters, x.seed, x.vote_rounds, x.spectral, x.convex);
  a.Since(2, x.cluster_by);
}
void Fields(auto& a, EventKind& x) {
  a(x.name, x.weight, x.usual_amount);
  a.Since(3, x.impression);
  if (a.format() < 3) UpgradeKind(x);
}
void Fields(auto& a, EventWeights& x) { a(x.kinds, x.unit); }
void Fields(auto& a, FitOptions& x) {
  a(x.clustering, x.like_threshold);
  a.Since(2, x.event_weights);
}
void Fields(auto& a, DataShape& x) { a(x.members, x.clusters, x.ratings, x.flip_rate); }
void Fields(auto& a, ConvexReport& x) { a(x.lambda, x.objective, x.rank, x.steps, x.converged); }
void Fields(auto& a, RefinementReport& x) { a(x.ran, x.kept, x.reason, x.gain); }
void Fields(auto& a, MethodReport& x) { a(x.variant, x.convex, x.refinement); }
void Fields(auto& a, Quality& x) {
  a(x.ratings, x.rmse, x.mae, x.auc, x.accuracy, x.log_loss, x.ndcg, x.recall);
  a.Since(2, x.coverage);
}
void Fields(auto& a, StageTime& x) { a(x.stage, x.seconds); }
void Fields(auto& a, SignalWeights& x) { a(x.activity, x.value); }
void Fields(auto& a, ClusterSize& x) { a(x.id, x.members); }
void Fields(auto& a, GroupMove& x) { a(x.from, x.to, x.members); }
void Fields(auto& a, ModelSummary& x) {
  a(x.version, x.sequence, x.created_ms, x.ids_seen, x.options, x.shape, x.like_threshold,
    x.confidence, x.beats_noise, x.moved, x.report, x.held_out, x.stages);
  a.Since(2, x.weights, x.too_few_clusters, x.uses_times, x.trending_ndcg, x.popularity_ndcg,
          x.warning, x.event_weights, x.tag_changes, x.cluster_sizes, x.updates, x.full_sequence);
  a.Since(3, x.impressions, x.group_sizes, x.group_moves);
}

void Fields(auto& a, Cluster& x) {
  a(x.id, x.typical, x.liked, x.disliked);
  a.Since(2, x.tags);
  a.Since(3, x.group);
}
void Fields(auto& a, WaitingMember& x) { a(x.row, x.degree, x.changes, x.digest); }
void RosterFields(auto& a, Side side, Roster& x) {
  a.Rows(side, x.ids, x.digests, x.labels);
  a(x.clusters);
  a.Since(3, x.group_ids, x.waiting);
  if (a.format() < 3) x.group_ids = {0};  // Until UpgradeGroups.
}
void Fields(auto& a, Block& x) { a(x.count, x.likes, x.mean); }
void Fields(auto& a, RatingScale& x) {
  a(x.mean, x.spread, x.lowest, x.highest, x.like_threshold, x.like_share);
  a.Since(2, x.data);
}
void Fields(auto& a, LevelRule& x) { a(x.on_residual, x.cuts); }
void Fields(auto& a, Blend& x) { a(x.rating, x.deviation, x.like); }
void Fields(auto& a, Tuning& x) { a(x.offset_penalty, x.interest_penalty, x.timeless, x.current); }
void Fields(auto& a, Format1Tuning& x) {
  a(x.offset_penalty, x.taste_penalty, x.interest_penalty, x.rating_weights, x.like_weights,
    x.like_exponent);
}
void Fields(auto& a, TastePrior& x) { a(x.weights, x.precision); }
void Fields(auto& a, Drift& x) {
  a(x.last_errors, x.recent_errors, x.visit_errors, x.recent_ratings, x.recent_scatter, x.current);
}
void Fields(auto& a, BlockCounts& x) {
  a(x.levels, x.members, x.ratings);
  a.Since(2, x.weights);
  a.Since(3, x.by_period);
}
void Fields(auto& a, Tick& x) { a(x.time_ms, x.clock); }
void Fields(auto& a, MetItem& x) { a.Item(x.item), a(x.strength); }
void Fields(auto& a, Activity& x) { a(x.clock, x.ratings, x.met, x.items); }
void Fields(auto& a, SavedClock& x) {
  a(x.horizon_ms, x.reading, x.ticks, x.later_users, x.missed);
  a.Rows(Side::kUsers, x.users);
}
void Fields(auto& a, ItemCounts& x) { a(x.clock, x.counts); }
void Fields(auto& a, SavedTrends& x) {
  a(x.rates, x.trending, x.timeless);
  a.Rows(Side::kItems, x.items);
}
void Fields(auto& a, Attention& x) { a(x.position_power, x.kept_each_pass); }
void Fields(auto& a, Evidence& x) { a(x.chosen, x.expected, x.found); }
void Fields(auto& a, QualityPrior& x) { a(x.shape, x.mean); }
void Fields(auto& a, ResponseModel& x) {
  a(x.horizon_ms, x.attention, x.quality, x.list_lengths, x.rates, x.user_shares,
    x.item_shares, x.background, x.items, x.clusters, x.evidence, x.tags, x.tag_lifts);
}
void Fields(auto& a, KnownRange& x) { a(x.lowest, x.highest, x.weight_beyond); }
void Fields(auto& a, Ranker& x) { a(x.features, x.weights, x.output, x.ranges); }
void Fields(auto& a, Format2Ranker& x) { a(x.weights, x.output); }
// Sources and features go by their names. One that a model lacks has nothing fitted, or no weight.
void Fields(auto& a, ListModel& x) {
  a(x.clock, x.trends, x.responses);
  a.Rows(Side::kItems, x.likes);
  a.Rows(x.records);
  std::vector<std::string> names;
  for (const SourceKind& kind : SourceKinds()) names.emplace_back(kind.name);
  if (a.kReads) names.clear();
  a(names);
  for (const std::string& name : names) {
    Require(PlaceOfSource(name) < x.sources.size(), "sources");
    a.Section([&] { x.sources[PlaceOfSource(name)].Transfer(a); });
  }
  for (Ranker& ranker : x.rankers) {
    Ranker saved = a.kReads ? Ranker() : ranker;
    a(saved);
    const size_t count = saved.features.size();
    Require(saved.weights.rows() == count && (saved.ranges.empty() || saved.ranges.size() == count),
            "ranker");
    if (a.kReads) ranker = saved.For(FeatureNames());
  }
}
void Format2Fields(auto& a, ListModel& x, Format2Lists& old) {
  const auto source = [&](std::string_view name) { x.sources[PlaceOfSource(name)].Transfer(a); };
  a(x.clock.horizon_ms, old.rates, old.keys);
  source("cluster");
  a(x.clock.ticks, x.clock.later_users, x.trends.trending);
  source("successors");
  source("sequence");
  bool has_repeats = false;
  a(old.ranker, old.tags, old.tags_by_item, has_repeats);
  if (has_repeats) source("repeats"), a(old.repeat_ranker);
  a(old.learned_share);
}
void Fields(auto& a, HeldOutLoss& x) { a(x.key, x.loss); }
void Fields(auto& a, ValuesSeen& x) { a(x.lowest, x.highest, x.events); }
void Fields(auto& a, Model& x) {
  Format1Parts old;
  Format2Lists old_lists;
  Predictor& p = x.predictor;
  a(x.summary);
  for (const Side side : kSides) RosterFields(a, side, x.rosters[side]);
  a(x.blocks, p.scale, p.levels);
  a.format() < 2 ? a(old.tuning) : a(p.tuning);
  a.Rows(p.offsets, p.like_offsets, p.taste.means, p.interest);
  if (a.format() < 2) a(old.popularity);
  a.Rows(p.posterior);
  a(p.counts, p.block_ratings, p.block_like_shares);
  a.Seldom([&] { a(x.held_out_losses); });
  a(x.ratings_at_restart);
  if (a.format() >= 2) {
    a.Rows(p.degrees, p.taste.variances, p.taste.scatter);
    a(p.taste.priors, p.taste.noise, p.lately_ms);
    a.Rows(p.drift);
  }
  if (a.format() == 2) Format2Fields(a, x.lists, old_lists);
  a.Since(3, x.lists);
  a.Since(2, x.list_losses, x.values_seen);
  if (a.format() >= 3) a.Rows(Side::kUsers, p.provisional), a(p.periods.starts_ms);
  if (a.format() < 2) UpgradeModel(old, x);
  if (a.format() == 2) UpgradeLists(old_lists, x);
}
void Fields(auto& a, Placement& x) {
  Profile& p = x.profile;
  a(x.posterior, x.taste, x.interest, p.offset, p.like_offset, p.scatter, p.degree, p.drift);
}
void Fields(auto& a, PatchedMember& x) {
  if (a.kReads) x.placement = std::make_shared<Placement>();
  auto& placed = const_cast<Placement&>(*x.placement);
  a(x.digest, x.described, placed);
  if (!a.kReads || placed.taste.rows() != 2) return;
  placed.profile.posterior = placed.posterior.data();
  placed.profile.taste = placed.taste.data(0);
  placed.profile.taste_variance = placed.taste.data(1);
  placed.profile.interest = placed.interest.data();
}
void Fields(auto& a, ModelPatch& x) {
  a(x.summary);
  for (const Side side : kSides) {
    std::vector<std::string> ids;
    for (const auto& [id, member] : x.members[side]) ids.push_back(id);
    a(ids);
    for (const std::string& id : ids) a(a.kReads ? x.members[side][id] : x.members[side].at(id));
  }
}
void Fields(auto& a, ModelDifference& x) { a(x.gone, x.added, x.changed.rows, x.changed.seldom); }
// clang-format on

namespace {

constexpr std::string_view kMagic = "gingham model\n";
constexpr std::string_view kDifferenceMagic = "gingham difference\n";
constexpr std::string_view kPatchMagic = "gingham patch\n";
constexpr uint32_t kFormat = 3;

std::optional<ModelPatch> CopyOf(const ModelPatch* patch) {
  return patch != nullptr ? std::optional(*patch) : std::nullopt;
}

// transfer(serializer) writes the content.
template <typename Transfer>
void Encode(std::string_view magic, const Transfer& transfer, const TakeBytes& take) {
  // Small enough that a commit of ratings never waits long behind one.
  constexpr size_t kPartBytes = 256 << 10;
  std::string bytes(magic);
  StreamHash hash;
  uint32_t format = kFormat;
  Serializer<false> serializer(bytes, format);
  serializer.set_drain([&] {
    if (bytes.size() < kPartBytes) return;
    const std::string_view whole(bytes.data(), bytes.size() / kPartBytes * kPartBytes);
    hash.Add(whole);
    for (size_t first = 0; first < whole.size(); first += kPartBytes)
      take(whole.substr(first, kPartBytes));
    bytes.erase(0, whole.size());
  });
  serializer(format);
  transfer(serializer);
  hash.Add(bytes);
  uint64_t checksum = hash.value();
  serializer(checksum);
  if (!bytes.empty()) take(bytes);
}

// transfer(serializer) reads the content.
template <typename Transfer>
void Decode(std::string_view magic, std::string_view bytes, const Transfer& transfer) {
  if (!bytes.starts_with(magic)) Fail(ErrorCode::kInvalidArgument, "this is not a Gingham model");
  ByteReader reader(bytes.substr(magic.size()));
  uint32_t format = 0;
  reader.Raw(std::span(&format, 1));
  if (format > kFormat) {
    Fail(ErrorCode::kFailedPrecondition,
         "the model is in format {}, from a newer Gingham than this one, which reads format {}; "
         "upgrade Gingham",
         format, kFormat);
  }
  uint64_t checksum = 0;
  const size_t covered = bytes.size() - sizeof checksum;
  std::memcpy(&checksum, bytes.data() + covered, sizeof checksum);
  if (checksum != HashBytes(bytes.substr(0, covered))) {
    Fail(ErrorCode::kDataLoss, "the model is damaged or cut short: its checksum does not match");
  }
  Serializer<true> serializer(reader, format);
  transfer(serializer);
  if (reader.remaining() != sizeof checksum)
    Fail(ErrorCode::kDataLoss, "the model has the wrong length");
}

}  // namespace

void EncodeModelInParts(const Model& model, const ModelPatch* patch, ClusterNames names,
                        const TakeBytes& take) {
  std::optional<ModelPatch> own = CopyOf(patch);
  Encode(
      kMagic, [&](auto& serializer) { serializer(const_cast<Model&>(model), names, own); }, take);
}

std::string EncodeModel(const Model& model, const ModelPatch* patch, ClusterNames names) {
  // Growing by doubling would copy a large model, and hold it twice. Unused room costs nothing.
  const Predictor& predictor = model.predictor;
  constexpr size_t kMostBytesOfLists = 2500;  // For an item.
  size_t most = 1 << 20;
  for (const Side side : kSides) {
    const size_t floats = 2 * predictor.taste.cols() + predictor.interest[side].cols() +
                          predictor.posterior[side].cols();
    most += predictor.members(side) * (sizeof(float) * floats + 100);
  }
  std::string bytes;
  bytes.reserve(most + kMostBytesOfLists * predictor.members(Side::kItems));
  EncodeModelInParts(model, patch, std::move(names), [&](std::string_view part) { bytes += part; });
  return bytes;
}

std::string EncodeSummary(ModelSummary summary) {
  std::string bytes;
  Encode(
      kMagic, [&](auto& serializer) { serializer(summary); },
      [&](std::string_view part) { bytes += part; });
  return bytes;
}

ModelFile DecodeModel(std::string_view bytes) {
  ModelFile file;
  bool has_groups = false;
  Decode(kMagic, bytes, [&](auto& serializer) {
    has_groups = serializer.format() >= 3;
    serializer(file.model);
    serializer.Since(2, file.names);
    serializer.Since(3, file.patch);
  });
  CheckConsistent(file.model);
  if (file.patch) CheckConsistent(*file.patch, file.model);
  if (!has_groups) UpgradeGroups(file.model);
  for (const Side side : kSides) {
    const Roster& roster = file.model.rosters[side];
    file.names[side].resize(roster.clusters.size() + roster.group_ids.size());
  }
  return file;
}

ModelSummary DecodeSummary(std::string_view bytes) {
  ModelSummary summary;
  Decode(kMagic, bytes, [&](auto& serializer) { serializer(summary); });
  return summary;
}

Fingerprints FingerprintsOf(const Model& model) {
  Fingerprints prints;
  for (const Side side : kSides) prints.ids[side] = HashIds(model.rosters[side].ids);
  std::string unused;
  Serializer<false> serializer(unused, kFormat);
  serializer.set_fingerprints(&prints);
  serializer(const_cast<Model&>(model));
  return prints;
}

void EncodeDifference(const Model& model, const ModelPatch* patch, ModelDifference difference,
                      const TakeBytes& take) {
  std::optional<ModelPatch> own = CopyOf(patch);
  const auto transfer = [&](auto& serializer) {
    serializer(difference);
    serializer.set_changed(&difference.changed);
    serializer(const_cast<Model&>(model), own);
  };
  Encode(kDifferenceMagic, transfer, take);
}

void EncodePatch(ModelPatch patch, const TakeBytes& take) {
  Encode(kPatchMagic, [&](auto& serializer) { serializer(patch); }, take);
}

void DecodeOnto(std::string_view bytes, ModelFile& file) {
  if (bytes.starts_with(kPatchMagic)) {
    Decode(kPatchMagic, bytes, [&](auto& serializer) { serializer(file.patch.emplace()); });
  } else {
    Decode(kDifferenceMagic, bytes, [&](auto& serializer) {
      ModelDifference difference;
      serializer(difference);
      difference.Renumber(file.model);
      serializer.set_changed(&difference.changed);
      serializer(file.model, file.patch);
    });
    CheckConsistent(file.model);
  }
  if (file.patch) CheckConsistent(*file.patch, file.model);
}

}  // namespace gingham
