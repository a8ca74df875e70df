// The feature structures of the layer's extensions, which the app sees and the driver may not know.
#pragma once

#include "layer/objects/device.hpp"

namespace dispd::layer {

/// Turns on the features of the layer's extensions in a chain of feature structures.
void report_features(void* chain);

/// While it lives, those of the layer's features that the driver lacks are out of a create info's chain, or off: it
/// would refuse them.
///
/// The app's chain may be in read-only memory, so feature structures before a cut are replaced by copies. A structure
/// of unknown size, such as the loader's own, cannot be copied, and is relinked in place for the while.
class HiddenFeatures {
public:
    HiddenFeatures(VkDeviceCreateInfo& info, const Device& device);
    HiddenFeatures(const HiddenFeatures&) = delete;
    HiddenFeatures& operator=(const HiddenFeatures&) = delete;
    ~HiddenFeatures();

private:
    struct Change {
        VkBaseOutStructure* structure;
        VkBaseOutStructure* next;
    };
    [[nodiscard]] VkBaseOutStructure* copy(const void* structure, std::size_t size);

    std::vector<std::vector<std::byte>> copies_;
    std::vector<Change> undo_;
};

}  // namespace dispd::layer
