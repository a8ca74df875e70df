#include "layer/commands/features.hpp"

namespace dispd::layer {
namespace {

/// The shape of each of the layer's feature structures. Most end after the first flag.
struct FeatureFlags {
    VkBaseOutStructure head;
    std::array<VkBool32, 3> flags;
};

struct Feature {
    VkStructureType type;
    const char* extension;
    std::size_t count = 1;

    [[nodiscard]] std::span<VkBool32> flags_in(VkBaseOutStructure* structure) const {
        return {reinterpret_cast<VkBool32*>(structure + 1), count};
    }
};
constexpr std::array own_features{
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, VK_KHR_PRESENT_ID_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, VK_KHR_PRESENT_WAIT_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_2_FEATURES_KHR, VK_KHR_PRESENT_ID_2_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_2_FEATURES_KHR, VK_KHR_PRESENT_WAIT_2_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_TIMING_FEATURES_EXT, VK_EXT_PRESENT_TIMING_EXTENSION_NAME, 3},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_MODE_FIFO_LATEST_READY_FEATURES_EXT,
            VK_EXT_PRESENT_MODE_FIFO_LATEST_READY_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT,
            VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME},
};

/// With only those flags on that both the app asks for and the driver has.
FeatureFlags within_the_drivers(const Feature& feature, VkBaseOutStructure* asked, const Device& device) {
    FeatureFlags granted{{feature.type}};
    VkPhysicalDeviceFeatures2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &granted};
    device.instance_vk.GetPhysicalDeviceFeatures2(device.gpu, &all);
    for (std::size_t i = 0; i < feature.count; ++i) granted.flags[i] &= feature.flags_in(asked)[i];
    return granted;
}

/// 0 unless it is a feature structure of the headers that the layer was built with.
std::size_t feature_structure_size(VkStructureType wanted) {
    static constexpr auto sizes = std::to_array<std::pair<int, std::size_t>>({
#include "feature_sizes.inc"
    });
    for (const auto& [type, size] : sizes) {
        if (type == wanted) return size;
    }
    return 0;
}

}  // namespace

void report_features(void* chain) {
    for (const Feature& feature : own_features) {
        if (auto* found = find_output<VkBaseOutStructure>(chain, feature.type))
            std::ranges::fill(feature.flags_in(found), VK_TRUE);
    }
}

VkBaseOutStructure* HiddenFeatures::copy(const void* structure, std::size_t size) {
    const auto* bytes = static_cast<const std::byte*>(structure);
    return reinterpret_cast<VkBaseOutStructure*>(copies_.emplace_back(bytes, bytes + size).data());
}

HiddenFeatures::HiddenFeatures(VkDeviceCreateInfo& info, const Device& device) {
    std::vector<VkBaseOutStructure*> links;
    for (auto* link = reinterpret_cast<VkBaseOutStructure*>(&info); link != nullptr; link = link->pNext) {
        links.push_back(link);
    }
    // From the end, so that only what leads to a cut is touched. Nothing is changed until nothing more can throw.
    std::vector<Change> changes;
    VkBaseOutStructure* next = nullptr;
    for (; !links.empty(); links.pop_back()) {
        VkBaseOutStructure* link = links.back();
        const auto* own = std::ranges::find(own_features, link->sType, &Feature::type);
        if (own != own_features.end()) {
            if (!device.below.provides(own->extension)) continue;
            const FeatureFlags granted = within_the_drivers(*own, link, device);
            link = copy(&granted, sizeof granted);
        } else if (const std::size_t size = feature_structure_size(link->sType); link->pNext != next && size != 0) {
            link = copy(link, size);
        }
        if (link->pNext != next) changes.push_back({link, next});
        next = link;
    }
    for (Change& change : changes) std::swap(change.structure->pNext, change.next);
    undo_ = std::move(changes);
}

HiddenFeatures::~HiddenFeatures() {
    for (const Change& change : undo_) change.structure->pNext = change.next;
}

}  // namespace dispd::layer
