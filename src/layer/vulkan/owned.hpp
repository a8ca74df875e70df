// The driver's objects that the layer makes for itself.
#pragma once

#include <utility>

#include "layer/vulkan/conventions.hpp"
#include "layer/vulkan/driver_device.hpp"

namespace dispd::layer {

template <typename Handle>
using Destroy = void(VKAPI_PTR*)(VkDevice, Handle, const VkAllocationCallbacks*);

template <typename Handle>
class Owned {
public:
    Owned() = default;
    Owned(VkDevice device, Handle handle, Destroy<Handle> destroy, const VkAllocationCallbacks* callbacks)
        : device_(device), handle_(handle), destroy_(destroy), callbacks_(callbacks) {}
    Owned(Owned&& other) noexcept { *this = std::move(other); }
    Owned& operator=(Owned&& other) noexcept {
        std::swap(device_, other.device_);
        std::swap(handle_, other.handle_);
        std::swap(destroy_, other.destroy_);
        std::swap(callbacks_, other.callbacks_);
        return *this;
    }
    ~Owned() {
        if (*this) destroy_(device_, handle_, callbacks_);
    }

    explicit operator bool() const { return handle_ != VK_NULL_HANDLE; }
    [[nodiscard]] const Handle& get() const { return handle_; }
    [[nodiscard]] Handle release() { return std::exchange(handle_, Handle{}); }

private:
    VkDevice device_ = VK_NULL_HANDLE;
    Handle handle_{};
    Destroy<Handle> destroy_ = nullptr;
    const VkAllocationCallbacks* callbacks_ = nullptr;
};

/// Makes objects with the app's allocation callbacks, which must outlive them. Every call throws a Failure.
struct Factory {
    const DriverDevice& device;
    const VkAllocationCallbacks* callbacks;

    template <typename Create, typename Handle, typename Info>
    [[nodiscard]] Owned<Handle> make(Create create, Destroy<Handle> destroy, const Info& info,
                                     const char* action) const {
        Handle handle{};
        check(create(device.handle, &info, callbacks, &handle), action);
        return {device.handle, handle, destroy, callbacks};
    }

    [[nodiscard]] Owned<VkFence> fence() const {
        const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
        return make(device.vk.CreateFence, device.vk.DestroyFence, info, "create a fence");
    }

    [[nodiscard]] Owned<VkSemaphore> semaphore(const void* chain = nullptr) const {
        const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, chain};
        return make(device.vk.CreateSemaphore, device.vk.DestroySemaphore, info, "create a semaphore");
    }
};

}  // namespace dispd::layer
