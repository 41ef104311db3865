#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// Gingham's model inside your own process, with no server and no store. This is the library's whole
// public surface. A Recommender never changes, copies share it, and any thread may use it.
class __attribute__((visibility("default"))) Recommender {
 public:
  struct Rating {
    std::string user;
    std::string item;
    double value = 0;
  };

  struct Options {
    // "auto", "spectral", "convex", "combinatorial" or "neighbors".
    std::string method = "auto";
    // 0 is chosen from the data.
    size_t user_clusters = 0;
    size_t item_clusters = 0;
    // A like is this value or more. Unset is above the mean.
    std::optional<double> like_threshold;
    uint64_t seed = 0;
    // 0 is every processor. It does not change the result.
    int threads = 0;
  };

  struct Membership {
    uint64_t cluster = 0;
    double confidence = 0;  // The posterior probability of that cluster.
  };

  struct Prediction {
    double rating = 0;
    double like_probability = 0;
  };

  struct Scored {
    std::string item;
    double score = 0;
  };

  // Of two ratings of one pair, the later in the list stands. Throws std::runtime_error, naming the
  // cause, if there are no ratings, an id is empty, a value is not finite, or the options do not
  // suit the data.
  static Recommender Fit(const std::vector<Rating>& ratings, const Options& options);
  static Recommender Fit(const std::vector<Rating>& ratings);

  // Unset for an id that was not in the ratings.
  std::optional<Membership> UserCluster(std::string_view user) const;
  std::optional<Membership> ItemCluster(std::string_view item) const;

  // An unknown id counts as an average user or item.
  Prediction Predict(std::string_view user, std::string_view item) const;

  // Best first, without the items that the user rated. An unknown user gets popular items.
  std::vector<Scored> Recommend(std::string_view user, size_t count) const;

 private:
  struct Fitted;
  explicit Recommender(std::shared_ptr<const Fitted> fitted);

  std::shared_ptr<const Fitted> fitted_;
};

}  // namespace gingham
