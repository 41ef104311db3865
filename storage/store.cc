#include "storage/store.h"

#include "storage/clock.h"
#include "storage/feedback/report_counts.h"
#include "storage/rows/row_pager.h"
#include "storage/write/retention.h"
#include "storage/write/saved_warning.h"

namespace gingham {

struct Store::Parts {
  Parts(std::unique_ptr<Database> opened, const StoreOptions& options)
      : database(std::move(opened)),
        rows(*database),
        pager(rows),
        kinds(*database, "event_kind/"),
        origins(*database, "list_origin/"),
        report(*database, rows, kinds, origins),
        catalog(*database, rows.dictionaries().items),
        user_tags(*database),
        aliases(*database),
        scenarios(*database),
        models(*database, rows.dictionaries()),
        compactor(*database, rows, models, report, options),
        committer({*database, rows, kinds, origins, catalog, user_tags, aliases, scenarios},
                  compactor, options.most_waiting),
        retention(rows, committer, options) {}

  std::unique_ptr<Database> database;
  RowStore rows;
  RowPager pager;
  NameTable kinds;
  NameTable origins;
  ReportCounts report;
  Catalog catalog;
  UserTags user_tags;
  Aliases aliases;
  Scenarios scenarios;
  ModelStore models;
  JournalCompactor compactor;
  Committer committer;
  Retention retention;
};

Store::Store(const std::filesystem::path& directory, const StoreOptions& options)
    : Store(std::make_unique<Database>(directory, DatabaseOptions{.create = options.create,
                                                                  .read_only = options.read_only,
                                                                  .scratch = options.scratch}),
            options) {}

Store::Store(std::unique_ptr<Database> database, const StoreOptions& options)
    : parts_(std::make_unique<Parts>(std::move(database), options)) {}

Store::~Store() = default;

std::future<Receipt> Store::Submit(Write write, WhenBusy when_busy, std::optional<LogStep> step) {
  return parts_->committer.Submit(std::move(write), when_busy, std::move(step));
}

void Store::Sync() { parts_->database->Sync(); }

LogPosition Store::log_position() const { return ReadPosition(*parts_->database); }

View Store::Latest() const { return parts_->rows.Latest(); }

uint64_t Store::sequence() const { return parts_->rows.sequence(); }

Row Store::PageOfRow(const View& view, uint32_t user, const Cell& from, size_t count) const {
  return parts_->pager.Read(view, user, from, count);
}

const Dictionary& Store::dictionary(Side side) const { return parts_->rows.dictionaries()[side]; }

const Aliases& Store::aliases() const { return parts_->aliases; }

std::string Store::ResolveUser(const std::string& id) const { return parts_->aliases.Resolve(id); }

std::optional<uint32_t> Store::FindUser(const std::string& id) const {
  return dictionary(Side::kUsers).Find(ResolveUser(id));
}

LastChange Store::LastChangeOf(Side side, uint32_t member) const {
  return parts_->rows.LastChangeOf(side, member);
}

uint64_t Store::LastErase() const { return parts_->rows.LastErase(); }

std::vector<uint32_t> Store::ChangedSince(Side side, uint64_t sequence, const View& view) const {
  return parts_->rows.ChangedSince(side, sequence, view);
}

NameTable::Names Store::event_kinds() const { return parts_->kinds.names(); }
NameTable::Names Store::list_origins() const { return parts_->origins.names(); }

bool Store::AddsNames(const RecordEvents& write) const {
  AddedNames added;
  NumberEvents(write, {*event_kinds(), *list_origins()}, added);
  return !added.empty();
}

ReportCounts& Store::report() const { return parts_->report; }
const Catalog& Store::catalog() const { return parts_->catalog; }
const Scenarios& Store::scenarios() const { return parts_->scenarios; }
const UserTags& Store::user_tags() const { return parts_->user_tags; }

uint64_t Store::record_changes() const { return catalog().tag_changes() + user_tags().changes(); }

void Store::Expire(int64_t before_ms) {
  parts_->retention.Expire(before_ms);
  Sync();  // It may have found nothing only because an earlier attempt failed, and yet shows.
}

void Store::FoldIfLong() { parts_->compactor.FoldIfLong(); }

void Store::Compact(const std::stop_token& stop) { parts_->compactor.Compact(stop); }

uint64_t Store::DiskBytes() const { return parts_->database->DiskBytes(); }

std::optional<WriteFault> Store::fault() const { return parts_->database->fault(); }

std::string Store::RecentTimeWarning() const { return ReadTimeWarning(*parts_->database, NowMs()); }

ModelStore& Store::models() const { return parts_->models; }

Database& Store::database() const { return *parts_->database; }

}  // namespace gingham
