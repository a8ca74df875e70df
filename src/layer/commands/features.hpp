// The feature structures of the layer's extensions, which the app sees and the driver may not know.
#pragma once

#include "layer/objects/extensions.hpp"

namespace dispd::layer {

/// Turns on the features of the layer's extensions in a chain of feature structures.
void report_features(void* chain);

/// While it lives, the features of extensions that are not in `below` are out of a create info's chain: a driver
/// refuses features that it lacks.
///
/// The app's chain may be in read-only memory, so feature structures before a cut are replaced by copies. A structure
/// of unknown size, such as the loader's own, cannot be copied, and is relinked in place for the while.
class HiddenFeatures {
public:
    HiddenFeatures(VkDeviceCreateInfo& info, const Extensions& below);
    HiddenFeatures(const HiddenFeatures&) = delete;
    HiddenFeatures& operator=(const HiddenFeatures&) = delete;
    ~HiddenFeatures();

private:
    struct Change {
        VkBaseOutStructure* structure;
        VkBaseOutStructure* next;
    };
    std::vector<std::vector<std::byte>> copies_;
    std::vector<Change> undo_;
};

}  // namespace dispd::layer
