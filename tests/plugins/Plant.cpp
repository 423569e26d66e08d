// A robot to judge motion on. `PlantTruth` is the physics: it runs in every tick, and reports the true state of each
// body. `Plant` is the drives and sensors, which may be slow, late, noisy or broken. List the first before the second.
#include <dlfcn.h>

#include <cmath>
#include <fstream>
#include <numbers>
#include <random>
#include <span>

#include <rocoma_plugin/rocoma_plugin.hpp>

namespace plant {

constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

/// One joint with nothing beyond it. Gravity gives it the effort -load * cos(position), or -load if it slides.
struct Body {
  explicit Body(const roco::Parameters& parameters)
      : inertia(parameters.get<double>("inertia")),
        load(parameters.get("load", 0.0)),
        slides(parameters.get("slides", false)),
        friction(parameters.get("friction", 0.0)),
        peakEffort(parameters.get("peak_effort", 1e9)),
        peakSpeed(parameters.get("peak_speed", 1e9)),
        stiffness(parameters.get("servo_stiffness", inertia * 1e4)),
        damping(2.0 * std::sqrt(stiffness * inertia)),
        velocityLag(parameters.get("velocity_lag", 0.01)),
        obstacle(parameters.get("obstacle", 1e9)),
        obstacleStiffness(parameters.get("obstacle_stiffness", inertia * 1e6)),
        obstacleUntil(parameters.get("obstacle_until_s", 1e9)),
        push(parameters.get("push", 0.0)),
        pushFrequency(parameters.get("push_hz", 0.0)),
        pushing{parameters.get("push_from_s", 0.0), parameters.get("push_until_s", 1e9)},
        position(parameters.get("position", 0.0)) {}

  double gravity() const { return -load * (slides ? 1.0 : std::cos(position)); }

  void step(double dt, double time) {
    if (!std::isnan(kp)) {
      effort = orZero(wantedEffort) + kp * orZero(wantedPosition - position) + kd * orZero(wantedVelocity - velocity);
    } else if (!std::isnan(wantedPosition)) {  // With no feed-forward, so it lags and droops.
      const double speed = std::clamp(stiffness * (wantedPosition - position) / damping, -peakSpeed, peakSpeed);
      effort = damping * (speed - velocity);
    } else if (!std::isnan(wantedVelocity)) {
      effort = inertia * (wantedVelocity - velocity) / velocityLag - gravity();
    } else if (std::isnan(wantedEffort)) {  // The brake is on until the first command.
      effort = -gravity();
    } else {
      effort = wantedEffort;
    }
    effort = std::clamp(effort, -peakEffort, peakEffort);
    const double contact =
        position > obstacle && time < obstacleUntil
            ? std::min(obstacleStiffness * (obstacle - position) - std::sqrt(obstacleStiffness * inertia) * velocity,
                       0.0)
            : 0.0;
    const double outside =
        pushing.contains(time) ? push * std::cos(2.0 * std::numbers::pi * pushFrequency * time) : 0.0;
    velocity += (effort + gravity() + contact - friction * velocity + outside) / inertia * dt;
    position += velocity * dt;
  }

  static double orZero(double value) { return std::isnan(value) ? 0.0 : value; }

  double inertia, load;
  bool slides;
  double friction, peakEffort, peakSpeed, stiffness, damping, velocityLag, obstacle, obstacleStiffness, obstacleUntil,
      push;
  double pushFrequency;
  roco::Range pushing;
  double position;
  double velocity = 0.0;
  double effort = -gravity();
  double wantedPosition = kNone, wantedVelocity = kNone, wantedEffort = kNone, kp = kNone, kd = kNone;
  /// Position, velocity and effort in the past ticks, as a ring.
  std::array<std::array<double, 3>, 500> history{};
};

struct World {
  std::vector<Body> bodies;
  double dt = 0.0;
  double time = 0.0;
  std::size_t ticks = 0;
};

std::shared_ptr<World> latestWorld;

class PlantTruth : public roco::SensorHardware {
 public:
  bool isRealRobot() const override { return false; }

 protected:
  bool describe(State& state, Command& /*command*/) override {
    latestWorld = world_;
    for (const roco::PartInfo& part : getInfo().sensors) {
      world_->bodies.emplace_back(part.parameters);
      for (const char* quantity : {"/true_position", "/true_velocity", "/true_effort"}) {
        state.add(part.name + quantity);
      }
    }
    allocatorCalls_ = state.add("truth/allocator_calls");
    countCalls_ = reinterpret_cast<std::uint64_t (*)()>(dlsym(RTLD_DEFAULT, "allocatorCallsOfThisThread"));
    lastSpeedFile_ = getParameters().get<std::string>("last_speed_file", "");
    return true;
  }

  bool create(double dt) override { return world_->dt = dt, true; }

  bool read(State& state) override {
    constexpr int kSteps = 10;
    for (std::size_t next = 0; Body & body : world_->bodies) {
      for (int i = 0; i < kSteps; ++i) {
        body.step(world_->dt / kSteps, world_->time);
      }
      auto& now = body.history.at(world_->ticks % body.history.size()) = {body.position, body.velocity, body.effort};
      for (const double value : now) {
        state.set({next++}, value);
      }
    }
    state.set(allocatorCalls_, countCalls_ != nullptr ? static_cast<double>(countCalls_()) : -1.0);
    world_->time += world_->dt;
    ++world_->ticks;
    return true;
  }

  bool cleanup() override {
    if (!lastSpeedFile_.empty()) {
      std::ofstream(lastSpeedFile_) << world_->bodies.front().velocity;
    }
    return true;
  }

 private:
  std::shared_ptr<World> world_ = std::make_shared<World>();
  std::string lastSpeedFile_;
  roco::StateHandle allocatorCalls_;
  std::uint64_t (*countCalls_)() = nullptr;
};

class Plant : public roco::SystemHardware {
 public:
  bool isRealRobot() const override { return false; }

 protected:
  bool describe(State& state, Command& command) override {
    SystemHardware::describe(state, command);
    world_ = latestWorld;
    const roco::Parameters& parameters = getParameters();
    delay_ = parameters.get("delay_s", 0.0);
    haltsInFailure_ = parameters.get("halts_in_failure", 0.0) != 0.0;
    noise_ = parameters.get("noise", 0.0);
    failing_ = {parameters.get("reads_fail_from_s", 1e9), parameters.get("reads_fail_until_s", 1e9)};
    for (const roco::PartInfo& part : getInfo().joints) {
      const auto effort = command.findEffort(part.name);
      drives_.push_back({part.parameters.get<std::size_t>("body"),
                         part.parameters.get("gear", 1.0),
                         part.parameters.get("torque_constant", 1.0),
                         part.parameters.get("wraps", false),
                         {state.find(part.name + "/position"), state.find(part.name + "/velocity"),
                          state.find(effort ? command.names()[effort->index] : part.name + "/effort")},
                         {command.find(part.name + "/position"), command.find(part.name + "/velocity"), effort,
                          command.find(part.name + "/kp"), command.find(part.name + "/kd")}});
    }
    return true;
  }

  bool create(double /*dt*/) override { return true; }
  bool cleanup() override { return true; }

  bool read(State& state) override {
    if (failing_.contains(world_->time)) {
      for (Body& body : std::span(world_->bodies).first(haltsInFailure_ ? world_->bodies.size() : 0)) {
        body.velocity = 0.0;  // As a drive's own timeout does.
      }
      return false;
    }
    for (const Drive& drive : drives_) {
      const auto& history = world_->bodies.at(drive.body).history;
      const std::size_t late = std::min<std::size_t>(std::lround(delay_ / world_->dt), world_->ticks - 1);
      auto [position, velocity, effort] = history.at((world_->ticks - 1 - late) % history.size());
      position += noise_ * gauss_(random_);
      velocity += kVelocityNoise * noise_ * gauss_(random_);
      const std::array values = {
          drive.gear * (drive.wraps ? std::remainder(position, 2.0 * std::numbers::pi) : position),
          drive.gear * velocity, effort / (drive.gear * drive.torqueConstant)};
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (const auto handle = drive.readings.at(i)) {
          state.set(*handle, values.at(i));
        }
      }
    }
    return true;
  }

  bool write(const Command& command) override {
    for (const Drive& drive : drives_) {
      Body& body = world_->bodies.at(drive.body);
      const auto get = [&](std::size_t i) {
        const auto handle = drive.commands.at(i);
        return handle ? command.get(*handle).value_or(kNone) : kNone;
      };
      if (!std::isnan(get(0)) || !std::isnan(get(1)) || !std::isnan(get(2))) {  // Otherwise its last command stays on.
        body.wantedPosition = get(0) / drive.gear;
        body.wantedVelocity = get(1) / drive.gear;
        body.wantedEffort = get(2) * drive.gear * drive.torqueConstant;
      }
      body.kp = std::isnan(get(3)) ? body.kp : get(3);
      body.kd = std::isnan(get(4)) ? body.kd : get(4);
    }
    return true;
  }

 private:
  static constexpr double kVelocityNoise = 50.0;  // 1/s, times that of the position.

  struct Drive {
    std::size_t body;
    double gear;
    double torqueConstant;
    bool wraps;
    std::array<std::optional<roco::StateHandle>, 3> readings;
    std::array<std::optional<roco::CommandHandle>, 5> commands;
  };

  std::shared_ptr<World> world_;
  std::vector<Drive> drives_;
  double delay_ = 0.0;
  double noise_ = 0.0;
  bool haltsInFailure_ = false;
  roco::Range failing_;
  std::mt19937 random_{1};
  std::normal_distribution<double> gauss_;
};

}  // namespace plant

ROCOMA_EXPORT_HARDWARE(PlantTruth, plant::PlantTruth)
ROCOMA_EXPORT_HARDWARE(Plant, plant::Plant)
