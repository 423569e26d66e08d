#include "Compression.hpp"

#include <lz4frame.h>
#include <zstd.h>

#include <memory>

#include "Mcap.hpp"

namespace rocoma::recording {
namespace {

// A tick repeats the names and many numbers of the tick before. A careful search for long matches makes the file a
// quarter smaller than the default level does, at about 100 MB/s.
constexpr int kZstdLevel = 6;
constexpr int kShortestMatch = 7;

bool decompressLz4(std::string_view bytes, std::string& plain) {
  LZ4F_dctx* created = nullptr;
  LZ4F_createDecompressionContext(&created, LZ4F_VERSION);
  const std::unique_ptr<LZ4F_dctx, decltype(&LZ4F_freeDecompressionContext)> context(created,
                                                                                     LZ4F_freeDecompressionContext);
  std::size_t done = 0;
  while (context && !bytes.empty()) {
    std::size_t written = plain.size() - done;
    std::size_t read = bytes.size();
    const std::size_t hint =
        LZ4F_decompress(context.get(), plain.data() + done, &written, bytes.data(), &read, nullptr);
    if (LZ4F_isError(hint) != 0 || written + read == 0) {
      return false;
    }
    done += written;
    bytes.remove_prefix(read);
  }
  return done == plain.size();
}

}  // namespace

std::string compressWithZstd(std::string_view bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), '\0');
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  if (!context) {
    throw std::bad_alloc();
  }
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, kZstdLevel);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_strategy, ZSTD_lazy2);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_minMatch, kShortestMatch);
  const std::size_t size = ZSTD_compress2(context.get(), packed.data(), packed.size(), bytes.data(), bytes.size());
  if (ZSTD_isError(size) != 0) {
    throw RecordingError(std::string("a chunk cannot be compressed: ") + ZSTD_getErrorName(size));
  }
  packed.resize(size);
  return packed;
}

std::optional<std::string> decompress(std::string_view compression, std::string_view bytes, std::size_t size) {
  if (compression != kZstd && compression != "lz4") {
    throw RecordingError("a chunk is compressed with '" + std::string(compression.substr(0, 20)) +
                         "', and only zstd and lz4 can be read");
  }
  std::string plain(size, '\0');
  const bool isWhole = compression == kZstd ? ZSTD_decompress(plain.data(), size, bytes.data(), bytes.size()) == size
                                            : decompressLz4(bytes, plain);
  return isWhole ? std::optional(std::move(plain)) : std::nullopt;
}

}  // namespace rocoma::recording
