#include "MeshVertices.hpp"

#include <array>
#include <cstdint>
#include <cstring>
#include <set>
#include <sstream>

#include "Compile.hpp"

namespace rocoma_plugins {
namespace {

using Vertex = std::array<float, 3>;

std::set<Vertex> verticesOfBinaryStl(const std::string& bytes) {
  constexpr std::size_t kHeader = 84;  // It ends with the number of faces.
  constexpr std::size_t kFace = 50;    // A normal, three corners and two spare bytes.
  std::uint32_t faces = 0;
  if (bytes.size() >= kHeader) {
    std::memcpy(&faces, &bytes[kHeader - sizeof(faces)], sizeof(faces));
  }
  std::set<Vertex> vertices;
  for (std::size_t face = 0; bytes.size() >= kHeader + kFace * faces && face < faces; ++face) {
    std::array<Vertex, 3> corners{};
    std::memcpy(corners.data(), &bytes[kHeader + kFace * face + sizeof(Vertex)], sizeof(corners));
    vertices.insert(corners.begin(), corners.end());
  }
  return vertices;
}

std::set<Vertex> verticesOfText(const std::string& text) {
  std::set<Vertex> vertices;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string keyword;
    Vertex vertex{};
    if (words >> keyword && (keyword == "v" || keyword == "vertex") && words >> vertex[0] >> vertex[1] >> vertex[2]) {
      vertices.insert(vertex);
    }
  }
  return vertices;
}

}  // namespace

std::vector<double> readVertices(const std::filesystem::path& file) {
  const std::string bytes = contentsOf(file);
  std::set<Vertex> vertices = verticesOfBinaryStl(bytes);
  if (vertices.empty()) {
    vertices = verticesOfText(bytes);
  }
  std::vector<double> numbers;
  for (const Vertex& vertex : vertices) {
    numbers.insert(numbers.end(), vertex.begin(), vertex.end());
  }
  return numbers;
}

}  // namespace rocoma_plugins
