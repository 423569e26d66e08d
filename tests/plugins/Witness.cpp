// A library that leaves word in the environment when it is loaded and unloaded. It is built with various flaws.
#ifdef FLAW_other_abi
#define ROCOMA_ABI_VERSION 999
#endif

#include <cstdlib>

#include <rocoma_plugin/rocoma_plugin.hpp>

bool functionThatNoLibraryHas();

namespace {

const struct Trace {
  Trace() { setenv("WITNESS", "loaded", 1); }
  ~Trace() { setenv("WITNESS", "unloaded", 1); }
} kTrace;

struct Witness : roco::SharedModule {
#ifdef FLAW_unresolved
  bool create(double /*dt*/) override { return functionThatNoLibraryHas(); }
#endif
};

struct Unbuildable : roco::SharedModule {
  Unbuildable() { throw std::runtime_error("no parts"); }
};

}  // namespace

ROCOMA_EXPORT_SHARED_MODULE(Witness, Witness)
ROCOMA_EXPORT_SHARED_MODULE(Unbuildable, Unbuildable)
