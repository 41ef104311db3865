#include <optional>
#include <utility>

#include "core/base/error.h"
#include "files/table.h"
#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

// Rows are users and columns are items, and their numbers are their ids.
class MatrixMarketTable : public Table {
 public:
  explicit MatrixMarketTable(RecordReader& reader) : reader_(reader) {
    Record record;
    reader.Next(" ", record);
    record.fields.resize(5);
    const std::string field = ToLower(record.fields[3]);
    const std::string symmetry = ToLower(record.fields[4]);
    symmetric_ = symmetry == "symmetric";
    if (ToLower(record.fields[2]) != "coordinate" || field == "complex" ||
        (!symmetric_ && symmetry != "general")) {
      Fail(ErrorCode::kFailedPrecondition,
           "a Matrix Market file must be a real, integer or pattern matrix in coordinate form, and "
           "general or symmetric");
    }
    description_ = "Matrix Market";
    header_ = {"user", "item"};
    if (field != "pattern") header_.emplace_back("rating");
    const std::optional<double> entries = NextEntry(record) && record.fields.size() == 3
                                              ? ParseNumber(record.fields[2])
                                              : std::nullopt;
    if (!entries)
      Fail(ErrorCode::kFailedPrecondition,
           "line {} must give the rows, columns and entries of the matrix", record.line);
    entries_left_ = *entries;
  }

  bool Next(Record& record) override {
    if (mirrored_) {
      record = *std::exchange(mirrored_, std::nullopt);
      return true;
    }
    if (!NextEntry(record)) {
      if (entries_left_ <= 0) return false;
      record.problem = fmt::format("the file ends {} entries short of the number that it declares",
                                   std::exchange(entries_left_, 0));
      return true;
    }
    --entries_left_;
    if (record.fields.size() != header_.size()) {
      record.problem = fmt::format("it has {} fields where an entry has {}", record.fields.size(),
                                   header_.size());
    } else if (symmetric_ && record.fields[0] != record.fields[1]) {
      Record& mirrored = mirrored_.emplace(record);
      std::swap(mirrored.fields[0], mirrored.fields[1]);
    }
    return true;
  }

 private:
  bool NextEntry(Record& record) {
    while (reader_.Next(" ", record)) {
      if (!record.IsBlank() && (record.fields.empty() || !record.fields[0].starts_with('%')))
        return true;
    }
    return false;
  }

  RecordReader& reader_;
  bool symmetric_ = false;
  double entries_left_ = 0;
  std::optional<Record> mirrored_;
};

}  // namespace

std::unique_ptr<Table> OpenMatrixMarket(RecordReader& reader) {
  return std::make_unique<MatrixMarketTable>(reader);
}

}  // namespace gingham
