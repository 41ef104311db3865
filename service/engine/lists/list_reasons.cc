#include "service/engine/lists/list_reasons.h"

#include <ranges>

#include "core/base/random.h"
#include "core/model/kind_names.h"

namespace gingham {

ListReason ReasonNamer::Name(const Reason& reason, uint32_t row) const {
  ListReason named{reason.kind};
  if (reason.item != kNewRow) {
    if (!items_.Exists(reason.item)) return Name({}, row);  // It has just been deleted.
    named.item = items_.IdOf(reason.item);
  }
  switch (reason.kind) {
    case Reason::kItem:
      named.phrase = relation_.empty() ? "because you " + VerbFor(reason.item, named) : relation_;
      break;
    case Reason::kAgain:
      named.phrase = "you " + VerbFor(row, named) + " it before";
      break;
    case Reason::kContext:
      for (const std::string& tag : tags_) {
        if (HashBytes(tag) == reason.tag) named.tag = tag;
      }
      named.phrase = "popular with";
      break;
    case Reason::kTrending:
      named.phrase = live_ != nullptr && live_->model().summary.uses_times ? "trending" : "popular";
      break;
    case Reason::kCluster:
      named.phrase = "popular in your cluster";
      break;
    case Reason::kNew:
      named.phrase = "new";
      break;
    case Reason::kExploring:
      named.phrase = "exploring";
      break;
    case Reason::kPinned:
      named.phrase = "featured";
      break;
    case Reason::kBoughtWith:
      named.phrase = "bought with";
      break;
    case Reason::kChosenWith:
      named.phrase = "chosen with";
      break;
  }
  return named;
}

std::string ReasonNamer::VerbFor(uint32_t row, ListReason& reason) const {
  const std::string id = items_.IdOf(row);
  const RatingScale& scale = live_->model().predictor.scale;
  const auto of_rating = [&](double value) {
    return scale.IsLike(ToFitValue(value)) ? "liked" : "rated";
  };
  for (const ItemRating& given : std::views::reverse(query_.ratings)) {
    if (given.item == id) return of_rating(given.value);
  }
  const std::optional<uint32_t> number = items_.NumberOf(row);
  const std::shared_ptr<const EventRule> rule = live_->event_rule();
  // A purchase says most, whatever weight was learned for it.
  const auto worth = [&](const Update& update) {
    return std::pair(rule->IsPurchase(update.event), rule->WeightOf(update.event, update.value));
  };
  const Update* strongest = nullptr;
  for (const auto& [item, update] : user_.newest) {
    if (item != number) continue;
    if (update.event == 0) return of_rating(update.value);
    if (worth(update).second > 0 && (strongest == nullptr || worth(update) > worth(*strongest)))
      strongest = &update;
  }
  if (strongest == nullptr) return "chose";
  reason.event = (*store_.event_kinds())[strongest->event - 1];
  if (rule->IsPurchase(strongest->event)) return "bought";
  return IsView(reason.event) ? "viewed" : "chose";
}

}  // namespace gingham
