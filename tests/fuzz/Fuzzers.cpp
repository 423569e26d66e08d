// libFuzzer's way into each parser. Any input must give a result or the parser's own kind of error, and nothing else.
#include <fstream>
#include <future>
#include <sstream>

#include "bus/Bus.hpp"
#include "config/Config.hpp"
#include "report/Report.hpp"
#include "robot/urdf/UrdfReader.hpp"
#include "roco/Log.hpp"
#include "socket/Methods.hpp"
#include "text/TextFile.hpp"
#ifdef HAS_ROS2
#include "wire/Codec.hpp"
#endif

namespace {

using rocomad::Json;

std::filesystem::path saved(std::string_view bytes, const char* name = "input") {
  auto file = std::filesystem::path(std::getenv("ROCOMA_FUZZ_FOLDER")) / name;
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

void fuzzConfig(std::string_view bytes) { rocomad::readConfig(saved(bytes)); }

void fuzzUrdf(std::string_view bytes) {
  if (const rocoma::UrdfDocument document(saved(bytes)); !document.isMjcf()) {
    rocoma::RobotDescription robot = readUrdf(document);
    attachFile(robot, document);
  }
}

void fuzzRecording(std::string_view bytes) {
  const rocoma::recording::Recording recording(saved(bytes));
  std::ostringstream output;
  rocomactl::writeCsv(recording, output);
  rocomactl::writeReport(recording, output);
}

/// Delivers its input in pieces, whatever was asked.
class NoisyPort final : public servo::Port {
 public:
  explicit NoisyPort(std::string_view bytes) : bytes_(bytes), piece_(1 + bytes.size() % 97) {}

  const std::string& name() const override { return name_; }
  void open(int /*baudRate*/) override {}
  bool isOpen() const override { return !bytes_.empty(); }
  void send(servo::Bytes /*packet*/) override {}
  std::size_t receive(std::span<std::uint8_t> buffer, servo::Time /*deadline*/) override {
    const std::size_t count = std::min({bytes_.size(), buffer.size(), piece_});
    std::copy_n(bytes_.begin(), count, buffer.begin());
    bytes_.remove_prefix(count);
    return count;
  }
  void discardInput() override {}
  servo::Time now() const override { return {}; }

 private:
  std::string name_;
  std::string_view bytes_;
  std::size_t piece_;
};

/// Whatever counts as a reply has the ID and the length that were asked for.
template <const servo::Protocol& protocol>
void fuzzReplies(std::string_view bytes) {
  NoisyPort port(bytes);
  servo::Bus bus(port, protocol, 1'000'000);
  constexpr std::array<std::uint8_t, 2> kIds = {1, 2};
  constexpr std::array<std::uint8_t, 4> kSizes = {4, 8, 10, 128};
  for (std::size_t round = bytes.size(); port.isOpen(); ++round) {
    const servo::Block block{0, kSizes.at(round % kSizes.size())};
    std::array<servo::Bus::Answer, 2> answers;
    bus.syncRead(kIds, block, answers);
    for (std::size_t i = 0; i < answers.size(); ++i) {
      if (answers.at(i) && (answers.at(i).reply.id != kIds.at(i) || answers.at(i).reply.data.size() != block.size)) {
        std::abort();
      }
    }
  }
}

/// A running daemon without its socket.
class Served final : rocomad::Client {
 public:
  Served() {
    assembly_.populate(*system_);
    system_->operate().allowLoads(assembly_, {[this] { return rocomad::readConfigButRobot(config_.file); }});
    system_->acquireRealTime();
    system_->start();
  }

  /// Every request must be answered.
  void serve(const rocomad::Request& request) {
    const auto answer = std::make_shared<std::promise<std::function<Json()>>>();
    auto makeResponse = answer->get_future();
    const rocomad::Reply reply{[answer](const std::function<Json()>& makeResult) { answer->set_value(makeResult); },
                               [answer](const rocomad::RpcError& error) {
                                 answer->set_value([response = errorResponse(nullptr, error)] { return response; });
                               },
                               [](std::string_view /*method*/, const Json& /*params*/) {}};
    try {
      request.error ? reply.fail(*request.error) : callMethod({*system_, nullptr}, *this, request, reply);
    } catch (const rocomad::RpcError& error) {
      reply.fail(error);
    }
    rocomad::toLine(makeResponse.get()());
  }

 private:
  void subscribe(std::uint64_t /*sequence*/) override {}
  void subscribeValues(std::chrono::nanoseconds /*period*/, std::function<Json()> read) override { read(); }
  rocomad::WaitTracker::CancelFlag disconnection() const override { return nullptr; }
  void takeLease(std::chrono::milliseconds /*timeout*/, std::function<void(std::string_view)> /*onLost*/) override {}
  bool renewLease() override { return true; }
  bool releaseLease() override { return false; }

  rocomad::Config config_ = rocomad::readConfig(
      saved("{robot: {plugin: SimArm}, failproof: {plugin: Freeze}, latch: false, rate_hz: 200, watchdog_ms: 60000,"
            " realtime: {priority: 0, lock_memory: false}, controllers: [{name: wave, plugin: Sine},"
            " {name: path, plugin: JointTrajectory}, {name: forward, plugin: ForwardCommand}]}",
            "served.yaml"));
  rocoma::Assembly assembly_{config_};
  std::unique_ptr<rocoma::ControlSystem> system_ = assembly_.makeSystem({});
};

/// Every type must refuse the bytes, or else give a message that survives another round.
void fuzzRos2([[maybe_unused]] std::string_view bytes) {
#ifdef HAS_ROS2
  static const ros2::Messages kHumble(ros2::Distro::Humble);
  static const ros2::Messages kJazzy(ros2::Distro::Jazzy);
  for (const auto& [name, type] : (bytes.size() % 2 == 0 ? kHumble : kJazzy).all()) {
    ros2::Payload again;
    try {
      again = encode(type, decode(type, {bytes.begin(), bytes.end()}));
    } catch (const ros2::DecodeError&) {
      continue;
    }
    if (encode(type, decode(type, again)) != again) {
      std::abort();
    }
  }
#endif
}

void fuzzRequests(std::string_view bytes) {
  static Served& daemon = *new Served();  // Its threads run until the process ends.
  for (const rocomad::Request& request : rocomad::parseRequestLine(bytes).requests) {
    daemon.serve(request);
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto kTarget = std::map<std::string, void (*)(std::string_view)>{
      {"config", fuzzConfig},
      {"dynamixel", fuzzReplies<servo::kDynamixelProtocol>},
      {"feetech", fuzzReplies<servo::kFeetechProtocol>},
      {"recording", fuzzRecording},
      {"requests", fuzzRequests},
      {"ros2", fuzzRos2},
      {"urdf", fuzzUrdf}}.at(std::getenv("ROCOMA_FUZZ_TARGET"));
  roco::log::detail::setThreshold(static_cast<roco::log::Level>(255));
  try {
    kTarget({reinterpret_cast<const char*>(data), size});
  } catch (const text::FileError&) {
    return 0;
  } catch (const roco::ParameterError&) {
    return 0;
  } catch (const rocoma::recording::RecordingError&) {
    return 0;
  }
  return 0;
}
