#include "files/xml_reader.h"

#include <expat.h>

#include "core/base/error.h"
#include "files/records.h"

namespace gingham {
namespace {

std::string_view LocalName(std::string_view name) { return name.substr(name.rfind(':') + 1); }

[[noreturn]] void Damaged(std::string_view why) {
  Fail(ErrorCode::kDataLoss, "the workbook is damaged ({})", why);
}

}  // namespace

XmlReader::XmlReader(std::unique_ptr<ByteStream> bytes, Handlers handlers)
    : bytes_(std::move(bytes)),
      handlers_(std::move(handlers)),
      parser_(XML_ParserCreate(nullptr), XML_ParserFree) {
  if (!bytes_) Damaged("a part is missing");
  XML_SetUserData(parser_.get(), this);
  XML_SetStartElementHandler(parser_.get(), [](void* data, const char* name, const char** pairs) {
    auto& self = *static_cast<XmlReader*>(data);
    const auto attribute = [pairs](std::string_view wanted) -> std::string_view {
      for (const char** pair = pairs; *pair != nullptr; pair += 2) {
        if (LocalName(pair[0]) == wanted) return pair[1];
      }
      return {};
    };
    self.Guarded([&] {
      if (++self.depth_ > 100) Damaged("it is nested too deeply");
      if (self.handlers_.open) self.handlers_.open(LocalName(name), attribute);
    });
  });
  XML_SetEndElementHandler(parser_.get(), [](void* data, const char* name) {
    auto& self = *static_cast<XmlReader*>(data);
    --self.depth_;
    self.Guarded([&] {
      if (self.handlers_.close) self.handlers_.close(LocalName(name), self.text_);
    });
  });
  XML_SetCharacterDataHandler(parser_.get(), [](void* data, const char* text, int size) {
    static_cast<XmlReader*>(data)->text_.append(text, size);
  });
  XML_SetStartDoctypeDeclHandler(
      parser_.get(), [](void* data, const char*, const char*, const char*, int) {
        static_cast<XmlReader*>(data)->Guarded([] { Damaged("it declares a document type"); });
      });
}

void XmlReader::Guarded(const std::function<void()>& work) {
  try {
    if (!failure_) work();
  } catch (const std::exception&) {
    failure_ = std::current_exception();
    XML_StopParser(parser_.get(), XML_FALSE);
  }
  text_.clear();
  since_tag_ = 0;
}

bool XmlReader::Advance() {
  // A cell of a few bytes may expand to a long shared string, so small steps bound the output.
  constexpr size_t kStep = 1024;
  if (ended_) return false;
  if (used_ == input_.size()) {
    input_.clear();
    used_ = 0;
    ended_ = !bytes_->Read(input_);
  }
  const size_t size = std::min(kStep, input_.size() - used_);
  if ((since_tag_ += size) > kLongestRecord) Damaged("a cell is too long");
  const XML_Status status =
      XML_Parse(parser_.get(), input_.data() + used_, static_cast<int>(size), ended_ ? 1 : 0);
  used_ += size;
  if (failure_) std::rethrow_exception(failure_);
  if (status != XML_STATUS_OK) Damaged(XML_ErrorString(XML_GetErrorCode(parser_.get())));
  return true;
}

}  // namespace gingham
