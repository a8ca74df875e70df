#include "layer/objects/instance.hpp"

#include "base/log.hpp"
#include "layer/objects/abilities.hpp"

namespace dispd::layer {
namespace {

struct SharedSession {
    /// Held while a session opens or closes: a service inside the app must let go of the card before the next starts.
    std::mutex mutex;
    std::weak_ptr<client::Session> session;
};

}  // namespace

Instance::Instance(const VkInstanceCreateInfo& info, const VkAllocationCallbacks* callbacks)
    : allocator(callbacks),
      enabled(info.ppEnabledExtensionNames, info.enabledExtensionCount),
      uses_displays(enabled.has(VK_KHR_DISPLAY_EXTENSION_NAME) ||
                    (enabled.has(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME) &&
                     client::Overrides::from_environment().adopt_headless)),
      overrides(uses_displays ? client::Overrides::from_environment() : client::Overrides{}),
      displays(allocator) {}

Instance::~Instance() {
    if (!session_) return;
    const std::lock_guard lock(process_wide<SharedSession>().mutex);
    session_.reset();
}

client::Session& Instance::session() {
    const std::lock_guard lock(mutex_);
    if (!session_) {
        auto& shared = process_wide<SharedSession>();
        const std::lock_guard shared_lock(shared.mutex);
        session_ = shared.session.lock();
        if (!session_) session_ = std::make_shared<client::Session>(client::SessionOptions::from_environment());
        shared.session = session_;
    }
    return *session_;
}

std::vector<DisplayInfo> Instance::visible_displays() {
    try {
        return client::app_view(session().all_displays(), overrides);
    } catch (const Error& error) {
        if (error.code() == ErrorCode::limit) throw;
        const std::lock_guard lock(mutex_);
        if (std::exchange(last_complaint_, error.what()) != error.what()) log::error("{}", error.what());
        return {};
    }
}

DisplayInfo Instance::display(const std::string& name) {
    const std::vector all{session().display(name)};
    // The monitor may be another one by now, with neither the name nor the mode that the user chose.
    auto choices = overrides;
    choices.display.reset();
    try {
        return client::app_view(all, choices).front();
    } catch (const Error&) {
        choices.mode.reset();
        return client::app_view(all, choices).front();
    }
}

VkPhysicalDeviceProperties Instance::properties(VkPhysicalDevice gpu) const {
    VkPhysicalDeviceProperties result{};
    vk.GetPhysicalDeviceProperties(gpu, &result);
    return result;
}

Abilities Instance::abilities(VkPhysicalDevice gpu) {
    const std::lock_guard lock(mutex_);
    if (const auto known = abilities_.find(gpu); known != abilities_.end()) return known->second;
    return abilities_[gpu] = find_abilities(vk, gpu);
}

std::vector<bool> Instance::presenting_families(VkPhysicalDevice gpu) const {
    std::uint32_t count = 0;
    vk.GetPhysicalDeviceQueueFamilyProperties(gpu, &count, nullptr);
    std::vector<VkQueueFamilyProperties> families(count);
    vk.GetPhysicalDeviceQueueFamilyProperties(gpu, &count, families.data());
    std::vector<bool> result(count);
    for (std::uint32_t i = 0; i < count; ++i) result[i] = (families[i].queueFlags & VK_QUEUE_COMPUTE_BIT) != 0;
    return result;
}

}  // namespace dispd::layer
