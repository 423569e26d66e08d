#include "robot/motion/Dynamics.hpp"

#include <algorithm>
#include <optional>

#include <Eigen/Cholesky>
#include <kdl/treeidsolver_recursive_newton_euler.hpp>

#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

/// Less than this is a placeholder, and not an inertia.
constexpr double kLeastInertia = 1e-7;  // kg m² or kg

KDL::Vector toVector(const std::array<double, 3>& v) { return {v[0], v[1], v[2]}; }

KDL::Frame toFrame(const Pose& pose) {
  const auto& [x, y, z, w] = pose.rotation;
  return {KDL::Rotation::Quaternion(x, y, z, w), toVector(pose.position)};
}

KDL::RigidBodyInertia inertiaOf(const Link& link) {
  const auto& [xx, yy, zz, xy, xz, yz] = link.inertia;
  return toFrame(link.centre) *
         KDL::RigidBodyInertia(link.mass, KDL::Vector::Zero(), KDL::RotationalInertia(xx, yy, zz, xy, xz, yz));
}

/// One segment for each joint that moves, with the links that are fixed to it. Returns those joints' names.
std::vector<std::string> buildTree(const std::vector<Link>& links, KDL::Tree& tree) {
  struct Body {
    std::size_t link = 0;  // The nearest at or above this one that moves, or the root.
    KDL::Frame pose;       // In the frame of that link.
    KDL::RigidBodyInertia inertia = KDL::RigidBodyInertia::Zero();
  };
  std::vector<Body> bodies(links.size());
  for (std::size_t i = 0; i < links.size(); ++i) {
    const Link& link = links[i];
    bodies[i].link = i;
    if (link.parent && link.joint == Link::Joint::Fixed) {
      bodies[i] = {bodies[*link.parent].link, bodies[*link.parent].pose * toFrame(link.origin)};
    }
    bodies[bodies[i].link].inertia = bodies[bodies[i].link].inertia + bodies[i].pose * inertiaOf(link);
  }
  std::vector<std::string> names;
  for (std::size_t i = 0; i < links.size(); ++i) {
    if (const Link& link = links[i]; link.parent && link.joint != Link::Joint::Fixed) {
      const KDL::Frame origin = bodies[*link.parent].pose * toFrame(link.origin);
      const KDL::Joint joint(origin.p, origin.M * toVector(link.axis),
                             link.joint == Link::Joint::Revolute ? KDL::Joint::RotAxis : KDL::Joint::TransAxis);
      // Short names, since the solver looks them up in each call, and a copy of a long one would allocate.
      tree.addSegment(KDL::Segment(std::to_string(i), joint, origin, bodies[i].inertia),
                      std::to_string(bodies[*link.parent].link));
      names.push_back(link.jointName);
    }
  }
  return names;
}

}  // namespace

struct Dynamics::Model {
  /// Where one of KDL's joints gets its position from.
  struct Source {
    std::optional<std::size_t> tracked;
    ValueIndex reading;
    double multiplier = 1.0;
    double offset = 0.0;
  };

  /// The efforts of the tracked joints, for `positions`, `velocities` and `accelerations`.
  void solve(Eigen::Ref<Eigen::VectorXd> result) {
    solver->CartToJnt(positions, velocities, accelerations, noWrenches, efforts);
    result.setZero();
    for (std::size_t k = 0; k < sources.size(); ++k) {
      if (const Source& source = sources[k]; source.tracked) {
        result[static_cast<Eigen::Index>(*source.tracked)] +=
            source.multiplier * efforts.data[static_cast<Eigen::Index>(k)];
      }
    }
  }

  /// Sets each of KDL's joints from `valueOf(tracked joint)`.
  template <class Function>
  void spread(KDL::JntArray& array, Function valueOf) const {
    for (std::size_t k = 0; k < sources.size(); ++k) {
      const Source& source = sources[k];
      array.data[static_cast<Eigen::Index>(k)] = source.tracked ? source.multiplier * valueOf(*source.tracked) : 0.0;
    }
  }

  KDL::Tree tree{"0"};
  std::optional<KDL::TreeIdSolver_RNE> solver;
  std::vector<Source> sources;
  KDL::WrenchMap noWrenches;
  KDL::JntArray positions, velocities, accelerations, efforts;
  /// From Nm or N to the unit of each joint's effort command.
  Eigen::VectorXd scales;
  Eigen::VectorXd gravity, scratch;
  Eigen::MatrixXd inertia;
  Eigen::LDLT<Eigen::MatrixXd> factors;
};

std::unique_ptr<Dynamics> Dynamics::make(const RobotFacts& facts, const std::array<double, 3>& gravity,
                                         const roco::NamedState& state, std::span<const JointSetup> joints) {
  const auto moves = [](const Link& link) { return link.joint != Link::Joint::Fixed; };
  if (joints.empty() || std::ranges::none_of(facts.links, [](const Link& link) { return link.mass > 0.0; })) {
    return nullptr;
  }
  if (std::max<std::size_t>(std::ranges::count_if(facts.links, moves), joints.size()) > kMostJoints) {
    MELO_WARN("the robot has more than %zu joints, so gravity and inertia are not computed from its description",
              kMostJoints);
    return nullptr;
  }
  auto model = std::make_unique<Model>();
  for (const std::string& name : buildTree(facts.links, model->tree)) {
    const auto mimic = std::ranges::find(facts.mimics, name, &roco::MimicInfo::joint);
    const roco::MimicInfo from = mimic != facts.mimics.end() ? *mimic : roco::MimicInfo{name, name};
    const auto tracked =
        std::ranges::find(joints, from.leader, [](const JointSetup& joint) { return joint.traits.name; });
    model->sources.push_back(
        {tracked != joints.end() ? std::optional<std::size_t>(tracked - joints.begin()) : std::nullopt,
         state.find(from.leader + "/position"), from.multiplier, from.offset});
  }
  model->solver.emplace(model->tree, toVector(gravity));
  model->positions = model->velocities = model->accelerations = model->efforts =
      KDL::JntArray(model->tree.getNrOfJoints());
  const auto size = static_cast<Eigen::Index>(joints.size());
  model->scales = model->gravity = model->scratch = Eigen::VectorXd::Zero(size);
  model->inertia = Eigen::MatrixXd::Zero(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    const JointSetup& joint = joints[static_cast<std::size_t>(i)];
    // Without a position there is no pose to compute a load for.
    model->scales[i] = joint.readings.position ? joint.effortScale.valueOr(0.0) : 0.0;
  }
  return std::unique_ptr<Dynamics>(new Dynamics(std::move(model)));
}

Dynamics::Dynamics(std::unique_ptr<Model> model) : model_(std::move(model)) {
  model_->solve(model_->gravity);
  for (Eigen::Index i = 0; i < model_->scales.size(); ++i) {
    renewColumn(static_cast<std::size_t>(i));
    isCovered_.push_back(model_->scales[i] > 0.0 && model_->inertia(i, i) > kLeastInertia);
  }
}

Dynamics::~Dynamics() = default;

/// With the velocities at zero, and `gravity` up to date.
void Dynamics::renewColumn(std::size_t joint) {
  Model& model = *model_;
  const auto i = static_cast<Eigen::Index>(joint);
  model.spread(model.accelerations, [&](std::size_t other) { return other == joint ? 1.0 : 0.0; });
  model.solve(model.scratch);
  model.accelerations.data.setZero();
  model.scratch -= model.gravity;
  model.scratch[i] = std::max(model.scratch[i], kLeastInertia);
  model.inertia.col(i) = model.scratch;
  model.inertia.row(i) = model.scratch.transpose();
  if (i + 1 == model.scales.size()) {
    model.factors.compute(model.inertia);
  }
}

std::size_t Dynamics::update(const double* readings, std::span<roco::detail::TrackedMotion> motion) {
  Model& model = *model_;
  for (std::size_t k = 0; k < model.sources.size(); ++k) {
    const Model::Source& source = model.sources[k];
    const Maybe reading =
        source.tracked ? motion[*source.tracked].measuredPosition : source.reading.readingIn(readings);
    if (reading) {
      model.positions.data[static_cast<Eigen::Index>(k)] = source.multiplier * *reading + source.offset;
    }
  }
  model.velocities.data.setZero();
  model.solve(model.gravity);
  column_ = (column_ + 1) % motion.size();
  renewColumn(column_);
  // An old velocity would go on asking for centrifugal effort after the joint has stopped.
  model.spread(model.velocities, [&](std::size_t i) {
    return motion[i].has(roco::detail::TrackedMotion::kFresh) ? motion[i].measuredVelocity : 0.0;
  });
  model.solve(model.scratch);

  const auto finite = [](double value) { return std::isfinite(value) ? value : 0.0; };  // A reading can be absurd.
  for (Eigen::Index i = 0; i < model.scales.size(); ++i) {
    double momentum = 0.0;
    for (Eigen::Index j = 0; j < model.scales.size(); ++j) {
      momentum += model.inertia(j, i) * motion[static_cast<std::size_t>(j)].velocity;
    }
    roco::detail::TrackedMotion& joint = motion[static_cast<std::size_t>(i)];
    joint.gravity = finite(model.scales[i] * model.gravity[i]);
    joint.coriolis = finite(model.scales[i] * (model.scratch[i] - model.gravity[i]));
    joint.momentum = finite(model.scales[i] * momentum);
  }
  return column_;
}

double Dynamics::lockedInertia(std::size_t joint) const {
  const auto i = static_cast<Eigen::Index>(joint);
  return model_->scales[i] * model_->inertia(i, i);
}

double Dynamics::freeInertia(std::size_t joint) {
  constexpr double kLeastShare = 0.01;  // Point masses can make the matrix singular, which no real robot is.
  Model& model = *model_;
  const auto i = static_cast<Eigen::Index>(joint);
  model.scratch.setUnit(i);
  model.factors.solveInPlace(model.scratch);
  const double share = 1.0 / (model.scratch[i] * model.inertia(i, i));
  return lockedInertia(joint) * (share > kLeastShare ? std::min(share, 1.0) : kLeastShare);
}

double Dynamics::inertiaTimes(std::size_t joint, std::span<const double> values) const {
  const auto i = static_cast<Eigen::Index>(joint);
  return model_->scales[i] * model_->inertia.col(i).dot(Eigen::VectorXd::Map(values.data(), model_->scales.size()));
}

}  // namespace rocoma
