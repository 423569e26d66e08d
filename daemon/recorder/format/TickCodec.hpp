#pragma once

#include <array>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "Layout.hpp"

namespace rocoma::recording {

/// A tick as a JSON message, and back. Every double keeps its exact value. Any thread but the control thread.
class TickCodec {
 public:
  explicit TickCodec(std::vector<Column> columns);

  const std::vector<Column>& columns() const { return columns_; }
  std::optional<std::size_t> find(Group group, const std::string& name) const;

  std::string schema() const;
  std::string encode(const Tick& tick) const;
  /// Leaves the tick's time alone. Throws RecordingError.
  void decode(std::string_view json, Tick& tick) const;

 private:
  std::vector<Column> columns_;
  std::vector<std::string> keys_;  // As they are written.
  std::array<std::unordered_map<std::string, std::size_t>, kGroupNames.size()> indices_;
};

/// The shortest text that reads back as the same finite number. Any thread.
void appendNumber(std::string& text, double number);

}  // namespace rocoma::recording
