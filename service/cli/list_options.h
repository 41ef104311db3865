#pragma once

#include <string>
#include <vector>

#include "service/cli/item_output.h"

namespace gingham {

// The flags that lists share, and what they add to the output.
class ListOptions {
 public:
  void AddCount(Syntax& syntax);
  void AddRated(Syntax& syntax);
  void AddExplain(Syntax& syntax);
  void AddUser(Syntax& syntax, const char* help = "Leave out the items that this user has met");
  void AddContext(Syntax& syntax);
  // --scenario and --exploration.
  void AddFeedback(Syntax& syntax);
  // --boost, --pin, --cap, --exclude-kinds and --only-seen.
  void AddRules(Syntax& syntax);
  // Both of those sets, and --count, --allow, --deny, --filter, --include-seen, --variety,
  // --page-token and
  // --explain.
  void AddShared(Syntax& syntax);

  // The values of the flags but --context, held as a RecommendRequest. As() puts all in a request.
  const v1::RecommendRequest& given() const { return given_; }

  template <typename Request>
  Request As() const {
    Request request;
    request.set_user(given_.user());
    request.set_count(given_.count());
    *request.mutable_allow() = given_.allow();
    *request.mutable_deny() = given_.deny();
    request.set_filter(given_.filter());
    request.set_include_seen(given_.include_seen());
    request.set_variety(given_.variety());
    request.set_page_token(given_.page_token());
    CopyCommon(request);
    return request;
  }

  // The options that `rank` has too.
  void CopyCommon(auto& request) const {
    request.set_explain(given_.explain());
    request.set_scenario(given_.scenario());
    *request.mutable_boosts() = given_.boosts();
    *request.mutable_pins() = given_.pins();
    *request.mutable_caps() = given_.caps();
    *request.mutable_exclude_kinds() = given_.exclude_kinds();
    request.set_only_seen(given_.only_seen());
    if (given_.has_exploration()) request.set_exploration(given_.exploration());
    if constexpr (requires { request.ratings(); }) *request.mutable_ratings() = given_.ratings();
    if constexpr (requires { request.context(); })
      request.mutable_context()->Add(context_.begin(), context_.end());
  }

  // Warns of each --rated item that the model cannot use, which is usually a mistyped id.
  void WarnOfUnknownRated(const Client& client) const;

  // These append the columns that the options add to a list of items: its reason, id, variant and
  // rules.
  std::vector<std::string> Keys(Format format, std::vector<std::string> keys) const;
  std::vector<Value> Row(const Client& client, Format format, const std::string& list_id,
                         const std::string& variant, const v1::Scored& entry,
                         std::vector<Value> row) const;

 private:
  bool ShowsListId(Format format) const;
  bool ShowsVariant(Format format) const;
  bool ShowsRules(Format format) const;

  v1::RecommendRequest given_;
  std::vector<std::string> context_;
};

// Says on the standard error how to get the next page, if there is one.
void PrintNextPage(const std::string& token);

}  // namespace gingham
