#include "storage/model_codec.h"

#include "core/base/random.h"
#include "storage/archive.h"
#include "storage/model_upgrade.h"

namespace gingham {

// These lists are the format. A released format never changes: a new field goes in a call to Since,
// and model_upgrade.cc gives it a value in older models. They are outside the unnamed namespace so
// that Archive can find them.

// clang-format off
void Fields(auto& a, Constant& x) { a(x.source, x.value); }
void Fields(auto& a, SpectralOptions& x) { a(x.split_sample, x.radius); }
void Fields(auto& a, ConvexOptions& x) { a(x.lambda, x.solver); }
void Fields(auto& a, ClusterOptions& x) {
  a(x.method, x.clusters, x.seed, x.vote_rounds, x.spectral, x.convex);
  a.Since(2, x.cluster_by);
}
void Fields(auto& a, FitOptions& x) { a(x.clustering, x.like_threshold); }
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
void Fields(auto& a, ModelSummary& x) {
  a(x.version, x.sequence, x.created_ms, x.ids_seen, x.options, x.shape, x.like_threshold,
    x.confidence, x.beats_noise, x.moved, x.report, x.held_out, x.stages);
  a.Since(2, x.weights, x.too_few_clusters, x.uses_times, x.warning);
}

void Fields(auto& a, Cluster& x) { a(x.id, x.typical, x.liked, x.disliked); }
void Fields(auto& a, Roster& x) { a(x.ids, x.digests, x.labels, x.clusters); }
void Fields(auto& a, Block& x) { a(x.count, x.likes, x.mean); }
void Fields(auto& a, RatingScale& x) {
  a(x.mean, x.spread, x.lowest, x.highest, x.like_threshold, x.like_share);
}
void Fields(auto& a, LevelRule& x) { a(x.on_residual, x.cuts); }
void Fields(auto& a, Blend& x) { a(x.rating, x.deviation, x.like); }
void Fields(auto& a, Tuning& x) { a(x.offset_penalty, x.interest_penalty, x.timeless, x.current, x.like_exponent); }
void Fields(auto& a, Format1Tuning& x) {
  a(x.offset_penalty, x.taste_penalty, x.interest_penalty, x.rating_weights, x.like_weights,
    x.like_exponent);
}
void Fields(auto& a, TastePrior& x) { a(x.weights, x.precision); }
void Fields(auto& a, Drift& x) {
  a(x.last_errors, x.recent_errors, x.visit_errors, x.recent_ratings, x.recent_scatter, x.current);
}
void Fields(auto& a, Offsets& x) { a(x.users, x.items); }
void Fields(auto& a, BlockCounts& x) {
  a(x.levels, x.members, x.ratings);
  a.Since(2, x.weights);
}
void Fields(auto& a, Predictor& x) {
  Format1Tuning old;
  a(x.scale, x.levels);
  a.format() < 2 ? a(old) : a(x.tuning);
  a(x.offsets, x.like_offsets, x.taste.means, x.interest, x.popularity, x.posterior, x.counts,
    x.block_ratings, x.block_like_shares);
  a.Since(2, x.degrees, x.taste.variances, x.taste.scatter, x.taste.priors, x.taste.noise,
          x.lately_ms, x.drift);
  if (a.format() < 2) UpgradePredictor(old, x);
}
void Fields(auto& a, HeldOutLoss& x) { a(x.key, x.loss); }
void Fields(auto& a, Model& x) {
  a(x.summary, x.rosters, x.blocks, x.predictor, x.held_out_losses, x.ratings_at_restart);
}
// clang-format on

namespace {

constexpr std::string_view kMagic = "gingham model\n";
constexpr uint32_t kFormat = 2;

// transfer(archive) writes the content.
template <typename Transfer>
std::string Encode(const Transfer& transfer, size_t expected_bytes = 0) {
  std::string bytes(kMagic);
  bytes.reserve(expected_bytes);
  uint32_t format = kFormat;
  Archive<false> archive(bytes, format);
  archive(format);
  transfer(archive);
  uint64_t checksum = HashBytes(bytes);
  archive(checksum);
  return bytes;
}

// transfer(archive) reads the content. Returns its format.
template <typename Transfer>
uint32_t Decode(std::string_view bytes, const Transfer& transfer) {
  if (!bytes.starts_with(kMagic)) Fail(ErrorCode::kInvalidArgument, "this is not a Gingham model");
  ByteReader reader(bytes.substr(kMagic.size()));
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
  Archive<true> archive(reader, format);
  transfer(archive);
  if (reader.remaining() != sizeof checksum)
    Fail(ErrorCode::kDataLoss, "the model has the wrong length");
  return format;
}

}  // namespace

std::string EncodeModel(const Model& model, ClusterNames names) {
  // Growing by doubling would copy a large model, and hold it twice. Unused room costs nothing.
  const Predictor& predictor = model.predictor;
  size_t bytes = 1 << 20;
  for (const Side side : kSides) {
    const size_t floats = 2 * predictor.taste.cols() + predictor.interest[side].cols() +
                          predictor.posterior[side].cols();
    bytes += predictor.members(side) * (sizeof(float) * floats + 100);
  }
  return Encode([&](auto& archive) { archive(const_cast<Model&>(model), names); }, bytes);
}

std::string EncodeSummary(ModelSummary summary) {
  return Encode([&](auto& archive) { archive(summary); });
}

ModelFile DecodeModel(std::string_view bytes) {
  ModelFile file;
  const uint32_t format = Decode(bytes, [&](auto& archive) {
    archive(file.model);
    archive.Since(2, file.names);
  });
  if (format < 2) UpgradeModel(file.model);
  CheckConsistent(file.model);
  for (const Side side : kSides) file.names[side].resize(file.model.rosters[side].clusters.size());
  return file;
}

ModelSummary DecodeSummary(std::string_view bytes) {
  ModelSummary summary;
  Decode(bytes, [&](auto& archive) { archive(summary); });
  return summary;
}

}  // namespace gingham
