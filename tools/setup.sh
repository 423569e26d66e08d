# shellcheck shell=bash disable=SC2034
# What tools/demo, tools/test and CI share: getting the packages, and building. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${ROCOMA_BUILD_DIR:-$root/build}

build_packages=(g++ cmake ninja-build ccache pkgconf python3 libboost-dev libboost-thread-dev
  libboost-program-options-dev libyaml-cpp-dev libspdlog-dev nlohmann-json3-dev libelf-dev liburdfdom-dev libtinyxml2-dev
  libeigen3-dev liborocos-kdl-dev libncurses-dev zlib1g-dev libzstd-dev liblz4-dev)
test_packages=(libgtest-dev libgmock-dev spin tmux gdb git dpkg-dev file make zstd libcap2-bin patchelf
  libfastrtps-dev libfastcdr-dev cyclonedds-dev cyclonedds-tools iproute2 nftables libonnx-testdata)
# Debian's default is 14, whose clang-tidy spends most of its time in system headers.
clang=22
# The last has the symbolizer, without which a sanitizer's report names no function.
clang_packages=("clang-$clang" "libclang-rt-$clang-dev" "llvm-$clang")

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]; }

# install_missing PACKAGE... asks for root only if something is missing.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have what these packages hold: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  if ! { "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"; }; then
    echo "Could not install them. As root, run: apt-get install ${missing[*]}" >&2
    return 1
  fi
}

# Installs what every build needs, and MuJoCo and ONNX where they are packaged and may be installed.
install_for_build() {
  install_missing "${build_packages[@]}"
  install_missing libmujoco-dev 2>/dev/null || echo "MuJoCo could not be installed; going on without it."
  install_missing libonnx-dev libprotobuf-dev 2>/dev/null || echo "ONNX could not be installed; going on without it."
}

# configure FOLDER CMAKE_ARGUMENT... keeps the generator of a folder that was configured before.
configure() {
  local folder=$1 first=() output
  shift
  [[ -f $folder/CMakeCache.txt ]] || first=(-G Ninja -DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  output=$(cmake -S "$root" -B "$folder" "${first[@]}" "$@" 2>&1) || { echo "$output" >&2; return 1; }
  grep -F 'Left out' <<<"$output" || true
}

# configure_sanitized FOLDER SANITIZERS uses Clang, which instruments far faster than GCC and has libFuzzer.
configure_sanitized() {
  configure "$1" -DROCOMA_BUILD_TESTS=ON -DROCOMA_SANITIZE="$2" -DCMAKE_CXX_COMPILER="clang++-$clang" \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="${CXXFLAGS:-} -g1"
}

# compile FOLDER CMAKE_BUILD_ARGUMENT...
compile() {
  local folder=$1
  shift
  CCACHE_BASEDIR=$root cmake --build "$folder" --parallel "$(nproc)" "$@"
}
