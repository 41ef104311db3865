#include "files/visitors.h"

#include <algorithm>

#include "files/cells.h"
#include "files/csv.h"
#include "files/own_headers.h"
#include "storage/write_checks.h"

namespace gingham {
namespace {

bool IsNoId(const std::string& text) {
  return MeansNothing(text) || IsPlaceholder(text) || text == "undefined";
}

// Calls visit(id, user) for each row that has both, and in which they differ.
void ForEachLink(const Sample& sample, size_t column, size_t user, const auto& visit) {
  for (const Record& row : sample.rows()) {
    if (std::max(column, user) >= row.fields.size()) continue;
    const std::string& id = row.fields[column];
    if (!IsNoId(id) && !IsNoId(row.fields[user]) && id != row.fields[user])
      visit(id, row.fields[user]);
  }
}

// Whether an anonymous id may also be another person's user id, as small numbers may.
bool MayCollide(const Sample& sample, size_t column, size_t user) {
  const ColumnProfile& ids = sample[column];
  bool collides = ids.numbers && ids.whole && ids.most < 1e9 && sample[user].numbers;
  ForEachLink(sample, column, user, [&](const std::string& id, const std::string& /*user*/) {
    collides |= sample[user].distinct.contains(id);
  });
  return collides;
}

bool IsMostlyOnePersons(const Sample& sample, size_t column, size_t user) {
  std::map<std::string_view, std::string_view> users;
  std::set<std::string_view> shared;
  ForEachLink(sample, column, user, [&](const std::string& id, const std::string& its_user) {
    if (users.emplace(id, its_user).first->second != its_user) shared.insert(id);
  });
  return 4 * shared.size() <= users.size();
}

std::optional<size_t> GuessColumn(const Sample& sample, const ColumnMap& map, size_t user,
                                  Notes& notes) {
  const std::vector<std::string>& header = sample.header();
  const std::vector<size_t> named = UsuallyNamed(header, Column::kAnonymous, {}, map);
  if (named.empty() || (user < header.size() && RankOf(header[user], Column::kAnonymous) == 1))
    return std::nullopt;
  const size_t column = named[0];
  const bool is_plainly_named = RankOf(header[column], Column::kAnonymous) == 1;
  // A name such as device_id has other uses, so there must be a gap for it to fill.
  const auto is_filled_by = [&](const Record& row) {
    return std::max(column, user) < row.fields.size() && IsNoId(row.fields[user]) &&
           !IsNoId(row.fields[column]);
  };
  if (!is_plainly_named && std::ranges::none_of(sample.rows(), is_filled_by)) return std::nullopt;
  if (!MayCollide(sample, column, user) &&
      (is_plainly_named || IsMostlyOnePersons(sample, column, user)))
    return column;
  notes.push_back(
      fmt::format("{} is ignored; if it has an id for each visitor that is no user's, pass "
                  "--anonymous-column {}",
                  sample.NameOf(column), column + 1));
  return std::nullopt;
}

}  // namespace

Visitors::Visitors(const Sample& sample, const FileOptions& options, ColumnMap& map, Notes& notes)
    : user_(map[Column::kUser].value_or(0)) {
  if (const std::string& flag = options.columns[Column::kAnonymous]; !flag.empty()) {
    column_ = ColumnByFlag(sample.header(), Column::kAnonymous, flag);
  } else if (IsUsersHeader(sample.header()) && sample.header().back() == "old_ids") {
    column_ = sample.header().size() - 1;
    has_lists_ = true;
  } else {
    column_ = GuessColumn(sample, map, user_, notes);
  }
  map[Column::kAnonymous] = column_;
}

void Visitors::StandIn(Record& record) const {
  if (!column_ || has_lists_) return;
  record.fields.resize(std::max({record.fields.size(), *column_ + 1, user_ + 1}));
  if (IsNoId(record.fields[user_]) && !IsNoId(record.fields[*column_]))
    record.fields[user_] = std::exchange(record.fields[*column_], {});
}

void Visitors::Link(const Record& record, const std::string& user, bool delimited) {
  if (!column_ || *column_ >= record.fields.size()) return;
  std::string cell = record.fields[*column_];
  if (delimited) UndoFormulaEscape(cell);
  if (has_lists_) {
    for (std::string& id : ParseStrings(cell).value_or(std::vector<std::string>()))
      Add(std::move(id), user, record.line);
  } else if (!IsNoId(cell) && !IsNoId(user) && FaultIn(cell).empty()) {
    Add(std::move(cell), user, record.line);
  }
}

void Visitors::Add(std::string old_id, const std::string& user, uint64_t line) {
  if (old_id == user || ProblemWithId(old_id) || ProblemWithId(user)) return;
  const size_t hash = std::hash<std::string>()(user);
  const auto [first, is_new] = users_.try_emplace(old_id, hash);
  if (is_new) merges_.push_back({std::move(old_id), user});
  if (first->second != hash) shared_.Add(line);
}

Notes Visitors::Warnings() const {
  Notes warnings;
  shared_.Report(
      "the anonymous id came earlier with another user, and is merged only into that one",
      warnings);
  return warnings;
}

}  // namespace gingham
