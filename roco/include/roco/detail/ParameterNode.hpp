#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace roco::detail {

/// One value of a configuration file, with where it stands and how it has been used.
struct ParameterNode {
  enum class Kind : std::uint8_t { Null, Scalar, List, Map };

  Kind kind = Kind::Null;
  std::string key;   ///< Its key in the parent map.
  std::string path;  ///< Such as `controllers[0].parameters.gain`.
  std::string file;
  int line = 0;
  std::string text;
  bool isAliased = false;  ///< It, or something inside it, is used elsewhere through an alias.
  std::vector<std::shared_ptr<ParameterNode>> children;

  mutable std::mutex usageMutex;
  mutable bool wasRead = false;
  mutable std::vector<std::string> missingKeys;  ///< Asked for and not there: what an unread key may have meant.

  /// The start of every message about this value: file, line and key.
  std::string where() const;
};

/// One sentence for each key under `root` that nobody has read. Any thread but the control thread.
std::vector<std::string> describeUnreadKeys(const ParameterNode& root, const std::string& reader);

}  // namespace roco::detail
