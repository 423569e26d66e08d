#include "MjcfMeshes.hpp"

#include <array>
#include <cmath>

#include "Compile.hpp"
#include "MeshVertices.hpp"
#include "MjcfDefaults.hpp"

namespace rocoma_plugins {
namespace {

constexpr double kHalfThickness = 0.0005;  // m

bool givesMass(XMLElement& root, const XMLElement& geom, const MjcfDefaults& defaults) {
  const XMLElement& body = *geom.Parent()->ToElement();
  const std::string source = settingOf(root, "compiler", "inertiafromgeom", "auto");
  if (std::string_view(body.Name()) == "worldbody" || source == "false" ||
      (source == "auto" && body.FirstChildElement("inertial") != nullptr)) {
    return false;
  }
  const std::vector<double> groups = numbersOf(settingOf(root, "compiler", "inertiagrouprange", "0 5"));
  const double group = defaults.numberOf(geom, "group", 0.0);
  return (groups.size() != 2 || (groups[0] <= group && group <= groups[1])) &&
         defaults.numberOf(geom, "mass", defaults.numberOf(geom, "density", 1.0)) != 0.0;
}

std::set<std::string> geomsNamedElsewhere(XMLElement& root) {
  std::set<std::string> names;
  for (const char* section : {"contact", "equality", "tendon"}) {
    for (const XMLElement* element : elementsIn(root, section)) {
      names.insert({attributeOf(element, "geom"), attributeOf(element, "geom1"), attributeOf(element, "geom2")});
    }
  }
  names.erase("");
  return names;
}

bool loadsAlone(XMLElement& mesh, const MjcfDefaults& defaults) {
  tinyxml2::XMLDocument document;
  document.Parse(R"(<mujoco><asset/><worldbody><body><geom type="mesh" mesh="m"/></body></worldbody></mujoco>)");
  XMLElement& copy = *mesh.DeepClone(&document)->ToElement();
  document.RootElement()->FirstChildElement("asset")->InsertEndChild(&copy);
  append(
      *document.RootElement(), "compiler",
      {{"exactmeshinertia", settingOf(*mesh.GetDocument()->RootElement(), "compiler", "exactmeshinertia", "false")}});
  copy.DeleteAttribute("class");
  copy.SetAttribute("name", "m");
  copy.SetAttribute("scale", defaults.valueOf(mesh, "scale", "1 1 1").c_str());
  std::string error;
  return compile(textOf(document), "mesh.xml", error) != nullptr;
}

/// Takes a mirroring out of the scale and into the vertices, because it would turn a hull inside out.
std::vector<double> takeVertices(XMLElement& mesh, const MjcfDefaults& defaults) {
  const std::string file = attributeOf(&mesh, "file");
  std::vector<double> vertices = file.empty() ? numbersOf(attributeOf(&mesh, "vertex")) : readVertices(file);
  if (vertices.empty() || mesh.Attribute("refpos") != nullptr || mesh.Attribute("refquat") != nullptr) {
    return vertices;
  }
  std::vector<double> scale = numbersOf(defaults.valueOf(mesh, "scale"));
  scale.resize(3, 1.0);
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    vertices[i] *= std::copysign(1.0, scale[i % 3]);
  }
  std::ostringstream positive;
  positive.precision(9);
  positive << std::abs(scale[0]) << ' ' << std::abs(scale[1]) << ' ' << std::abs(scale[2]);
  mesh.SetAttribute("scale", positive.str().c_str());
  return vertices;
}

/// MuJoCo gives a mesh without faces those of its convex hull.
void keepOnlyVertices(XMLElement& mesh, const std::vector<double>& vertices) {
  for (const char* attribute : {"file", "face", "normal", "texcoord"}) {
    mesh.DeleteAttribute(attribute);
  }
  std::ostringstream text;
  text.precision(9);
  for (const double number : vertices) {
    text << number << ' ';
  }
  mesh.SetAttribute("vertex", text.str().c_str());
}

/// Each vertex becomes the corners of a small octahedron.
std::vector<double> thickened(const std::vector<double>& vertices, std::vector<double> scale) {
  scale.resize(3, 1.0);
  std::vector<double> result;
  for (std::size_t i = 0; i + 2 < vertices.size(); i += 3) {
    for (std::size_t corner = 0; corner < 6; ++corner) {
      std::array vertex = {vertices[i], vertices[i + 1], vertices[i + 2]};
      vertex[corner / 2] += (corner % 2 == 0 ? kHalfThickness : -kHalfThickness) / scale[corner / 2];
      result.insert(result.end(), vertex.begin(), vertex.end());
    }
  }
  return result;
}

/// For a shape that takes its mass from `mesh`.
void translateInertia(XMLElement& geom, XMLElement& mesh, const MjcfDefaults& defaults, Warnings& warnings) {
  const std::string method = defaults.valueOf(mesh, "inertia", "legacy");
  if (method == "shell") {
    geom.SetAttribute("shellinertia", "true");
  } else if (method == "convex") {
    if (const std::vector<double> vertices = takeVertices(mesh, defaults); !vertices.empty()) {
      keepOnlyVertices(mesh, vertices);
    }
  } else if (method != "exact") {
    warnings.insert(
        "a body takes its inertia from the exact volume of a mesh; MuJoCo 3 can count more if the mesh is not convex");
  }
}

}  // namespace

void simplifyMeshes(XMLElement& root, Warnings& warnings) {
  const MjcfDefaults defaults(root);
  const std::set<std::string> named = geomsNamedElsewhere(root);
  std::map<std::string, XMLElement*> meshes;
  for (XMLElement* mesh : elementsIn(root, "asset", "mesh")) {
    meshes[attributeOf(mesh, "name")] = mesh;
  }
  std::set<std::string> used;
  bool needsVolumes = false;
  for (XMLElement* geom : elementsIn(root, "worldbody", "geom")) {
    const std::string mesh = defaults.valueOf(*geom, "mesh");
    const bool hasMass = givesMass(root, *geom, defaults);
    if (!meshes.contains(mesh)) {
      if (hasMass && defaults.valueOf(*geom, "shellinertia") == "true") {
        geom->SetAttribute("shellinertia", "false");
        warnings.insert("this MuJoCo has 'shellinertia' only for meshes, so other shapes are solid");
      }
    } else if (hasMass) {
      used.insert(mesh);
      translateInertia(*geom, *meshes.at(mesh), defaults, warnings);
      needsVolumes = true;
    } else if (defaults.numberOf(*geom, "contype", 1.0) != 0.0 || defaults.numberOf(*geom, "conaffinity", 1.0) != 0.0 ||
               named.contains(attributeOf(geom, "name"))) {
      used.insert(mesh);
    } else {
      erase(geom);
    }
  }
  if (needsVolumes) {  // MuJoCo 2 would use the volume of a box with the same inertia, even for a shell.
    append(root, "compiler", {{"exactmeshinertia", "true"}});
  }
  for (XMLElement* mesh : descendantsOf(root, "mesh")) {
    mesh->DeleteAttribute("inertia");
    mesh->DeleteAttribute("content_type");
    if (std::string_view(mesh->Parent()->Value()) == "asset" && !used.contains(attributeOf(mesh, "name"))) {
      erase(mesh);
    }
  }
}

bool mendMeshes(XMLElement& root, Warnings& warnings) {
  const MjcfDefaults defaults(root);
  bool hasMended = false;
  for (XMLElement* mesh : elementsIn(root, "asset", "mesh")) {
    if (loadsAlone(*mesh, defaults)) {
      continue;
    }
    const std::vector<double> vertices = takeVertices(*mesh, defaults);
    if (vertices.empty() || vertices.size() % 3 != 0) {
      continue;
    }
    keepOnlyVertices(*mesh, vertices);
    const bool isFlat = !loadsAlone(*mesh, defaults);
    if (isFlat) {
      keepOnlyVertices(*mesh, thickened(vertices, numbersOf(defaults.valueOf(*mesh, "scale"))));
    }
    warnings.insert("MuJoCo refuses the mesh '" + attributeOf(mesh, "name") + "', so its convex hull is used" +
                    (isFlat ? ", made 1 mm thicker" : ""));
    hasMended = true;
  }
  return hasMended;
}

}  // namespace rocoma_plugins
