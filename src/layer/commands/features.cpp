#include "layer/commands/features.hpp"

namespace dispd::layer {
namespace {

struct Feature {
    VkStructureType type;
    const char* extension;
};
constexpr std::array own_features{
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR, VK_KHR_PRESENT_ID_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR, VK_KHR_PRESENT_WAIT_EXTENSION_NAME},
    Feature{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT,
            VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME},
};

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
    if (auto* id = find_output<VkPhysicalDevicePresentIdFeaturesKHR>(chain, own_features[0].type)) {
        id->presentId = VK_TRUE;
    }
    if (auto* wait = find_output<VkPhysicalDevicePresentWaitFeaturesKHR>(chain, own_features[1].type)) {
        wait->presentWait = VK_TRUE;
    }
    if (auto* more = find_output<VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT>(chain, own_features[2].type)) {
        more->swapchainMaintenance1 = VK_TRUE;
    }
}

HiddenFeatures::HiddenFeatures(VkDeviceCreateInfo& info, const Extensions& below) {
    const auto hidden = [&](const VkBaseOutStructure* link) {
        const auto* feature = std::ranges::find(own_features, link->sType, &Feature::type);
        return feature != own_features.end() && !below.has(feature->extension);
    };
    std::vector<VkBaseOutStructure*> links;
    for (auto* link = reinterpret_cast<VkBaseOutStructure*>(&info); link != nullptr; link = link->pNext) {
        links.push_back(link);
    }
    // From the end, so that only what leads to a cut is touched. Nothing is changed until nothing more can throw.
    std::vector<Change> changes;
    VkBaseOutStructure* next = nullptr;
    for (; !links.empty(); links.pop_back()) {
        VkBaseOutStructure* link = links.back();
        if (hidden(link)) continue;
        const std::size_t size = feature_structure_size(link->sType);
        if (link->pNext != next && size != 0) {
            const auto* bytes = reinterpret_cast<const std::byte*>(link);
            link = reinterpret_cast<VkBaseOutStructure*>(copies_.emplace_back(bytes, bytes + size).data());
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
