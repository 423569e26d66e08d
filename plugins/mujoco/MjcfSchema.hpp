#pragma once

#include "Xml.hpp"

namespace rocoma_plugins {

/// Removes what only draws, and the user's own data. Nothing reads either.
void dropDrawing(XMLElement& root);

/// Throws std::runtime_error for what this MuJoCo does not know, if the robot would have other bodies or shapes
/// without it.
void refuseUnknownShapes(XMLElement& root);

/// Removes the elements and attributes that this MuJoCo does not know.
void dropUnknown(XMLElement& root, Warnings& warnings);

}  // namespace rocoma_plugins
