// The host's side of copy.comp.
#pragma once

#include <array>

#include "layer/routes/copy_target.hpp"

namespace dispd::layer {

class CopyShader {
public:
    /// `source` is the format to read the images in, and `count` how many of them there will be.
    CopyShader(const Factory& factory, VkFormat source, Format target, std::uint32_t count);

    /// Sets up the next image.
    void add(VkImage image, const CopyTarget& target);
    /// Builds what record() will need for this placement, so that a failure comes early.
    void prepare(const Placement& placement);
    /// The image must be in SHADER_READ_ONLY_OPTIMAL.
    void record(VkCommandBuffer commands, std::uint32_t image, const BufferLayout& layout, const Placement& placement);

private:
    struct Binding {
        Owned<VkImageView> view;
        VkDescriptorSet set = VK_NULL_HANDLE;
    };

    [[nodiscard]] bool filters(const Placement& placement) const;

    Factory factory_;
    VkFormat source_;
    Format target_;
    bool can_filter_;
    Owned<VkSampler> sampler_;
    Owned<VkDescriptorSetLayout> set_layout_;
    Owned<VkPipelineLayout> layout_;
    std::vector<Binding> bindings_;
    Owned<VkDescriptorPool> pool_;
    std::array<Owned<VkPipeline>, 2> pipelines_;  ///< Without and with filtering.
};

}  // namespace dispd::layer
