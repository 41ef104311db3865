#include "files/layout.h"

#include <algorithm>

#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

using enum Column;

bool HasAnyOf(const std::string& name, std::initializer_list<std::string_view> parts) {
  const std::string lower = ToLower(name);
  return std::ranges::any_of(
      parts, [&](std::string_view part) { return lower.find(part) != std::string::npos; });
}

class Chooser {
 public:
  Chooser(const Sample& sample, const Purpose& purpose, const FileOptions& options, Notes& notes)
      : sample_(sample),
        purpose_(purpose),
        options_(options),
        notes_(notes),
        ratings_(std::ranges::count(purpose, kRating) > 0),
        headless_(sample.header().empty()) {}

  ColumnMap Choose(const ColumnMap& settled) {
    map_ = settled;
    if (headless_ && IsOpen(kUser) && IsOpen(kItem)) SetAsideOddColumns();
    const std::optional<size_t> aside = map_[kKind];
    map_ = MapColumns(sample_.header(), sample_.rows(), purpose_, options_, map_);
    if (headless_) CheckPositions();
    if (headless_ && IsOpen(kUser)) CheckUserIsNoCounter();
    if (!map_[kTime] && IsOpen(kTime)) FindTimes();
    if (!aside && (ratings_ || (!map_[kKind] && IsOpen(kKind) && options_.kind.empty())))
      map_[kKind] = FindKinds();
    if (ratings_ && map_[kKind]) JudgeKinds(*map_[kKind]);
    if (ratings_ && !map_[kRating] && IsOpen(kRating) && !headless_) FindRatings();
    if (ratings_ || !options_.kind.empty()) map_[kKind].reset();
    map_[kRowNumber].reset();
    return map_;
  }

 private:
  // Ratings and events have no title, so that slot of the map reserves a column of row numbers.
  static constexpr Column kRowNumber = kTitle;

  bool IsOpen(Column column) const { return options_.columns[column].empty(); }
  bool IsTaken(size_t position) const { return std::ranges::count(map_, position) > 0; }
  const std::string& HeaderOf(size_t position) const { return sample_.header()[position]; }

  std::vector<std::string> Flags(const ColumnMap& map) const {
    std::vector<std::string> flags;
    for (const Column column : {kUser, kItem, kRating, kTime}) {
      if (headless_ || column == kRating)
        flags.insert(flags.end(),
                     {fmt::format("--{}-column", Name(column)), sample_.FlagFor(map[column])});
    }
    return flags;
  }

  // The mapping that skips the first column, and takes the next two as the user and the item.
  ColumnMap Shifted() const {
    ColumnMap map;
    map[kUser] = 1;
    map[kItem] = 2;
    for (size_t i = 3; i < sample_.width(); ++i) {
      if (!map[kRating] && sample_[i].LikeRatings()) map[kRating] = i;
      if (!map[kTime] && sample_[i].times) map[kTime] = i;
    }
    return map;
  }

  // Row numbers and names of actions are never users or items.
  void SetAsideOddColumns() {
    if (sample_.width() < 3) return;
    const ColumnProfile& third = sample_[2];
    const bool fourth_fits = sample_.width() == 3 || !sample_[3].LikeRatings();
    if (sample_[0].counter && !third.times && !third.actions &&
        !(third.LikeRatings() && fourth_fits)) {
      if (sample_.width() == 3 && third.numbers && !third.LikeIds() && ratings_) {
        if (!IsOpen(kRating)) return;
        throw Misreading("column 1 counts the rows, and so may not be the user",
                         {{"if columns 2 and 3 are the user and the item", Flags(Shifted())},
                          {"if column 1 is the user", {"--user-column", "1"}}});
      }
      map_[kRowNumber] = 0;
      notes_.emplace_back(
          "column 1 only numbers the rows, so it is skipped; if it is the user, pass --user-column "
          "1");
    }
    const auto is_flagged = [&](size_t i) {
      return std::ranges::count(options_.columns, std::to_string(i + 1)) > 0;
    };
    for (size_t i = 0; i < sample_.width() && !map_[kKind] && IsOpen(kKind); ++i) {
      if (sample_[i].actions && !is_flagged(i) && !(ratings_ && sample_[i].words && i >= 2))
        map_[kKind] = i;
    }
    if (map_[kKind] && map_[kRowNumber] && sample_.width() == 3) map_[kKind].reset();
  }

  // Each user may have one row, in order. But if columns are left over, that is less likely than
  // that the rows are numbered.
  void CheckUserIsNoCounter() {
    constexpr size_t kEnoughRows = 10;
    const size_t user = map_[kUser].value_or(0);
    if (!sample_[user].counter || sample_[user].filled < kEnoughRows) return;
    const std::string cause =
        fmt::format("{} only counts the rows, and so may not be the user", sample_.NameOf(user));
    if (Spare([](size_t, const std::string&) { return true; }).empty())
      return notes_.push_back(cause + "; see --user-column");
    throw Misreading(cause + "; name the columns with --user-column and --item-column",
                     {{"if it is the user", {"--user-column", sample_.FlagFor(user)}}});
  }

  void CheckPositions() {
    const std::optional<size_t> time =
        IsOpen(kTime) && !options_.time_format ? map_[kTime] : std::nullopt;
    const bool small_times = time && sample_[*time].filled >= 10 && sample_[*time].LikeRatings();
    if (const std::optional<size_t> rating = map_[kRating];
        rating && IsOpen(kRating) && IsOpen(kItem)) {
      const ColumnProfile& values = sample_[*rating];
      if (values.LikeIds() || (small_times && values.whole && values.most > 100 &&
                               sample_[*time].distinct.size() > 1)) {
        ColumnMap likes = map_;
        likes[kRating].reset();
        if (small_times) likes[kTime].reset();
        throw Misreading(
            fmt::format("{} would be the ratings, but has values such as {}, which look like ids",
                        sample_.NameOf(*rating), Quote(*values.distinct.begin())),
            {{"if columns 2 and 3 are the user and the item", Flags(Shifted())},
             {"to ignore it, and store each row as a like", Flags(likes)},
             {"if they are ratings", {"--rating-column", sample_.FlagFor(rating)}}});
      }
    }
    if (!small_times) return;
    map_[kTime].reset();
    notes_.push_back(fmt::format(
        "{0} is too small to be a time, so it is ignored; if it is one, pass --time-column {1}",
        sample_.NameOf(*time), sample_.FlagFor(time)));
  }

  // The columns that nothing has taken, and that pass a test.
  template <typename Test>
  std::vector<size_t> Spare(const Test& test) const {
    std::vector<size_t> found;
    for (size_t i = 0; i < sample_.width(); ++i) {
      if (!IsTaken(i) && sample_[i].filled > 0 && test(i, headless_ ? "" : HeaderOf(i)))
        found.push_back(i);
    }
    return found;
  }

  // Uses the candidate if there is only one and `sure` is set. Otherwise, if there are any, throws
  // a Misreading that lists the choices. `if_none` describes the choice of using none of them.
  void TakeOrAsk(Column column, const std::vector<size_t>& candidates, bool sure,
                 std::string_view if_none) {
    if (candidates.empty()) return;
    const std::string flag = fmt::format("--{}-column", Name(column));
    if (sure && candidates.size() == 1) {
      map_[column] = candidates[0];
      notes_.push_back(
          fmt::format("{} holds what look like {}s, so it is taken; to ignore it, pass {} none",
                      sample_.NameOf(candidates[0]), Name(column), flag));
      return;
    }
    std::vector<Advice> advice;
    for (const size_t i : std::span(candidates).first(std::min<size_t>(candidates.size(), 4)))
      advice.push_back({"to use " + sample_.NameOf(i), {flag, sample_.FlagFor(i)}});
    advice.push_back({std::string(if_none), {flag, "none"}});
    throw Misreading(fmt::format("no column has a usual name for the {0}, but {1}{2} may hold {0}s",
                                 Name(column), sample_.NameOf(candidates[0]),
                                 candidates.size() > 1 ? " and others" : ""),
                     std::move(advice));
  }

  void FindTimes() {
    const std::vector<size_t> found = Spare([&](size_t i, const std::string& name) {
      const bool hinted =
          HasAnyOf(name, {"time", "date", "_at", "_dt", "_ts", "t_dat", "day", "when", "stamp"});
      const bool of_a_member = HasAnyOf(name, {"releas", "birth", "publi", "signup", "regist",
                                               "expir", "launch", "cancel"}) ||
                               sample_.DependsOn(i, map_[kItem].value_or(0));
      const ColumnProfile& values = sample_[i];
      // Unix seconds since 2001, or compact dates.
      const bool in_range = (values.least > 1e9 && values.most < 2.2e9) ||
                            (values.least > 1e12 && values.most < 2.2e12);
      const bool compact = values.numbers && values.least > 19'000'000 && values.most < 21'000'000;
      if (of_a_member || (compact && hinted)) return !of_a_member;
      return values.times &&
             (!values.numbers || hinted || (in_range && !HasAnyOf(name, {"id", "no", "num"})));
    });
    TakeOrAsk(kTime, found, true, "to give each row the present time");
  }

  std::optional<size_t> FindKinds() const {
    const std::vector<size_t> found = Spare([&](size_t i, const std::string& name) {
      return sample_[i].actions || (IsUsualName(name, kKind) && Simplified(name) != "type" &&
                                    sample_[i].distinct.size() <= 20 && sample_[i].filled >= 10);
    });
    return found.empty() ? std::nullopt : std::optional(found[0]);
  }

  // Handles a column of event kinds in a file that is being read as ratings. Ratings keep one value
  // for each user and item, so the kinds would be lost. This usually warns or refuses.
  void JudgeKinds(size_t position) {
    const ColumnProfile& kinds = sample_[position];
    const std::optional<size_t> rating = map_[kRating];
    if (!rating && IsOpen(kRating) && kinds.words) return TakeOrAsk(kRating, {position}, true, "");
    if (kinds.distinct.size() < 2) return;
    const std::string cause =
        fmt::format("{} has kinds of event, such as {} and {}", sample_.NameOf(position),
                    Quote(*kinds.distinct.begin()), Quote(*kinds.distinct.rbegin()));
    const bool all_rated = rating && !headless_ && 10 * sample_[*rating].filled >= 9 * kinds.filled;
    if (!IsOpen(kRating) || all_rated)
      return notes_.push_back(cause + "; --events would keep them, and give each kind a weight");
    std::vector<Advice> advice = {{"to store events, whose kinds each get a weight",
                                   {"--events", "--kind-column", sample_.FlagFor(position)}}};
    if (rating)
      advice.push_back(
          {fmt::format("to store {} as ratings", sample_.NameOf(*rating)), Flags(map_)});
    map_[kRating].reset();
    advice.push_back({"to store each row as a like", Flags(map_)});
    throw Misreading(cause, std::move(advice));
  }

  void FindRatings() {
    const auto is_hinted = [](const std::string& name) {
      return HasAnyOf(name, {"rating", "rated", "star", "score", "recommend", "like", "thumb",
                             "vote", "grade"}) &&
             !HasAnyOf(name,
                       {"avg", "average", "mean", "count", "num", "total", "start", "helpful"});
    };
    const std::vector<size_t> found = Spare([&](size_t i, const std::string& name) {
      const ColumnProfile& values = sample_[i];
      if (values.distinct.size() < 2 || sample_.DependsOn(i, map_[kItem].value_or(0))) return false;
      if (is_hinted(name))
        return values.words || (values.numbers && !values.times && !values.LikeIds());
      const bool is_other =
          name.empty() || IsUsualName(name, kAmount) || Simplified(name).ends_with("id") ||
          HasAnyOf(name, {"price", "cost", "amount", "total", "tax", "shipping", "count", "year",
                          "month", "day", "hour", "week", "position", "rank", "index", "page",
                          "type", "code", "version"});
      return values.LikeRatings() && values.filled >= 10 && !is_other &&
             !sample_.DependsOn(i, map_[kUser].value_or(0));
    });
    std::vector<size_t> hinted = found;
    std::erase_if(hinted, [&](size_t i) { return !is_hinted(HeaderOf(i)); });
    TakeOrAsk(kRating, hinted.size() == 1 ? hinted : found, hinted.size() == 1,
              "to store each row as a like");
  }

  const Sample& sample_;
  const Purpose& purpose_;
  const FileOptions& options_;
  Notes& notes_;
  bool ratings_;  // True when reading ratings, and false when reading events.
  bool headless_;
  ColumnMap map_;
};

}  // namespace

ColumnMap ChooseColumns(const Sample& sample, const Purpose& purpose, const FileOptions& options,
                        const ColumnMap& settled, Notes& notes) {
  return Chooser(sample, purpose, options, notes).Choose(settled);
}

}  // namespace gingham
