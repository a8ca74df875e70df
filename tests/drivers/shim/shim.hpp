// What Mesa's drm-shim lacks for presenting: dma-bufs, sync files, a card, and the i915 driver. Preload it before that.
//
//   GPU_SHIM_INTEL=ID      be i915 with this PCI device, on top of the amdgpu shim
//   GPU_SHIM_CARD=PATH     the GPU's own primary node
//   GPU_SHIM_DISPLAY=PATH  a card that is a device of its own, as on an Arm board
//   GPU_SHIM_PITCH=BYTES   what the rows of a dumb buffer are a multiple of
//   GPU_SHIM_FENCE=PATH    while this FIFO exists, new sync files signal only when it is written to
//   GPU_SHIM_RELAY=PATH    under qemu-user, the native ioctl-relay
#pragma once

#include <dlfcn.h>
#include <xf86drm.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>

namespace dispd::test::shim {

/// An errno or 0, or nothing to leave the call to whoever comes next.
using Answer = std::optional<int>;

/// One ioctl on the render node.
struct Call {
    int fd;
    unsigned number;  ///< Without the argument's size, which grows from one kernel to the next.
    void* argument;

    template <typename Argument>
    [[nodiscard]] Argument& as() const {
        return *static_cast<Argument*>(argument);
    }
};

constexpr unsigned number_of(unsigned long request) {
    return _IOC_NR(request);
}

/// The definition that this library's hides.
template <typename Function>
[[nodiscard]] Function* hidden(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

/// 0 if it is not set.
[[nodiscard]] inline std::uint32_t number_in(const char* variable) {
    const char* text = std::getenv(variable);
    return text != nullptr ? static_cast<std::uint32_t>(std::strtoul(text, nullptr, 0)) : 0;
}

/// Gives the call to Mesa's shim. Returns an errno or 0.
[[nodiscard]] int ask_mesa(const Call& call);
/// The kernel driver that Mesa's shim plays.
[[nodiscard]] const std::string& mesa_driver(int fd);

/// Returns its handle, or 0.
[[nodiscard]] std::uint32_t create_buffer(int fd, std::uint64_t bytes);
/// Always a new descriptor.
[[nodiscard]] int create_sync_file();

[[nodiscard]] Answer relay_to_card(int fd, unsigned long request, void* argument);
[[nodiscard]] Answer answer_as_i915(const Call& call);
[[nodiscard]] Answer answer_as_v3d(const Call& call);
[[nodiscard]] Answer answer_for_buffers(const Call& call);

}  // namespace dispd::test::shim
