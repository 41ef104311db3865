#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/quality/list_score.h"
#include "service/engine/evaluation/evaluate.h"

namespace gingham {

// Asks the engine and the baselines the same questions, and keeps their answers.
class AnswerSheet {
 public:
  struct Occasion {
    std::string user;
    std::vector<std::string> liked;  // Sorted.
    std::vector<std::string> context;
  };

  explicit AnswerSheet(const SplitLog& log) : log_(log), items_(log.ids(Side::kItems).size()) {}

  // Each calls for answers to all of its questions at once, on several threads.
  void AskRatings(std::span<const SplitLog::Entry> ratings, Engine& engine, const Monitor& monitor);
  void AskLists(std::span<const Occasion> occasions, Engine& engine, const Monitor& monitor);

  // Tells the baselines of the entries that have been stored: the log's first `count`.
  void CatchUp(size_t count, const RatingScale& scale);

  Evaluation Finish(const RatingScale& scale) const;

 private:
  enum Method : uint8_t { kModel, kOffsets, kPopularity, kTrending, kMethods };

  struct ItemSums {
    double values = 0;
    double likes = 0;
    double ratings = 0;
  };

  Guess ItemAverage(uint32_t item, const RatingScale& scale) const;

  const SplitLog& log_;
  size_t counted_ = 0;
  std::vector<ItemSums> items_;
  bool timed_ = false;
  std::vector<float> truth_;
  std::array<std::vector<Guess>, kTrending> guesses_;
  std::array<std::vector<ListScore>, kMethods> lists_;
};

}  // namespace gingham
