#include "wire/Codec.hpp"

#include <algorithm>
#include <cmath>

#include <fastcdr/Cdr.h>
#include <fastcdr/FastBuffer.h>
#include <fastcdr/config.h>
#include <fastcdr/exceptions/NotEnoughMemoryException.h>

namespace ros2 {
namespace {

namespace fastcdr = eprosima::fastcdr;
using fastcdr::Cdr;
using Kind = Type::Kind;

#if FASTCDR_VERSION_MAJOR >= 2
constexpr auto kPlainCdr = fastcdr::CdrVersion::XCDRv1;
std::size_t bytesDone(Cdr& cdr) { return cdr.get_serialized_data_length(); }
void choosePlainEncoding(Cdr& cdr) { cdr.set_encoding_flag(fastcdr::EncodingAlgorithmFlag::PLAIN_CDR); }
#else
constexpr auto kPlainCdr = Cdr::DDS_CDR;
std::size_t bytesDone(Cdr& cdr) { return cdr.getSerializedDataLength(); }
void choosePlainEncoding(Cdr& /*cdr*/) {}
#endif

void writeValue(Cdr& cdr, const Type& type, const Json& value);

void writeField(Cdr& cdr, const Field& field, const Json& value) {
  if (!field.isSequence && field.length == 0) {
    writeValue(cdr, *field.type, value);
    return;
  }
  const std::size_t count = field.isSequence ? value.size() : field.length;
  if (field.isSequence) {
    cdr << static_cast<std::uint32_t>(count);
  }
  const Json zero = field.type->kind == Kind::Float64 ? Json(0.0) : Json();
  for (std::size_t i = 0; i < count; ++i) {
    writeValue(cdr, *field.type, i < value.size() ? value[i] : zero);
  }
}

template <class Number>
void writeNumber(Cdr& cdr, const Json& value) {
  cdr << (value.is_null() ? Number() : value.get<Number>());
}

void writeValue(Cdr& cdr, const Type& type, const Json& value) {
  static const Json kNothing;
  static const Json kZero = 0.0;
  switch (type.kind) {
    case Kind::Bool: writeNumber<bool>(cdr, value); return;
    case Kind::Int8: writeNumber<std::int8_t>(cdr, value); return;
    case Kind::Uint8: writeNumber<std::uint8_t>(cdr, value); return;
    case Kind::Uint16: writeNumber<std::uint16_t>(cdr, value); return;
    case Kind::Int32: writeNumber<std::int32_t>(cdr, value); return;
    case Kind::Uint32: writeNumber<std::uint32_t>(cdr, value); return;
    case Kind::Float64: cdr << (value.is_null() ? std::nan("") : value.get<double>()); return;
    case Kind::String: cdr << (value.is_null() ? "" : value.get_ref<const std::string&>().c_str()); return;
    case Kind::Message:
      for (const Field& field : type.fields) {
        const bool isNumber = field.type->kind == Kind::Float64 && !field.isSequence && field.length == 0;
        const Json& missing = isNumber ? kZero : kNothing;
        writeField(cdr, field, value.contains(field.name) ? value[field.name] : missing);
      }
  }
}

class Decoder {
 public:
  explicit Decoder(const Payload& payload)
      : size_(payload.size()),
        // Fast CDR wants to be able to write, but it only reads here.
        buffer_(reinterpret_cast<char*>(const_cast<std::uint8_t*>(payload.data())), payload.size()),
        cdr_(buffer_, Cdr::LITTLE_ENDIANNESS, kPlainCdr) {
    cdr_.read_encapsulation();
  }

  Json readValue(const Type& type) {
    if (++values_ > kMaxValuesInMessage) {
      throw DecodeError("it has more than " + std::to_string(kMaxValuesInMessage) + " values");
    }
    switch (type.kind) {
      case Kind::Bool: return read<std::uint8_t>() != 0;
      case Kind::Int8: return read<std::int8_t>();
      case Kind::Uint8: return read<std::uint8_t>();
      case Kind::Uint16: return read<std::uint16_t>();
      case Kind::Int32: return read<std::int32_t>();
      case Kind::Uint32: return read<std::uint32_t>();
      case Kind::Float64: return read<double>();
      case Kind::String: return readString();
      case Kind::Message: break;
    }
    Json message = Json::object();
    for (const Field& field : type.fields) {
      message[field.name] = readField(field);
    }
    return message;
  }

 private:
  template <class Number>
  Number read() {
    Number number{};
    cdr_ >> number;
    return number;
  }

  std::size_t readCount(std::size_t leastBytes) {
    const std::size_t count = read<std::uint32_t>();
    if (count * leastBytes > size_ - bytesDone(cdr_)) {
      throw DecodeError("it has a count of " + std::to_string(count) + ", and too few bytes for that");
    }
    return count;
  }

  std::string readString() {
    std::string text(readCount(1), '\0');
    for (char& letter : text) {
      letter = read<char>();
    }
    return text.substr(0, text.find('\0'));
  }

  Json readField(const Field& field) {
    if (!field.isSequence && field.length == 0) {
      return readValue(*field.type);
    }
    ++values_;
    Json items = Json::array();
    for (std::size_t left = field.isSequence ? readCount(field.type->leastBytes) : field.length; left > 0; --left) {
      items.push_back(readValue(*field.type));
    }
    return items;
  }

  std::size_t size_;
  fastcdr::FastBuffer buffer_;
  Cdr cdr_;
  std::size_t values_ = 0;
};

}  // namespace

Payload encode(const Type& type, const Json& message) {
  // In a buffer of our own, because Fast CDR leaves the padding as it finds it.
  for (std::size_t room = 2048;; room *= 4) {
    Payload payload(room);
    fastcdr::FastBuffer buffer(reinterpret_cast<char*>(payload.data()), room);
    Cdr cdr(buffer, Cdr::LITTLE_ENDIANNESS, kPlainCdr);
    try {
      choosePlainEncoding(cdr);
      cdr.serialize_encapsulation();
      writeValue(cdr, type, message);
    } catch (const fastcdr::exception::NotEnoughMemoryException&) {
      continue;
    }
    payload.resize((bytesDone(cdr) + 3) / 4 * 4);
    return payload;
  }
}

Json decode(const Type& type, const Payload& payload) try {
  if (payload.size() < 4) {
    throw DecodeError("it is empty, or larger than " + std::to_string(kMaxPayloadBytes >> 20U) + " MiB");
  }
  if (payload[0] != 0 || payload[1] > 1) {
    throw DecodeError("it is not in plain CDR");
  }
  return Decoder(payload).readValue(type);
} catch (const fastcdr::exception::Exception&) {
  throw DecodeError("it ends too early");
}

bool isFinite(const Json& value) {
  return value.is_structured() ? std::all_of(value.begin(), value.end(), isFinite)
                               : !value.is_number_float() || std::isfinite(value.get<double>());
}

Json toStamp(WallTime time) {
  const auto nanoseconds = std::chrono::nanoseconds(time.time_since_epoch()).count();
  return {{"sec", nanoseconds / 1'000'000'000}, {"nanosec", nanoseconds % 1'000'000'000}};
}

double toSeconds(const Json& stamp) { return stamp.at("sec").get<double>() + 1e-9 * stamp.at("nanosec").get<double>(); }

}  // namespace ros2
