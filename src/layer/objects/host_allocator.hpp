// The app's allocation callbacks, from which the object behind each of the layer's handles comes.
#pragma once

#include <vulkan/vulkan_core.h>

#include <memory>
#include <new>
#include <optional>

namespace dispd::layer {

template <typename Object>
struct HostDeleter;
template <typename Object>
using HostPtr = std::unique_ptr<Object, HostDeleter<Object>>;

class HostAllocator {
public:
    HostAllocator() = default;
    /// Keeps a copy, since the app's structure need not outlive the call.
    explicit HostAllocator(const VkAllocationCallbacks* callbacks) {
        if (callbacks != nullptr) callbacks_ = *callbacks;
    }

    /// The allocator of a child object: its own if it was given one, and else this.
    [[nodiscard]] HostAllocator child(const VkAllocationCallbacks* callbacks) const {
        return callbacks != nullptr ? HostAllocator(callbacks) : *this;
    }

    [[nodiscard]] const VkAllocationCallbacks* callbacks() const { return callbacks_ ? &*callbacks_ : nullptr; }

    /// Throws std::bad_alloc, or whatever the constructor throws.
    template <typename Object, typename... Args>
    [[nodiscard]] HostPtr<Object> make(VkSystemAllocationScope scope, Args&&... arguments) const {
        void* memory = callbacks_
                           ? callbacks_->pfnAllocation(callbacks_->pUserData, sizeof(Object), alignof(Object), scope)
                           : ::operator new(sizeof(Object));
        if (memory == nullptr) throw std::bad_alloc();
        try {
            return {std::construct_at(static_cast<Object*>(memory), std::forward<Args>(arguments)...), {*this}};
        } catch (...) {
            free(memory);
            throw;
        }
    }

    void free(void* memory) const {
        if (callbacks_) {
            callbacks_->pfnFree(callbacks_->pUserData, memory);
        } else {
            ::operator delete(memory);
        }
    }

private:
    std::optional<VkAllocationCallbacks> callbacks_;
};

template <typename Object>
struct HostDeleter {
    HostAllocator allocator;

    void operator()(Object* object) const {
        std::destroy_at(object);
        allocator.free(object);
    }
};

}  // namespace dispd::layer
