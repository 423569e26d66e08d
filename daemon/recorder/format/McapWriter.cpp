#include <zlib.h>

#include <boost/endian/conversion.hpp>
#include <utility>

#include "Compression.hpp"
#include "Mcap.hpp"

namespace rocoma::recording {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{256} << 10U;

using U16 = std::uint16_t;
using U32 = std::uint32_t;
using U64 = std::uint64_t;

/// Bytes without a length in front.
struct Bare {
  std::string_view bytes;
};

template <std::unsigned_integral Number>
void put(std::string& out, Number number) {
  boost::endian::native_to_little_inplace(number);
  out.append(reinterpret_cast<const char*>(&number), sizeof(number));
}

void put(std::string& out, Bare bare) { out += bare.bytes; }

void put(std::string& out, std::string_view text) {
  put(out, static_cast<U32>(text.size()));
  out += text;
}

template <class... Fields>
std::string packed(const Fields&... fields) {
  std::string bytes;
  (put(bytes, fields), ...);
  return bytes;
}

template <class Map>
std::string packedMap(const Map& map) {
  std::string bytes;
  for (const auto& [key, value] : map) {
    bytes += packed(key, value);
  }
  return bytes;
}

template <class... Fields>
std::string record(Opcode opcode, const Fields&... fields) {
  const std::string content = packed(fields...);
  return packed(static_cast<std::uint8_t>(opcode), U64{content.size()}, Bare{content});
}

}  // namespace

std::uint32_t checksumOf(std::string_view bytes, std::uint32_t sofar) {
  return bytes.empty() ? sofar
                       : static_cast<U32>(crc32_z(sofar, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

McapWriter::McapWriter(std::function<void(std::string_view)> sink, std::string_view library, bool compresses)
    : sink_(std::move(sink)), compresses_(compresses) {
  append(packed(Bare{kMagic}, Bare{record(Opcode::Header, "", library)}));
}

void McapWriter::append(std::string_view bytes) {
  sink_(bytes);
  size_ += bytes.size();
  checksum_ = checksumOf(bytes, checksum_);
}

void McapWriter::index(Opcode opcode, const std::string& record) {
  summary_[opcode].records += record;
  ++summary_[opcode].count;
}

void McapWriter::addMetadata(std::string_view name, const TextMap& entries) {
  const std::string bytes = record(Opcode::Metadata, name, packedMap(entries));
  index(Opcode::MetadataIndex, record(Opcode::MetadataIndex, size_, U64{bytes.size()}, name));
  append(bytes);
}

void McapWriter::addAttachment(std::string_view name, std::string_view mediaType, std::string_view data, U64 time) {
  const std::string content = packed(time, time, name, mediaType, U64{data.size()}, Bare{data});
  const std::string bytes = record(Opcode::Attachment, Bare{content}, checksumOf(content));
  index(Opcode::AttachmentIndex,
        record(Opcode::AttachmentIndex, size_, U64{bytes.size()}, time, time, U64{data.size()}, name, mediaType));
  append(bytes);
}

U16 McapWriter::addChannel(std::string_view topic, std::string_view schemaName, std::string_view jsonSchema) {
  const auto id = static_cast<U16>(messageCounts_.size() + 1);
  messageCounts_[id] = 0;
  const std::string schema = record(Opcode::Schema, id, schemaName, "jsonschema", jsonSchema);
  const std::string channel = record(Opcode::Channel, id, id, topic, "json", "");
  index(Opcode::Schema, schema);
  index(Opcode::Channel, channel);
  append(schema + channel);
  return id;
}

void McapWriter::addMessage(U16 channel, U64 time, std::string_view json) {
  firstTime_ = firstTime_ == 0 ? time : firstTime_;
  chunkTime_ = chunk_.empty() ? time : chunkTime_;
  lastTime_ = time;
  chunkIndexes_[channel] += packed(time, U64{chunk_.size()});
  chunk_ += record(Opcode::Message, channel, static_cast<U32>(messageCounts_.at(channel)++), time, time, Bare{json});
  if (chunk_.size() >= kChunkBytes) {
    flush();
  }
}

void McapWriter::flush() {
  if (chunk_.empty()) {
    return;
  }
  const U64 content = chunk_.size();
  const std::string_view compression = compresses_ ? kZstd : "";
  const std::string stored = compresses_ ? compressWithZstd(chunk_) : chunk_;
  std::string bytes = record(Opcode::Chunk, chunkTime_, lastTime_, content, checksumOf(chunk_), compression,
                             U64{stored.size()}, Bare{stored});
  const U64 chunkLength = bytes.size();
  std::map<U16, U64> indexOffsets;
  for (const auto& [channel, entries] : std::exchange(chunkIndexes_, {})) {
    indexOffsets[channel] = size_ + bytes.size();
    bytes += record(Opcode::MessageIndex, channel, entries);
  }
  index(Opcode::ChunkIndex,
        record(Opcode::ChunkIndex, chunkTime_, lastTime_, size_, chunkLength, packedMap(indexOffsets),
               U64{bytes.size() - chunkLength}, compression, U64{stored.size()}, content));
  chunk_.clear();
  append(bytes);
}

void McapWriter::finish() {
  flush();
  append(record(Opcode::DataEnd, checksum_));
  U64 messages = 0;
  for (const auto& [channel, count] : messageCounts_) {
    messages += count;
  }
  const auto count = [&](Opcode opcode) { return summary_.contains(opcode) ? summary_.at(opcode).count : 0U; };
  index(Opcode::Statistics, record(Opcode::Statistics, messages, static_cast<U16>(count(Opcode::Schema)),
                                   count(Opcode::Channel), count(Opcode::AttachmentIndex), count(Opcode::MetadataIndex),
                                   count(Opcode::ChunkIndex), firstTime_, lastTime_, packedMap(messageCounts_)));

  std::string summary;
  std::string offsets;
  for (const auto& [opcode, group] : summary_) {
    offsets += record(Opcode::SummaryOffset, static_cast<std::uint8_t>(opcode), U64{size_ + summary.size()},
                      U64{group.records.size()});
    summary += group.records;
  }
  // The footer's checksum covers the footer too, up to itself.
  std::string tail = summary + offsets + record(Opcode::Footer, size_, U64{size_ + summary.size()}, U32{0});
  tail.resize(tail.size() - sizeof(U32));
  append(packed(Bare{tail}, checksumOf(tail), Bare{kMagic}));
}

}  // namespace rocoma::recording
