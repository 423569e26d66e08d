#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>

#include "Compression.hpp"
#include "Mcap.hpp"

namespace rocoma::recording {
namespace {

constexpr std::size_t kRecordHeadBytes = 9;
constexpr std::size_t kMaxFlaws = 10;

/// A record that ends before its fields do.
struct RecordTooShort : std::exception {};

class RecordFields {
 public:
  explicit RecordFields(std::string_view bytes) : rest_(bytes) {}

  std::string_view bytes(std::uint64_t count) {
    if (count > rest_.size()) {
      throw RecordTooShort();
    }
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  template <class Number>
  Number number() {
    return boost::endian::endian_load<Number, sizeof(Number), boost::endian::order::little>(
        reinterpret_cast<const unsigned char*>(bytes(sizeof(Number)).data()));
  }
  std::string_view text() { return bytes(number<std::uint32_t>()); }
  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
};

class McapReader {
 public:
  McapReader(std::istream& file, const McapVisitor& visitor) : file_(file), visitor_(visitor) {}

  std::vector<std::string> read() {
    if (take(kMagic.size()) != kMagic) {
      throw RecordingError(buffer_.empty() ? "it is empty" : "it is not an MCAP file");
    }
    for (std::uint64_t offset = kMagic.size(); take(kRecordHeadBytes).size() == kRecordHeadBytes;) {
      RecordFields head(buffer_);
      const auto opcode = static_cast<Opcode>(head.number<std::uint8_t>());
      const auto length = head.number<std::uint64_t>();
      if (opcode == Opcode::DataEnd) {
        return flaws_;
      }
      if (opcode < Opcode::Header || length > kMaxRecordBytes) {  // A power cut can leave zeros.
        flaws_.push_back("it is damaged at byte " + std::to_string(offset) + ", and is read up to there");
        return flaws_;
      }
      const bool isWhole = take(length).size() == length;
      const bool isSound = (isWhole || opcode == Opcode::Chunk) && visitIfSound(opcode, isWhole);
      if (isWhole && !isSound && flaws_.size() < kMaxFlaws) {
        flaws_.push_back("the damaged record at byte " + std::to_string(offset) + " is skipped");
      }
      offset += kRecordHeadBytes + length;
    }
    flaws_.emplace_back("it is cut short or still being written, and is read up to the cut");
    return flaws_;
  }

 private:
  /// In blocks, so that a false length costs no more memory than the file has bytes.
  std::string_view take(std::uint64_t count) {
    constexpr std::uint64_t kBlock = 1U << 16U;
    buffer_.clear();
    while (buffer_.size() < count && file_) {
      const std::size_t before = buffer_.size();
      buffer_.resize(before + std::min(count - before, kBlock));
      file_.read(&buffer_[before], static_cast<std::streamsize>(buffer_.size() - before));
      buffer_.resize(before + static_cast<std::size_t>(file_.gcount()));
    }
    return buffer_;
  }

  bool visitIfSound(Opcode opcode, bool isWhole) try {
    return opcode == Opcode::Chunk ? visitChunk(RecordFields(buffer_), isWhole) : visit(opcode, RecordFields(buffer_));
  } catch (const RecordTooShort&) {
    return false;
  }

  bool visitChunk(RecordFields fields, bool isWhole) {
    fields.bytes(2 * sizeof(std::uint64_t));
    const auto plainSize = fields.number<std::uint64_t>();
    const auto checksum = fields.number<std::uint32_t>();
    const std::string_view compression = fields.text();
    const auto length = fields.number<std::uint64_t>();
    RecordFields records(isWhole ? fields.bytes(length) : fields.rest());
    std::optional<std::string> plain;
    if (!compression.empty()) {
      if (!isWhole || !(plain = decompressWithinLimits(compression, records.rest(), plainSize))) {
        return false;
      }
      records = RecordFields(*plain);
    }
    if (isWhole && checksum != 0 && checksum != checksumOf(records.rest())) {
      return false;
    }
    while (!records.rest().empty()) {
      const auto opcode = static_cast<Opcode>(records.number<std::uint8_t>());
      visit(opcode, RecordFields(records.bytes(records.number<std::uint64_t>())));
    }
    return true;
  }

  std::optional<std::string> decompressWithinLimits(std::string_view compression, std::string_view bytes,
                                                    std::uint64_t size) {
    if (size > kMaxRecordBytes) {
      throw RecordingError("a chunk decompresses to " + std::to_string(size >> 20U) + " MiB, and the limit is " +
                           std::to_string(kMaxRecordBytes >> 20U) + " MiB");
    }
    allowance_ += kMaxCompressionRatio * bytes.size();
    if (size > allowance_) {
      throw RecordingError("its chunks decompress to more than the limit of " + std::to_string(kMaxCompressionRatio) +
                           " times their size");
    }
    allowance_ -= size;
    return decompress(compression, bytes, size);
  }

  bool visit(Opcode opcode, RecordFields fields) {
    if (opcode == Opcode::Channel) {
      const auto id = fields.number<std::uint16_t>();
      fields.number<std::uint16_t>();
      topics_[id] = fields.text();
    } else if (opcode == Opcode::Message) {
      const auto topic = topics_.find(fields.number<std::uint16_t>());
      fields.number<std::uint32_t>();
      const auto time = fields.number<std::uint64_t>();
      fields.number<std::uint64_t>();
      if (topic != topics_.end()) {
        visitor_.onMessage(topic->second, time, fields.rest());
      }
    } else if (opcode == Opcode::Metadata && visitor_.onMetadata) {
      const std::string_view name = fields.text();
      TextMap entries;
      for (RecordFields pairs(fields.text()); !pairs.rest().empty();) {
        const std::string key(pairs.text());
        entries[key] = pairs.text();
      }
      visitor_.onMetadata(name, entries);
    } else if (opcode == Opcode::Attachment && visitor_.onAttachment) {
      return visitAttachment(fields);
    }
    return true;
  }

  bool visitAttachment(RecordFields fields) const {
    const std::string_view whole = fields.rest();
    fields.bytes(2 * sizeof(std::uint64_t));
    const std::string_view name = fields.text();
    fields.text();
    const std::string_view data = fields.bytes(fields.number<std::uint64_t>());
    const std::uint32_t actual = checksumOf(whole.substr(0, whole.size() - fields.rest().size()));
    if (const auto checksum = fields.number<std::uint32_t>(); checksum != 0 && checksum != actual) {
      return false;
    }
    visitor_.onAttachment(name, data);
    return true;
  }

  std::istream& file_;
  const McapVisitor& visitor_;
  std::string buffer_;
  std::uint64_t allowance_ = kMaxRecordBytes;
  std::map<std::uint16_t, std::string> topics_;
  std::vector<std::string> flaws_;
};

}  // namespace

std::vector<std::string> readMcap(std::istream& file, const McapVisitor& visitor) {
  return McapReader(file, visitor).read();
}

}  // namespace rocoma::recording
