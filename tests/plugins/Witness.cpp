// A library that leaves word in the environment when it is loaded and unloaded.

#include <cstdlib>

#include <rocoma_plugin/rocoma_plugin.hpp>

namespace {

const struct Trace {
  Trace() { setenv("WITNESS", "loaded", 1); }
  ~Trace() { setenv("WITNESS", "unloaded", 1); }
} kTrace;

struct Witness : roco::SharedModule {};

struct Unbuildable : roco::SharedModule {
  Unbuildable() { throw std::runtime_error("no parts"); }
};

}  // namespace

ROCOMA_EXPORT_SHARED_MODULE(Witness, Witness)
ROCOMA_EXPORT_SHARED_MODULE(Unbuildable, Unbuildable)

#undef ROCOMA_ABI_VERSION
#define ROCOMA_ABI_VERSION 999
ROCOMA_EXPORT_SHARED_MODULE(Foreign, Witness)
