#pragma once

#include <deque>
#include <memory>
#include <string>

#include "files/row_parser.h"

namespace gingham {

// The one streaming reader of users' files. It detects the encoding, the format and the columns:
// see docs/files.md. Every row that it accepts passes the engine's checks. It throws an Error if
// the file cannot be read any further, and a Misreading or another Error if it is ambiguous.
class FileReader {
 public:
  FileReader(std::unique_ptr<ByteStream> bytes, Contents contents, FileOptions options);
  FileReader(FileReader&&) = delete;  // The table points at the reader.

  bool Next(FileRow& row);
  // The merges that the rows read since the last call ask for: see Visitors.
  std::vector<MergeUsers> TakeMerges();

  // What was detected, in a line.
  std::string Describe() const;
  // Messages for the user. notes() has the choices that detection made, and Warnings() has what
  // looked suspicious in the rows read so far.
  const Notes& notes() const { return notes_; }
  Notes Warnings() const;

  void OnPause(std::function<void()> handler) { reader_.OnPause(std::move(handler)); }
  std::optional<double> Fraction() const { return reader_.stream().Fraction(); }

 private:
  // Adds a record to ahead_, unless there is none or, without `wait`, it has not come yet.
  bool ReadAhead(bool wait);
  void Judge(Contents contents, const FileOptions& options);
  void CheckMostAreGood(RowParser trial, const Sample& sample, Contents contents,
                        const FileOptions& options) const;

  RecordReader reader_;
  std::string start_;  // The first 100 bytes of the text.
  std::unique_ptr<Table> table_;
  std::deque<Record> ahead_;         // Read, at first for detection, and not yet handed out.
  std::exception_ptr failure_;       // It comes after those.
  size_t width_ = 0;                 // The most fields in a row of the sample.
  std::optional<RowParser> parser_;  // Unset if the file is empty.
  std::string described_;  // The stream's description at the start, to notice a later change.
  Notes notes_;
  Record record_;
};

}  // namespace gingham
