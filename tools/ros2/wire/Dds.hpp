// All that the bridge needs of DDS. Dds.cpp is the only file that knows Fast DDS, in its versions 2 and 3.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "wire/Network.hpp"

namespace ros2 {

using Guid = std::array<std::uint8_t, 16>;
/// CDR, with its four bytes of encapsulation.
using Payload = std::vector<std::uint8_t>;
using WallTime = std::chrono::system_clock::time_point;
using SteadyTime = std::chrono::steady_clock::time_point;

inline constexpr std::size_t kMaxPayloadBytes = std::size_t{16} << 20U;
/// The part of a Guid that names its participant.
inline constexpr std::size_t kGuidPrefixBytes = 12;

struct Qos {
  bool isReliable = true;
  bool isLatched = false;
  int depth = 10;
};

struct SampleId {
  Guid guid{};
  std::int64_t number = 0;
};

struct Arrival {
  /// By the writer's clock.
  WallTime sentAt;
  /// Before it has waited for any thread of the bridge.
  SteadyTime receivedAt;
};

struct Sample {
  Payload payload;
  SampleId id;
  /// All zeros if the writer gave none.
  SampleId related;
  Arrival arrival;
};

/// Any thread may use one.
class Endpoint {
 public:
  virtual ~Endpoint() = default;
  virtual Guid guid() const = 0;
};

class Writer : public Endpoint {
 public:
  /// It does not block, and a failure counts as a lost sample.
  virtual void write(const Payload& payload, const SampleId& related = {}) = 0;
  /// Whether a matched reader's Guid begins with the first `bytes` of `guid`.
  virtual bool hasReader(const Guid& guid, std::size_t bytes) const = 0;
};

/// Use it from one thread at a time. It must outlive its endpoints. Its functions throw std::runtime_error.
class Participant {
 public:
  explicit Participant(const Network& network);
  ~Participant();

  Guid guid() const;
  std::unique_ptr<Writer> makeWriter(const std::string& topic, const std::string& type, const Qos& qos);
  /// `onSample` runs on a thread of DDS, so it must be short. It gets no sample larger than `kMaxPayloadBytes`.
  std::unique_ptr<Endpoint> makeReader(const std::string& topic, const std::string& type, const Qos& qos,
                                       std::function<void(Sample)> onSample);

 private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace ros2
