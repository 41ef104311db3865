#pragma once

#include <functional>

#include "files/byte_stream.h"

struct XML_ParserStruct;

namespace gingham {

// Reads XML as a stream, with Expat. Names come without their namespaces. Throws kDataLoss if the
// XML is malformed or declares a document type, which no workbook does.
class XmlReader {
 public:
  // An attribute's value, or empty.
  using Attributes = std::function<std::string_view(std::string_view name)>;

  struct Handlers {
    std::function<void(std::string_view name, const Attributes&)> open;
    // `text` is what came since the last tag.
    std::function<void(std::string_view name, const std::string& text)> close;
  };

  XmlReader(std::unique_ptr<ByteStream> bytes, Handlers handlers);
  XmlReader(XmlReader&&) = delete;  // Expat points at it.

  // Calls the handlers for some more of the document. Returns false after its end.
  bool Advance();
  void Finish() {
    while (Advance()) {
    }
  }
  const ByteStream& stream() const { return *bytes_; }

 private:
  // An exception must not pass through Expat, so this keeps it for Advance.
  void Guarded(const std::function<void()>& work);

  std::unique_ptr<ByteStream> bytes_;
  Handlers handlers_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  std::string input_;
  size_t used_ = 0;  // Bytes of input_ that have been parsed.
  std::string text_;
  int depth_ = 0;
  size_t since_tag_ = 0;  // Bytes parsed since the last tag.
  std::exception_ptr failure_;
  bool ended_ = false;
};

}  // namespace gingham
