// The compressions of MCAP's chunks. Any thread but the control thread. They throw RecordingError.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rocoma::recording {

inline constexpr std::string_view kZstd = "zstd";

std::string compressWithZstd(std::string_view bytes);
/// `compression` is `zstd`, or `lz4` for its frame format. Nothing if `bytes` do not give exactly `size` bytes.
std::optional<std::string> decompress(std::string_view compression, std::string_view bytes, std::size_t size);

}  // namespace rocoma::recording
