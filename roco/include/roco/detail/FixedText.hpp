#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace roco::detail {

/// Text that never allocates, for the control thread. What does not fit is cut, between two UTF-8 characters.
template <std::size_t Capacity>
class FixedText {
 public:
  // The buffer stays uninitialized: one is made on every tick, and nearly all stay empty.
  FixedText() noexcept {}  // NOLINT(modernize-use-equals-default)
  explicit FixedText(std::string_view text) noexcept { append(text); }

  FixedText& append(std::string_view text) noexcept {
    if (text.empty()) {
      return *this;
    }
    std::size_t count = std::min(text.size(), Capacity - size_);
    while (count > 0 && count < text.size() && (static_cast<unsigned char>(text[count]) & 0xC0U) == 0x80U) {
      --count;
    }
    text.copy(characters_.data() + size_, count);
    size_ += count;
    return *this;
  }
  void assign(std::string_view text) noexcept {
    clear();
    append(text);
  }

  void clear() noexcept { size_ = 0; }
  bool empty() const noexcept { return size_ == 0; }
  std::string_view view() const noexcept { return {characters_.data(), size_}; }

 private:
  std::size_t size_ = 0;
  std::array<char, Capacity> characters_;
};

using Message = FixedText<400>;

}  // namespace roco::detail
