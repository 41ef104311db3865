#include "service/cli/list_options.h"

#include "service/cli/flags.h"
#include "service/cli/setters.h"
#include "service/engine/limits.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {
namespace {

void AddRepeated(Syntax& syntax, const char* name, const char* value, const char* help,
                 Setter set) {
  Option& option = syntax.Add(name, value, help, std::move(set));
  option.repeats = true;
  option.is_setting = false;
}

// At the last =, since an id or a filter may have others.
std::pair<std::string, std::string> Split(const std::string& text, const char* form) {
  const size_t equals = text.rfind('=');
  if (equals == std::string::npos || !IsUtf8(text)) throw UsageError(form);
  return {text.substr(0, equals), text.substr(equals + 1)};
}

// For people. The server words it, and another item goes by its title.
std::string PhraseOf(const Client& client, const v1::Reason& reason) {
  const std::string title = reason.item().empty() ? "" : FetchTitles(client, {reason.item()})[0];
  const std::string name = title.empty() ? reason.item() + reason.tag() : title;
  return name.empty() ? reason.phrase() : reason.phrase() + " " + name;
}

// For programs, which match these values. Unlike the server's phrases, they never change.
std::string CodeOf(const v1::Reason& reason) {
  switch (reason.kind()) {
    case v1::REASON_KIND_ITEM:
      return "because of " + reason.item();
    case v1::REASON_KIND_BOUGHT_WITH:
      return "bought with " + reason.item();
    case v1::REASON_KIND_CHOSEN_WITH:
      return "chosen with " + reason.item();
    case v1::REASON_KIND_AGAIN:
      return "met before";
    case v1::REASON_KIND_CLUSTER:
      return "liked in your cluster";
    case v1::REASON_KIND_CONTEXT:
      return "context";
    case v1::REASON_KIND_TRENDING:
      return "trending";
    case v1::REASON_KIND_NEW:
      return "new";
    case v1::REASON_KIND_EXPLORING:
      return "exploring";
    case v1::REASON_KIND_PINNED:
      return "pinned";
    default:
      return "";
  }
}

Value IfAny(const std::string& text) { return ValueIf(!text.empty(), text); }

}  // namespace

void ListOptions::AddCount(Syntax& syntax) {
  syntax.Add("count", "N", "How many to list (10)", [this](const std::string& text) {
    given_.set_count(static_cast<int>(ToWhole(text, 1, kLargestPage)));
  });
}

void ListOptions::AddRated(Syntax& syntax) {
  AddRepeated(syntax, "rated", "ITEM=VALUE",
              "Use this rating without storing it; may be repeated, oldest first",
              [this](const std::string& text) {
                const auto [item, value] = Split(text, "ITEM=VALUE");
                v1::ItemRating& rating = *given_.add_ratings();
                rating.set_item(ToId(item));
                rating.set_value(ToReal(value));
              });
}

// This is not a setting. Existing config files may set `explain` for predict, and that must not add
// a column to the output of lists.
void ListOptions::AddExplain(Syntax& syntax) {
  syntax
      .Add("explain", "", "Add each item's reason",
           [this](const std::string& text) { given_.set_explain(ToSwitch(text)); })
      .is_setting = false;
}

void ListOptions::AddUser(Syntax& syntax, const char* help) {
  syntax.Add("user", "ID", help, [this](const std::string& text) { given_.set_user(ToId(text)); })
      .is_setting = false;
}

void ListOptions::AddContext(Syntax& syntax) { AddContextOption(syntax, context_); }

void ListOptions::AddFeedback(Syntax& syntax) {
  syntax
      .Add("scenario", "NAME",
           "Where the list is shown: it takes that scenario's options, and adds the column list_id",
           [this](const std::string& text) { given_.set_scenario(ToScenario(text)); })
      .is_setting = false;
  syntax
      .Add("exploration", "X", "From 0 to 1: how readily to show items of which little is known",
           [this](const std::string& text) { given_.set_exploration(ToShare(text)); })
      .is_setting = false;
}

void ListOptions::AddRules(Syntax& syntax) {
  AddRepeated(syntax, "boost", "FILTER=FACTOR",
              "Multiply the scores of items that pass, such as 'tags:Sale=3'; may be repeated",
              [this](const std::string& text) {
                const auto [filter, factor] = Split(text, "FILTER=FACTOR");
                v1::Boost& boost = *given_.add_boosts();
                boost.set_filter(filter);
                boost.set_factor(ToReal(factor));
              });
  AddRepeated(syntax, "pin", "ITEM=POSITION", "Put an item at this place, from 1; may be repeated",
              [this](const std::string& text) {
                const auto [item, position] = Split(text, "ITEM=POSITION");
                v1::Pin& pin = *given_.add_pins();
                pin.set_item(ToId(item));
                pin.set_position(static_cast<int>(ToWhole(position, 1, kMostPagedItems)));
              });
  AddRepeated(syntax, "cap", "PREFIX=N",
              "At most N items may share a tag that starts so, such as 'brand:=2'; may be repeated",
              [this](const std::string& text) {
                const auto [prefix, most] = Split(text, "PREFIX=N");
                v1::Cap& cap = *given_.add_caps();
                cap.set_tag_prefix(prefix);
                cap.set_most(static_cast<int>(ToWhole(most, 1, kMostPagedItems)));
              });
  AddRepeated(syntax, "exclude-kinds", "A,B", "Only events of these kinds make an item met",
              [this](const std::string& text) {
                for (const std::string& kind : ToTags(text)) given_.add_exclude_kinds(ToKind(kind));
              });
  syntax
      .Add("only-seen", "", "List only items that the user has met",
           [this](const std::string& text) { given_.set_only_seen(ToSwitch(text)); })
      .is_setting = false;
}

void ListOptions::AddShared(Syntax& syntax) {
  AddCount(syntax);
  AddRepeated(syntax, "allow", "ITEM", "List only these items; may be repeated",
              [this](const std::string& text) { given_.add_allow(ToId(text)); });
  AddRepeated(syntax, "deny", "ITEM", "Leave this item out; may be repeated",
              [this](const std::string& text) { given_.add_deny(ToId(text)); });
  syntax
      .Add("filter", "TEXT", "List only items that pass, such as 'tags:Comedy AND price < 20'",
           [this](const std::string& text) {
             if (!IsUtf8(text)) throw UsageError("UTF-8");
             given_.set_filter(text);
           })
      .is_setting = false;
  syntax
      .Add("include-seen", "", "Also list items that the user has met",
           [this](const std::string& text) { given_.set_include_seen(ToSwitch(text)); })
      .is_setting = false;
  syntax.Add("variety", "X",
             "From 0 to 1: trade accuracy for less popular and less alike items (0)",
             [this](const std::string& text) { given_.set_variety(ToShare(text)); });
  syntax
      .Add("page-token", "TOKEN", "Go on from the page that printed this token",
           [this](const std::string& text) {
             if (!IsUtf8(text)) throw UsageError("a token that the previous page printed");
             given_.set_page_token(text);
           })
      .is_setting = false;
  AddRules(syntax);
  AddFeedback(syntax);
  AddExplain(syntax);
}

void ListOptions::WarnOfUnknownRated(const Client& client) const try {
  for (const v1::ItemRating& rating : given_.ratings()) {
    v1::GetItemClustersRequest placement;
    placement.add_items(rating.item());
    const auto placed = client.Call(&Client::Queries::GetItemClusters, placement);
    if (placed.model_version() == 0) {
      LogWarning("there is no model yet, so --rated cannot shape the list");
      return;
    }
    if (placed.memberships(0).has_cluster()) continue;
    v1::GetItemsRequest lookup;
    lookup.add_items(rating.item());
    const v1::Item record = client.Call(&Client::Items::GetItems, lookup).items(0);
    if (!record.tags().empty() || record.has_text() || !record.vector().empty()) continue;
    LogWarning(
        "--rated names {}, which is not an item that the model knows; `gingham items search` finds "
        "ids by title",
        Quote(rating.item()));
  }
} catch (const Error& error) {
  if (error.code() != ErrorCode::kPermissionDenied) throw;  // An app token may still list.
}

// Columns are read by position too, so they do not change unasked, and new ones go last.
bool ListOptions::ShowsListId(Format format) const {
  return format == Format::kJsonLines || !given_.scenario().empty();
}

bool ListOptions::ShowsVariant(Format format) const {
  return format != Format::kCsv && ShowsListId(format);
}

bool ListOptions::ShowsRules(Format format) const {
  return given_.explain() && (format != Format::kTable || !given_.scenario().empty() ||
                              given_.boosts_size() + given_.pins_size() + given_.caps_size() > 0);
}

std::vector<std::string> ListOptions::Keys(Format format, std::vector<std::string> keys) const {
  if (given_.explain()) keys.emplace_back("reason");
  if (ShowsListId(format)) keys.emplace_back("list_id");
  if (given_.explain() && format != Format::kTable)
    keys.insert(keys.end(), {"reason_event", "reason_tag"});
  if (ShowsVariant(format)) keys.emplace_back("variant");
  if (ShowsRules(format)) keys.emplace_back("rules");
  return keys;
}

std::vector<Value> ListOptions::Row(const Client& client, Format format, const std::string& list_id,
                                    const std::string& variant, const v1::Scored& entry,
                                    std::vector<Value> row) const {
  const v1::Reason& reason = entry.reason();
  const bool table = format == Format::kTable;
  if (given_.explain()) row.push_back(IfAny(table ? PhraseOf(client, reason) : CodeOf(reason)));
  if (ShowsListId(format)) row.emplace_back(list_id);
  if (given_.explain() && !table)
    row.insert(row.end(), {IfAny(reason.event()), IfAny(reason.tag())});
  if (ShowsVariant(format)) row.push_back(IfAny(variant));
  if (ShowsRules(format))
    row.emplace_back(std::vector<std::string>(entry.rules().begin(), entry.rules().end()));
  return row;
}

void PrintNextPage(const std::string& token) {
  if (!token.empty()) fmt::print(stderr, "For the next page, add --page-token {}\n", token);
}

}  // namespace gingham
