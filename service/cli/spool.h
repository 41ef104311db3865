#pragma once

#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <google/protobuf/util/delimited_message_util.h>
#include <unistd.h>

#include <cstdio>
#include <memory>

#include "storage/files.h"

namespace gingham {

// Holds messages in a temporary file, until the whole of an input is known to be good.
template <typename Message>
class Spool {
 public:
  void Add(const Message& message) {
    Require(google::protobuf::util::SerializeDelimitedToZeroCopyStream(message, &output_));
  }

  template <typename Take>
  void Replay(const Take& take) {
    Require(output_.Flush() && ::lseek(fd_, 0, SEEK_SET) == 0);
    google::protobuf::io::FileInputStream input(fd_);
    bool at_end = false;
    for (Message message;
         google::protobuf::util::ParseDelimitedFromZeroCopyStream(&message, &input, &at_end);
         message.Clear())
      take(message);
    Require(at_end && input.GetErrno() == 0);
  }

 private:
  static void Require(bool succeeded) {
    if (!succeeded) FailOnFile("use", "a temporary file");
  }
  static int DescriptorOf(std::FILE* file) {
    Require(file != nullptr);
    return ::fileno(file);
  }

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{std::tmpfile(), std::fclose};
  int fd_ = DescriptorOf(file_.get());
  google::protobuf::io::FileOutputStream output_{fd_};
};

}  // namespace gingham
