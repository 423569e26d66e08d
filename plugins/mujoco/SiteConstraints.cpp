#include "SiteConstraints.hpp"

#include <array>
#include <stdexcept>

namespace rocoma_plugins {
namespace {

std::string ensureName(XMLElement& element, const std::string& fallback) {
  if (attributeOf(&element, "name").empty()) {
    element.SetAttribute("name", fallback.c_str());
  }
  return attributeOf(&element, "name");
}

std::string bodyOfSite(XMLElement& root, const std::string& name) {
  for (XMLElement* site : elementsIn(root, "worldbody", "site")) {
    if (!name.empty() && attributeOf(site, "name") == name) {
      XMLElement& body = *site->Parent()->ToElement();
      return std::string_view(body.Name()) == "worldbody" ? "world" : ensureName(body, "rocoma_body_of_" + name);
    }
  }
  throw std::runtime_error("a constraint names the site '" + name + "', which the model does not have");
}

}  // namespace

std::vector<SiteConstraint> rewriteSiteConstraints(XMLElement& root) {
  std::vector<SiteConstraint> constraints;
  for (XMLElement* element : elementsIn(root, "equality")) {
    if (element->Attribute("site1") == nullptr && element->Attribute("site2") == nullptr) {
      continue;
    }
    const SiteConstraint constraint{ensureName(*element, "rocoma_constraint_" + std::to_string(constraints.size())),
                                    attributeOf(element, "site1"), attributeOf(element, "site2")};
    element->DeleteAttribute("site1");
    element->DeleteAttribute("site2");
    element->SetAttribute("body1", bodyOfSite(root, constraint.site1).c_str());
    element->SetAttribute("body2", bodyOfSite(root, constraint.site2).c_str());
    element->SetAttribute("anchor", "0 0 0");
    constraints.push_back(constraint);
  }
  return constraints;
}

void anchorAtSites(mjModel& model, const SiteConstraint& constraint) {
  const std::ptrdiff_t id = mj_name2id(&model, mjOBJ_EQUALITY, constraint.name.c_str());
  const std::ptrdiff_t first = mj_name2id(&model, mjOBJ_SITE, constraint.site1.c_str());
  const std::ptrdiff_t second = mj_name2id(&model, mjOBJ_SITE, constraint.site2.c_str());
  mjtNum* const data = model.eq_data + mjNEQDATA * id;
  const bool isWeld = model.eq_type[id] == mjEQ_WELD;  // A weld has the anchor of its second body first.
  mju_copy3(data, model.site_pos + 3 * (isWeld ? second : first));
  mju_copy3(data + 3, model.site_pos + 3 * (isWeld ? first : second));
  if (isWeld) {
    std::array<mjtNum, 4> inverse{};
    mju_negQuat(inverse.data(), model.site_quat + 4 * second);
    mju_mulQuat(data + 6, model.site_quat + 4 * first, inverse.data());
  }
}

}  // namespace rocoma_plugins
