#include "storage/model_codec.h"

#include "core/base/random.h"
#include "storage/archive.h"

namespace gingham {

// These lists are format 1. A change to any of them needs a new format number, and a reader for the
// old one. They are outside the unnamed namespace so that Archive can find them.

// clang-format off
void Fields(auto& a, Constant& x) { a(x.source, x.value); }
void Fields(auto& a, SpectralOptions& x) { a(x.split_sample, x.radius); }
void Fields(auto& a, ConvexOptions& x) { a(x.lambda, x.solver); }
void Fields(auto& a, ClusterOptions& x) {
  a(x.method, x.clusters, x.seed, x.vote_rounds, x.spectral, x.convex);
}
void Fields(auto& a, FitOptions& x) { a(x.clustering, x.like_threshold); }
void Fields(auto& a, DataShape& x) { a(x.members, x.clusters, x.ratings, x.flip_rate); }
void Fields(auto& a, ConvexReport& x) { a(x.lambda, x.objective, x.rank, x.steps, x.converged); }
void Fields(auto& a, RefinementReport& x) { a(x.ran, x.kept, x.reason, x.gain); }
void Fields(auto& a, MethodReport& x) { a(x.variant, x.convex, x.refinement); }
void Fields(auto& a, Quality& x) {
  a(x.ratings, x.rmse, x.mae, x.auc, x.accuracy, x.log_loss, x.ndcg, x.recall);
}
void Fields(auto& a, StageTime& x) { a(x.stage, x.seconds); }
void Fields(auto& a, ModelSummary& x) {
  a(x.version, x.sequence, x.created_ms, x.ids_seen, x.options, x.shape, x.like_threshold,
    x.confidence, x.beats_noise, x.moved, x.report, x.held_out, x.stages);
}

void Fields(auto& a, Cluster& x) { a(x.id, x.typical, x.liked, x.disliked); }
void Fields(auto& a, Roster& x) { a(x.ids, x.digests, x.labels, x.clusters); }
void Fields(auto& a, Block& x) { a(x.count, x.likes, x.mean); }
void Fields(auto& a, RatingScale& x) {
  a(x.mean, x.spread, x.lowest, x.highest, x.like_threshold, x.like_share);
}
void Fields(auto& a, LevelRule& x) { a(x.on_residual, x.cuts); }
void Fields(auto& a, Tuning& x) {
  a(x.offset_penalty, x.taste_penalty, x.interest_penalty, x.rating_weights, x.like_weights,
    x.like_exponent);
}
void Fields(auto& a, Offsets& x) { a(x.users, x.items); }
void Fields(auto& a, BlockCounts& x) { a(x.levels, x.members, x.ratings); }
void Fields(auto& a, Predictor& x) {
  a(x.scale, x.levels, x.tuning, x.offsets, x.like_offsets, x.taste, x.interest, x.popularity,
    x.posterior, x.counts, x.block_ratings, x.block_like_shares);
}
void Fields(auto& a, HeldOutLoss& x) { a(x.key, x.loss); }
void Fields(auto& a, Model& x) {
  a(x.summary, x.rosters, x.blocks, x.predictor, x.held_out_losses, x.ratings_at_restart);
}
// clang-format on

namespace {

constexpr std::string_view kMagic = "gingham model\n";
constexpr uint32_t kFormat = 1;

template <typename T>
std::string Encode(const T& value, size_t expected_bytes = 0) {
  std::string bytes(kMagic);
  bytes.reserve(expected_bytes);
  Archive<false> archive(bytes);
  uint32_t format = kFormat;
  archive(format, const_cast<T&>(value));
  uint64_t checksum = HashBytes(bytes);
  archive(checksum);
  return bytes;
}

template <typename T>
T Decode(std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) Fail(ErrorCode::kInvalidArgument, "this is not a Gingham model");
  ByteReader reader(bytes.substr(kMagic.size()));
  Archive<true> archive(reader);
  uint32_t format = 0;
  archive(format);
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
  T value;
  archive(value);
  if (reader.remaining() != sizeof checksum)
    Fail(ErrorCode::kDataLoss, "the model has the wrong length");
  return value;
}

}  // namespace

std::string EncodeModel(const Model& model) {
  // Growing by doubling would copy a large model, and hold it twice. Unused room costs nothing.
  const Predictor& predictor = model.predictor;
  size_t bytes = 1 << 20;
  for (const Side side : kSides) {
    const size_t floats = predictor.taste[side].cols() + predictor.interest[side].cols() +
                          predictor.posterior[side].cols();
    bytes += predictor.members(side) * (sizeof(float) * floats + 100);
  }
  return Encode(model, bytes);
}

std::string EncodeSummary(const ModelSummary& summary) { return Encode(summary); }

Model DecodeModel(std::string_view bytes) {
  auto model = Decode<Model>(bytes);
  CheckConsistent(model);
  return model;
}

ModelSummary DecodeSummary(std::string_view bytes) { return Decode<ModelSummary>(bytes); }

}  // namespace gingham
