#include "text/TextFile.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <optional>
#include <system_error>

namespace text {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convertToUtf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  std::string input(bytes);
  std::string output(2 * input.size(), '\0');
  char* in = input.data();
  char* out = output.data();
  std::size_t inLeft = input.size();
  std::size_t outLeft = output.size();
  const bool isWhole = iconv(converter, &in, &inLeft, &out, &outLeft) != static_cast<std::size_t>(-1);
  iconv_close(converter);
  output.resize(output.size() - outLeft);
  return isWhole ? std::optional(output) : std::nullopt;
}

/// From the byte-order mark, or else from the zero bytes of a first character that is ASCII.
const char* detectWideEncoding(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes.starts_with("\0\0"sv)) {
    return "UTF-32BE";
  }
  if (bytes.size() >= 4 && bytes.substr(2, 2) == "\0\0"sv) {
    return "UTF-32LE";
  }
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) {
    return "UTF-16BE";
  }
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() >= 2 && bytes[1] == '\0')) {
    return "UTF-16LE";
  }
  return nullptr;
}

}  // namespace

std::string readFileBytes(const std::filesystem::path& file, std::size_t maxBytes) {
  std::ifstream stream(file, std::ios::binary);
  std::string bytes;
  std::array<char, 16384> block{};
  while (stream && bytes.size() <= maxBytes) {
    stream.read(block.data(), block.size());
    bytes.append(block.data(), static_cast<std::size_t>(stream.gcount()));
  }
  if (!stream.is_open() || stream.bad()) {
    throw FileError(file.string() + ": cannot be read: " + std::generic_category().message(errno));
  }
  if (bytes.size() > maxBytes) {
    throw FileError(file.string() + ": is larger than the limit of " + std::to_string(maxBytes) + " bytes");
  }
  return bytes;
}

std::string decodeText(std::string_view bytes, const std::string& origin) {
  const char* const encoding = detectWideEncoding(bytes);
  const auto decoded = encoding != nullptr ? convertToUtf8(bytes, encoding) : std::string(bytes);
  if (!decoded || decoded->find('\0') != std::string::npos) {
    throw FileError(origin + ": is not a text file, or is damaged; save it as UTF-8");
  }
  std::string_view rest = *decoded;
  while (rest.starts_with("\xEF\xBB\xBF")) {
    rest.remove_prefix(3);
  }
  rest.remove_suffix(rest.ends_with('\x1A') ? 1 : 0);  // The end-of-file mark of DOS tools.

  std::string text;
  text.reserve(rest.size());
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (rest[i] != '\r') {
      text += rest[i];
    } else if (i + 1 == rest.size() || rest[i + 1] != '\n') {
      text += '\n';
    }
  }
  return text;
}

bool isUtf8(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 0x80; }) ||
         convertToUtf8(text, "UTF-8").has_value();
}

}  // namespace text
