// Linking this puts the program between libdrm and the kernel.
#pragma once

#include <functional>
#include <optional>

namespace dispd::test {

/// Sees each DRM ioctl. It answers with an errno or 0, or with nothing to let the kernel have the call.
using IoctlHandler = std::function<std::optional<int>(int fd, unsigned long request, void* argument)>;

/// In force while it lives. Make and destroy it while no other thread uses a card.
class IoctlHook {
public:
    explicit IoctlHook(IoctlHandler handler);
    IoctlHook(const IoctlHook&) = delete;
    IoctlHook& operator=(const IoctlHook&) = delete;
    ~IoctlHook();

private:
    IoctlHandler handler_;
};

/// Goes past the hook. Returns an errno or 0.
[[nodiscard]] int kernel_ioctl(int fd, unsigned long request, void* argument);

/// The ioctls take their arrays as 64-bit addresses.
template <typename Element>
[[nodiscard]] Element* array_at(unsigned long long address) {
    return reinterpret_cast<Element*>(static_cast<unsigned long>(address));
}

}  // namespace dispd::test
