#include "ModelLoader.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <set>
#include <sstream>
#include <stdexcept>

#include <message_logger/message_logger.hpp>

#include "MjcfLoader.hpp"
#include "Xml.hpp"

namespace rocoma_plugins {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFloorLink = "rocoma_floor";

void attachToWorld(XMLElement& robot, const std::string& link, const char* type) {
  XMLElement& joint = append(robot, "joint", {{"name", "rocoma_world_to_" + link}, {"type", type}});
  append(joint, "parent", {{"link", "world"}});
  append(joint, "child", {{"link", link}});
}

/// Empty if it is not there, or in a format that MuJoCo does not read. A package is a folder above or beside the
/// description, or on ROS_PACKAGE_PATH.
std::string findMesh(std::string name, const fs::path& folder) {
  std::vector<fs::path> roots = {folder};
  if (name.starts_with("package://")) {
    while (roots.back().has_relative_path()) {
      roots.push_back(roots.back().parent_path());
    }
    const char* const variable = std::getenv("ROS_PACKAGE_PATH");
    std::istringstream list(variable != nullptr ? variable : "");
    for (std::string root; std::getline(list, root, ':');) {
      roots.emplace_back(root);
    }
  }
  name.erase(0, name.find("://") == std::string::npos ? 0 : name.find("://") + 3);
  const fs::path extension = fs::path(name).extension();
  for (const fs::path& root : roots) {
    if (std::error_code error; (extension == ".stl" || extension == ".STL" || extension == ".obj") &&
                               fs::is_regular_file(root / name, error)) {
      return fs::absolute(root / name).string();
    }
  }
  return "";
}

/// A URDF on its way into MuJoCo.
class UrdfScene {
 public:
  UrdfScene(const roco::HardwareInfo& info, const Scene& scene)
      : folder_(fs::path(info.descriptionPath).parent_path()) {
    document_.Parse(info.description->c_str());
    XMLElement& robot = *document_.RootElement();
    for (XMLElement* child : childrenOf(robot, nullptr)) {
      if (const std::string_view tag = child->Name(); tag != "link" && tag != "joint") {
        robot.DeleteChild(child);
      }
    }
    // A link with no mass is common, and is given just enough to be simulated.
    compiler_ =
        &append(append(robot, "mujoco"), "compiler",
                {{"strippath", "false"}, {"fusestatic", "false"}, {"boundmass", "1e-4"}, {"boundinertia", "1e-8"}});
    placeInWorld(robot, scene);
  }

  const std::string& base() const { return base_; }
  void balanceInertias() { compiler_->SetAttribute("balanceinertia", "true"); }

  /// Returns the names of the collision meshes that it has left out.
  std::set<std::string> resolveMeshes(bool keepsAny) {
    std::set<std::string> leftOut;
    for (XMLElement* link : childrenOf(*document_.RootElement(), "link")) {
      for (XMLElement* shape : childrenOf(*link, nullptr)) {
        XMLElement* const mesh =
            tinyxml2::XMLHandle(shape).FirstChildElement("geometry").FirstChildElement("mesh").ToElement();
        const std::string file = mesh != nullptr && keepsAny ? findMesh(attributeOf(mesh, "filename"), folder_) : "";
        if (std::string_view(shape->Name()) == "visual") {
          link->DeleteChild(shape);
        } else if (mesh != nullptr && file.empty()) {
          leftOut.insert(attributeOf(mesh, "filename"));
          link->DeleteChild(shape);
        } else if (mesh != nullptr) {
          mesh->SetAttribute("filename", file.c_str());
        }
      }
    }
    return leftOut;
  }

  ModelPtr compileAt(const std::string& path, std::string& error) const {
    // MuJoCo names a mesh by the stem of its file, so each file and scale needs a stem of its own.
    tinyxml2::XMLDocument copy;
    document_.DeepCopy(&copy);
    std::map<std::pair<std::string, std::string>, std::string> names;
    FileAliases aliases;
    for (XMLElement* mesh : elementsIn(*copy.RootElement(), "link", "mesh")) {
      const fs::path file = attributeOf(mesh, "filename");
      const std::string unused = std::to_string(names.size()) + "_" + file.filename().string();
      const std::string& name = names.try_emplace({file, attributeOf(mesh, "scale")}, unused).first->second;
      aliases[name] = file;
      mesh->SetAttribute("filename", name.c_str());
    }
    return compile(textOf(copy), path, error, aliases);
  }

 private:
  void placeInWorld(XMLElement& robot, const Scene& scene) {
    std::set<std::string> roots;
    for (const XMLElement* link : childrenOf(robot, "link")) {
      roots.insert(attributeOf(link, "name"));
    }
    for (XMLElement* joint : childrenOf(robot, "joint")) {
      const std::string child = attributeOf(joint->FirstChildElement("child"), "link");
      roots.erase(child);
      if (base_.empty() && attributeOf(joint->FirstChildElement("parent"), "link") == "world") {
        base_ = child;
        if (scene.hasFloatingBase && attributeOf(joint, "type") == "fixed") {
          joint->SetAttribute("type", "floating");
        }
      }
    }
    if (base_.empty()) {
      base_ = *roots.begin();
      append(robot, "link", {{"name", "world"}});
      attachToWorld(robot, base_, scene.hasFloatingBase ? "floating" : "fixed");
    }
    if (scene.hasFloor) {
      append(append(append(append(robot, "link", {{"name", kFloorLink}}), "collision"), "geometry"), "box",
             {{"size", "1 1 1"}});
      attachToWorld(robot, kFloorLink, "fixed");
    }
  }

  fs::path folder_;
  tinyxml2::XMLDocument document_;
  XMLElement* compiler_ = nullptr;
  std::string base_;
};

/// The robot collides with the floor but not with itself: a URDF's shapes often overlap at rest.
void arrangeContacts(mjModel& model) {
  const int floor = mj_name2id(&model, mjOBJ_BODY, kFloorLink);
  for (int geom = 0; geom < model.ngeom; ++geom) {
    const bool isFloor = model.geom_bodyid[geom] == floor;
    model.geom_contype[geom] = isFloor ? 0 : 1;
    model.geom_conaffinity[geom] = isFloor ? 1 : 0;
    if (isFloor) {  // A URDF has no way to say "plane".
      model.geom_type[geom] = mjGEOM_PLANE;
      model.geom_rbound[geom] = 0.0;
    }
  }
}

ModelPtr compileMending(UrdfScene& urdf, const std::string& path, std::string& error) {
  const auto warnOfMeshes = [&](const std::set<std::string>& names) {
    if (!names.empty()) {
      MELO_WARN("%s: %zu collision mesh(es) are missing or cannot be read, and are left out, such as %s", path.c_str(),
                names.size(), names.begin()->c_str());
    }
  };
  warnOfMeshes(urdf.resolveMeshes(/*keepsAny=*/true));
  ModelPtr model = urdf.compileAt(path, error);
  for (int attempt = 0; !model && attempt < 2; ++attempt) {
    if (error.find("balanceinertia") != std::string::npos) {
      MELO_WARN("%s: an inertia is not physical, and has been balanced: %s", path.c_str(), error.c_str());
      urdf.balanceInertias();
    } else {
      warnOfMeshes(urdf.resolveMeshes(/*keepsAny=*/false));
    }
    model = urdf.compileAt(path, error);
  }
  return model;
}

LoadedModel loadUrdf(const roco::HardwareInfo& info, const Scene& scene) {
  std::string error;
  UrdfScene urdf(info, scene);
  LoadedModel loaded{compileMending(urdf, info.descriptionPath, error)};
  if (!loaded.model) {
    throw std::runtime_error(error);
  }
  loaded.base = mj_name2id(loaded.model.get(), mjOBJ_BODY, urdf.base().c_str());
  arrangeContacts(*loaded.model);
  return loaded;
}

}  // namespace

bool isMjcf(const roco::HardwareInfo& info) { return info.description->starts_with("<mujoco"); }

LoadedModel loadModel(const roco::HardwareInfo& info, const Scene& scene) {
  if (info.description->empty()) {
    throw std::runtime_error("MuJoCo needs a description; give the robot a urdf or an mjcf");
  }
  try {
    return isMjcf(info) ? loadMjcf(*info.description, info.descriptionPath) : loadUrdf(info, scene);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("MuJoCo cannot load " + info.descriptionPath + ": " + error.what());
  }
}

double groundClearance(const mjModel& model, const mjData& data) {
  double lowest = std::numeric_limits<double>::infinity();
  for (std::ptrdiff_t geom = 0; geom < model.ngeom; ++geom) {
    const mjtNum* const size = model.geom_size + 3 * geom;
    const mjtNum* const up = data.geom_xmat + 9 * geom + 6;  // The world's vertical in the shape's frame.
    double reach = model.geom_rbound[geom];
    if (model.geom_type[geom] == mjGEOM_BOX || model.geom_type[geom] == mjGEOM_MESH) {
      reach = std::abs(up[0]) * size[0] + std::abs(up[1]) * size[1] + std::abs(up[2]) * size[2];
    } else if (model.geom_type[geom] == mjGEOM_CYLINDER) {
      reach = std::hypot(up[0], up[1]) * size[0] + std::abs(up[2]) * size[1];
    }
    if (model.body_weldid[model.geom_bodyid[geom]] != 0) {
      lowest = std::min(lowest, data.geom_xpos[3 * geom + 2] - reach);
    }
  }
  return lowest;
}

}  // namespace rocoma_plugins
