#pragma once

#include "Xml.hpp"

namespace rocoma_plugins {

/// Removes the mesh shapes that neither collide nor give mass, and the meshes that no shape uses. These are often too
/// thin for MuJoCo 2, and are slow to load. Says the `inertia` of each other mesh in the terms of MuJoCo 2.
void simplifyMeshes(XMLElement& root, Warnings& warnings);

/// Replaces each mesh that MuJoCo refuses with its convex hull, thickened if it is flat. False if it replaced none.
bool mendMeshes(XMLElement& root, Warnings& warnings);

}  // namespace rocoma_plugins
