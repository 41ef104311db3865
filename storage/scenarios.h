#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "storage/scenario.h"

namespace gingham {

class Database;

// The stored scenarios. They change through Store::Submit. Any thread may use it.
class Scenarios {
 public:
  using ByName = std::map<std::string, Scenario, std::less<>>;

  // With these, all of them fit in one reply.
  static constexpr size_t kMost = 200;
  static constexpr size_t kMostBytes = 16'000;

  // In the meta table.
  static std::string KeyOf(std::string_view name);
  static std::string Encode(Scenario scenario);

  explicit Scenarios(const Database& database);

  std::shared_ptr<const ByName> all() const;
  std::shared_ptr<const Scenario> Find(std::string_view name) const;  // Null if there is none.

  // Throws kInvalidArgument if storing it would pass a limit.
  void CheckRoomFor(const Scenario& scenario) const;

  // For the write path, once the change is on disk.
  void Publish(ByName all);

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const ByName> all_;
};

}  // namespace gingham
