// As much of MCAP (https://mcap.dev/spec) as a recording needs: JSON messages in chunks.
// Each object is for one thread, never the control thread.
#pragma once

#include <cstdint>
#include <functional>
#include <istream>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace rocoma::recording {

/// A file that cannot be read or written, and why.
class RecordingError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline constexpr std::string_view kMagic = "\x89MCAP0\r\n";

enum class Opcode : std::uint8_t {
  Header = 1,
  Footer,
  Schema,
  Channel,
  Message,
  Chunk,
  MessageIndex,
  ChunkIndex,
  Attachment,
  AttachmentIndex,
  Statistics,
  Metadata,
  MetadataIndex,
  SummaryOffset,
  DataEnd,
};

using TextMap = std::map<std::string, std::string>;

std::uint32_t checksumOf(std::string_view bytes, std::uint32_t sofar = 0);

/// Only ever appends, and whole records at a time, so that a file is readable up to wherever it stops.
class McapWriter {
 public:
  /// `sink` may throw. The writer must then not be used again.
  McapWriter(std::function<void(std::string_view)> sink, std::string_view library, bool compresses = true);

  void addMetadata(std::string_view name, const TextMap& entries);
  void addAttachment(std::string_view name, std::string_view mediaType, std::string_view data, std::uint64_t time);
  std::uint16_t addChannel(std::string_view topic, std::string_view schemaName, std::string_view jsonSchema);
  /// Times are in nanoseconds since 1970, and must not fall.
  void addMessage(std::uint16_t channel, std::uint64_t time, std::string_view json);
  /// Passes on the messages so far.
  void flush();
  /// Writes the indexes.
  void finish();

  std::uint64_t size() const { return size_ + chunk_.size(); }

 private:
  void append(std::string_view bytes);
  void index(Opcode opcode, const std::string& record);

  std::function<void(std::string_view)> sink_;
  bool compresses_;
  std::uint64_t size_ = 0;
  std::uint32_t checksum_ = 0;

  struct Group {
    std::string records;
    std::uint32_t count = 0;
  };
  std::map<Opcode, Group> summary_;
  std::map<std::uint16_t, std::uint64_t> messageCounts_;
  std::uint64_t firstTime_ = 0;
  std::uint64_t lastTime_ = 0;

  std::string chunk_;
  std::uint64_t chunkTime_ = 0;
  std::map<std::uint16_t, std::string> chunkIndexes_;
};

struct McapVisitor {
  std::function<void(std::string_view name, const TextMap& entries)> onMetadata;
  std::function<void(std::string_view name, std::string_view data)> onAttachment;
  std::function<void(std::string_view topic, std::uint64_t time, std::string_view data)> onMessage;
};

/// Also for a chunk after decompression.
inline constexpr std::uint64_t kMaxRecordBytes = std::uint64_t{64} << 20U;
/// All chunks together may decompress to this many times their size, plus one record.
inline constexpr std::uint64_t kMaxCompressionRatio = 1000;

/// Reads from the start, and needs no index. It passes over a damaged chunk, stops where the file is cut, and returns a
/// sentence for each. Throws RecordingError for what is no MCAP, is past a limit, or has an unknown compression.
std::vector<std::string> readMcap(std::istream& file, const McapVisitor& visitor);

}  // namespace rocoma::recording
