#include <absl/cleanup/cleanup.h>

#include <cstdio>

#include "service/cli/flags.h"
#include "service/cli/input_file.h"
#include "service/cli/setters.h"
#include "service/cli/target.h"
#include "service/engine/limits.h"
#include "service/grpc/uploader.h"
#include "storage/files.h"

namespace gingham {
namespace {

constexpr int kTitlesPerCall = 700;  // Even the longest then fit in a Kafka record.

// Holds ratings in a temporary file until the whole input is known to be good.
class Spool {
 public:
  Spool() : file_(std::tmpfile(), std::fclose) { Require(file_ != nullptr); }

  void Add(const Rating& rating) {
    const Header header{rating.value,
                        rating.time_ms.value_or(kNoTime),
                        {rating.ids.users.size(), rating.ids.items.size()}};
    Require(std::fwrite(&header, sizeof header, 1, file_.get()) == 1);
    for (const Side side : kSides)
      Require(std::fwrite(rating.ids[side].data(), header.sizes[side], 1, file_.get()) == 1);
  }

  void Replay(Uploader& uploader) {
    Require(std::fseek(file_.get(), 0, SEEK_SET) == 0);
    Rating rating;
    for (Header header; std::fread(&header, sizeof header, 1, file_.get()) == 1;) {
      rating.value = header.value;
      rating.time_ms = header.time_ms == kNoTime ? std::nullopt : std::optional(header.time_ms);
      for (const Side side : kSides) {
        rating.ids[side].resize(header.sizes[side]);
        Require(std::fread(rating.ids[side].data(), header.sizes[side], 1, file_.get()) == 1);
      }
      uploader.Add(rating);
    }
    Require(std::ferror(file_.get()) == 0);
  }

 private:
  static constexpr int64_t kNoTime = INT64_MIN;

  struct Header {
    double value = 0;
    int64_t time_ms = 0;
    BySide<size_t> sizes;
  };

  static void Require(bool succeeded) {
    if (!succeeded) FailOnFile("use", "a temporary file");
  }

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

class ImportCommand : public DataCommand {
 public:
  Syntax Describe() override {
    Syntax syntax{"Store the ratings in a file, or - for standard input",
                  "gingham import ratings.csv --titles movies.csv",
                  {{"FILE", Into(path_, ToText), false}}};
    syntax
        .Add("titles", "FILE", "Also store item titles, from a table of item and title",
             Into(titles_path_, ToText))
        .is_setting = false;
    syntax.Add("title-column", "NAME|N", "The title column of that table",
               Into(title_column_, ToText));
    syntax.Add("strict", "", "Store nothing if any row is bad", Into(strict_, ToSwitch));
    AddFileOptions(syntax, options_);
    return WithTarget(std::move(syntax));
  }

  int Run() override {
    if (path_.empty() && titles_path_.empty()) throw UsageError("FILE is missing");
    target_.local_options().store.create = true;
    std::exception_ptr failure;
    try {
      const std::vector<Title> titles = ReadTitles();
      if (!path_.empty()) ImportRatings();
      if (MayStore()) StoreTitles(titles);
    } catch (const Error&) {
      if (stored_ == 0) throw;
      failure = std::current_exception();  // The summary says how far it came.
    }
    Summary summary = {
        {"read", read_}, {"stored", stored_}, {"superseded", superseded_}, {"rejected", rejected_}};
    if (!titles_path_.empty()) summary.emplace_back("titles", titles_stored_);
    Print(format_, summary);
    if (failure) std::rethrow_exception(failure);
    if (!MayStore()) fmt::print(stderr, "Nothing was stored, because of --strict.\n");
    return rejected_ > 0 ? 1 : 0;
  }

 private:
  bool MayStore() const { return !strict_ || rejected_ == 0; }

  std::vector<Title> ReadTitles() {
    std::vector<Title> titles;
    if (titles_path_.empty()) return titles;
    // The other flags describe the ratings file, if there is one.
    FileOptions options = path_.empty() ? options_ : FileOptions{.encoding = options_.encoding};
    options.columns[Column::kTitle] = title_column_;
    InputFile file(titles_path_, Contents::kTitles, options);
    file.ForEach([&](const FileRow& row) { titles.push_back({row.rating.ids.items, row.title}); });
    rejected_ += file.rejected();
    return titles;
  }

  void StoreTitles(const std::vector<Title>& titles) {
    v1::PutTitlesRequest request;
    for (const Title& title : titles) {
      v1::Title& added = *request.add_titles();
      added.set_item(title.item);
      added.set_title(title.title);
      if (request.titles_size() < kTitlesPerCall && &title != &titles.back()) continue;
      client().Call(&Client::Ratings::PutTitles, request);
      titles_stored_ += request.titles_size();
      request.Clear();
    }
  }

  void ImportRatings() {
    InputFile file(path_, Contents::kRatings, options_);
    const auto read_into = [&](auto& sink) {
      file.ForEach([&](const FileRow& row) { sink.Add(row.rating); });
    };
    const uint64_t bad_titles = rejected_;
    const absl::Cleanup count = [&] {
      read_ = file.read();
      rejected_ = bad_titles + file.rejected();
    };
    if (!strict_) {
      Upload(read_into);
      return;
    }
    Spool spool;
    read_into(spool);
    if (bad_titles + file.rejected() == 0)
      Upload([&](Uploader& uploader) { spool.Replay(uploader); });
  }

  void Upload(const std::function<void(Uploader&)>& send) {
    const v1::GetStatusResponse before = client().Call(&Client::Admin::GetStatus, {});
    Uploader uploader(client(), kLargestPage);
    const absl::Cleanup count = [&] { stored_ = uploader.stored(); };
    try {
      send(uploader);
    } catch (const Error&) {
      uploader.Finish();  // The rows before a fault in the file are good.
      throw;
    }
    uploader.Finish();
    target_.ShowWarning(uploader.warning());

    // Each stored row that did not add to the count met another rating of its pair. That is
    // unknown if anyone else wrote meanwhile.
    const v1::GetStatusResponse after = client().Call(&Client::Admin::GetStatus, {});
    const bool alone = after.sequence() - before.sequence() == uploader.stored();
    superseded_ = ValueIf(alone, uploader.stored() + before.ratings() - after.ratings());
  }

  std::string path_;
  std::string titles_path_;
  std::string title_column_;
  bool strict_ = false;
  FileOptions options_;

  uint64_t read_ = 0;
  uint64_t stored_ = 0;
  Value superseded_ = uint64_t{0};
  uint64_t rejected_ = 0;
  uint64_t titles_stored_ = 0;
};

}  // namespace

void AddImportCommand(Commands& commands) {
  commands.push_back({"import", std::make_shared<ImportCommand>()});
}

}  // namespace gingham
