// Libraries that are loaded when first needed. GBM and libseat bring a dozen others with them, which would double the
// daemon's memory and would load into every Vulkan app, though many systems use neither.
#pragma once

#include <dlfcn.h>

#include "base/error.hpp"

namespace dispd::drm {

/// It is never unloaded: graphics drivers leave threads and exit handlers behind.
class SharedLibrary {
public:
    /// Throws Error, as does find().
    explicit SharedLibrary(const char* name) : handle_(dlopen(name, RTLD_NOW | RTLD_LOCAL)) {
        if (handle_ == nullptr) fail(ErrorCode::not_found, "{}", dlerror());
    }

    template <typename Function>
    [[nodiscard]] Function find(const char* name) const {
        void* address = dlsym(handle_, name);
        if (address == nullptr) fail(ErrorCode::not_found, "{}", dlerror());
        return reinterpret_cast<Function>(address);
    }

private:
    void* handle_;
};

/// Declares a member with the name and type of a C function, found in the member `library`.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare
#define DISPD_IMPORT(function) decltype(&::function) function = library.find<decltype(&::function)>(#function)

}  // namespace dispd::drm
