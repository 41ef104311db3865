#include "storage/write.h"

namespace gingham {
namespace {

struct Size {
  size_t operator()(const PutRatings& write) const { return write.ratings.size(); }
  size_t operator()(const RecordEvents& write) const { return write.events.size(); }
  size_t operator()(const PutItems& write) const { return write.items.size(); }
  size_t operator()(const PutTitles& write) const { return write.titles.size(); }
  size_t operator()(const DeleteRatings& write) const { return write.pairs.size(); }
  size_t operator()(const DeleteMember& /*write*/) const { return 1; }
};

}  // namespace

size_t SizeOf(const Write& write) { return std::visit(Size(), write); }

}  // namespace gingham
