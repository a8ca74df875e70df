// Finding the layer's object for a handle, which also tells its handles from the driver's.
#pragma once

#include <bit>
#include <cstdint>
#include <mutex>
#include <shared_mutex>
#include <unordered_map>

#include "layer/objects/host_allocator.hpp"

namespace dispd::layer {

/// Owns objects, by any kind of handle. Safe to use from any thread; the app must not destroy what it is using.
template <typename Object>
class Registry {
public:
    /// Leaves `object` with the caller if it throws.
    template <typename Handle>
    void add(Handle handle, HostPtr<Object>&& object) {
        const std::unique_lock lock(mutex_);
        objects_[std::bit_cast<std::uint64_t>(handle)] = std::move(object);
    }

    template <typename Handle>
    [[nodiscard]] Object* find(Handle handle) const {
        const std::shared_lock lock(mutex_);
        const auto found = objects_.find(std::bit_cast<std::uint64_t>(handle));
        return found == objects_.end() ? nullptr : found->second.get();
    }

    /// The caller destroys it, outside the lock.
    template <typename Handle>
    HostPtr<Object> take(Handle handle) {
        const std::unique_lock lock(mutex_);
        auto node = objects_.extract(std::bit_cast<std::uint64_t>(handle));
        return node ? std::move(node.mapped()) : nullptr;
    }

    /// `visit` must not block: nothing can be added or taken meanwhile.
    template <typename Visit>
    void for_each(Visit visit) const {
        const std::shared_lock lock(mutex_);
        for (const auto& entry : objects_) visit(*entry.second);
    }

    /// For the parent's destruction, when no other thread may use it.
    void clear() { objects_.clear(); }

private:
    mutable std::shared_mutex mutex_;
    std::unordered_map<std::uint64_t, HostPtr<Object>> objects_;
};

/// The loader puts a pointer to its dispatch table first in each dispatchable object. An instance shares it with its
/// physical devices, and a device with its queues.
[[nodiscard]] inline std::uint64_t dispatch_key(const void* dispatchable) {
    return reinterpret_cast<std::uintptr_t>(*static_cast<const void* const*>(dispatchable));
}

/// The process's one `Object`. It is never destroyed, since an app may exit while its other threads still present.
template <typename Object>
[[nodiscard]] Object& process_wide() {
    static Object& object = *std::make_unique<Object>().release();
    return object;
}

}  // namespace dispd::layer
