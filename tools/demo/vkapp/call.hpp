// Calling the C Vulkan API: results become exceptions, lists become vectors, and handles get an owner.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace vkapp {

/// Throws std::runtime_error, naming the call and the cause, if `result` is an error. Otherwise returns it.
VkResult check(VkResult result, const char* call);

/// Vulkan's two calls, for the count and then the items, repeated if the list grew in between.
template <typename Item, typename Function, typename... Arguments>
[[nodiscard]] std::vector<Item> enumerate(const char* call, Function function, Arguments... arguments) {
    std::vector<Item> items;
    for (VkResult result = VK_INCOMPLETE; result == VK_INCOMPLETE;) {
        std::uint32_t count = 0;
        check(function(arguments..., &count, nullptr), call);
        if (count == 0) return {};
        items.resize(count);
        result = check(function(arguments..., &count, items.data()), call);
        items.resize(count);
    }
    return items;
}

template <typename Handle>
class Owned {
public:
    Owned() = default;
    Owned(Handle handle, std::function<void(Handle)> destroy) : handle_(handle), destroy_(std::move(destroy)) {}
    Owned(Owned&& other) noexcept { *this = std::move(other); }
    Owned& operator=(Owned&& other) noexcept {
        std::swap(handle_, other.handle_);
        std::swap(destroy_, other.destroy_);
        return *this;
    }
    ~Owned() {
        if (handle_ != VK_NULL_HANDLE) destroy_(handle_);
    }

    [[nodiscard]] const Handle& operator*() const { return handle_; }

private:
    Handle handle_ = VK_NULL_HANDLE;
    std::function<void(Handle)> destroy_;
};

/// create("vkCreateFence", vkCreateFence, vkDestroyFence, device, info)
template <typename Parent, typename Info, typename Handle>
[[nodiscard]] Owned<Handle> create(const char* call,
                                   VkResult (*make)(Parent, const Info*, const VkAllocationCallbacks*, Handle*),
                                   void (*destroy)(Parent, Handle, const VkAllocationCallbacks*), Parent parent,
                                   const Info& info) {
    Handle handle = VK_NULL_HANDLE;
    check(make(parent, &info, nullptr, &handle), call);
    return {handle, [=](Handle dying) { destroy(parent, dying, nullptr); }};
}

/// The extensions that a program asks for.
struct Extensions {
    std::vector<const char*> required;
    std::vector<const char*> optional;

    /// Those to enable. Throws if `offered` lacks a required one.
    [[nodiscard]] std::vector<const char*> among(const std::vector<VkExtensionProperties>& offered) const;
};

[[nodiscard]] bool contains(const std::vector<const char*>& names, std::string_view name);

}  // namespace vkapp
