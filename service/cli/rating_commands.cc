#include "files/values.h"
#include "service/cli/flags.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/grpc/convert.h"

namespace gingham {
namespace {

class RateCommand : public DataCommand {
 public:
  Syntax Describe() override {
    const auto to_value = [](const std::string& text) {
      const Parsed<double> parsed = RatingParser().Parse(text);
      if (!parsed.problem.empty()) throw UsageError("a finite number, like or dislike");
      return parsed.value;
    };
    Syntax syntax{"Store one rating",
                  "gingham rate ada film-7 4.5",
                  {{"USER", Into(rating_.ids.users, ToId)},
                   {"ITEM", Into(rating_.ids.items, ToId)},
                   {"VALUE", Into(rating_.value, to_value)}}};
    syntax.Add("time", "TIME", "When it was given (now)", Into(rating_.time_ms, ToTime))
        .is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    target_.local_options().store.create = true;
    v1::PutRatingsRequest request;
    Fill(rating_, *request.add_ratings());
    const v1::PutRatingsResponse response = client().Call(&Client::Ratings::PutRatings, request);
    target_.ShowWarning(response.warning());
    Print(format_, {{"sequence", response.sequence()}});
    return 0;
  }

 private:
  Rating rating_;
};

class EventCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Store one event, such as a view or a purchase",
                  "gingham event ada tea-7 purchase --amount 2",
                  {{"USER", Into(event_.ids.users, ToId)},
                   {"ITEM", Into(event_.ids.items, ToId)},
                   {"KIND", Into(event_.kind, ToKind)}}};
    syntax.Add("amount", "X", "How much, such as a quantity (1)", Into(event_.amount, ToReal));
    syntax.Add("time", "TIME", "When it happened (now)", Into(event_.time_ms, ToTime));
    syntax.Add("list-id", "ID", "The list that showed the item", Into(event_.list_id, ToListId));
    syntax.Add("position", "N", "The item's place in that list, from 1",
               Whole(event_.position, 1, kLastPosition));
    AddContextOption(syntax, event_.context);
    for (Option& option : syntax.options) option.is_setting = false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    target_.local_options().store.create = true;
    v1::RecordEventsRequest request;
    Fill(event_, *request.add_events());
    const v1::RecordEventsResponse response =
        client().Call(&Client::Ratings::RecordEvents, request);
    target_.ShowWarning(response.warning());
    Print(format_, {{"sequence", response.sequence()}});
    return 0;
  }

 private:
  Event event_;
};

class DeleteCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Delete a user, an item, or with both flags one rating or their events",
                  "gingham delete --user ada"};
    syntax.Add("user", "ID", "The user", Into(ids_.users, ToId)).is_setting = false;
    syntax.Add("item", "ID", "The item", Into(ids_.items, ToId)).is_setting = false;
    syntax.Add("events", "", "Delete that user's events with that item", Into(events_, ToSwitch))
        .is_setting = false;
    syntax.Add("kind", "KIND", "Only the events of this kind", Into(kind_, ToKind)).is_setting =
        false;
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (ids_.users.empty() && ids_.items.empty()) throw UsageError("give --user, --item, or both");
    if (!kind_.empty() && !events_) throw UsageError("--kind needs --events");
    if (events_) {
      if (ids_.users.empty() || ids_.items.empty())
        throw UsageError("--events needs --user and --item");
      v1::DeleteEventsRequest request;
      request.set_user(ids_.users);
      request.set_item(ids_.items);
      request.set_kind(kind_);
      Report(client().Call(&Client::Ratings::DeleteEvents, request));
    } else if (ids_.items.empty()) {
      v1::DeleteUserRequest request;
      request.set_user(ids_.users);
      Report(client().Call(&Client::Ratings::DeleteUser, request));
    } else if (ids_.users.empty()) {
      v1::DeleteItemRequest request;
      request.set_item(ids_.items);
      Report(client().Call(&Client::Ratings::DeleteItem, request));
    } else {
      v1::DeleteRatingsRequest request;
      v1::Pair& pair = *request.add_pairs();
      pair.set_user(ids_.users);
      pair.set_item(ids_.items);
      Report(client().Call(&Client::Ratings::DeleteRatings, request));
    }
    return 0;
  }

 private:
  template <typename Response>
  void Report(const Response& response) const {
    Print(format_, {{"deleted", response.deleted()}, {"sequence", response.sequence()}});
  }

  BySide<std::string> ids_;
  bool events_ = false;
  std::string kind_;
};

}  // namespace

void AddRatingCommands(Commands& commands) {
  commands.push_back({"rate", std::make_shared<RateCommand>()});
  commands.push_back({"event", std::make_shared<EventCommand>()});
  commands.push_back({"delete", std::make_shared<DeleteCommand>()});
}

}  // namespace gingham
