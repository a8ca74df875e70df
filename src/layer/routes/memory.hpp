// Device memory: the driver's own, or a scan-out buffer brought in. Every call throws a Failure or an Error.
#pragma once

#include "base/memory.hpp"
#include "client/chain_proxy.hpp"
#include "layer/vulkan/owned.hpp"

namespace dispd::layer {

struct Memory {
    Mapping mapping;  ///< What imported host memory lies in. It must outlive the import.
    Owned<VkDeviceMemory> handle;
};

/// Memory that has every `required` property, and the `preferred` ones if there is such.
[[nodiscard]] Memory allocate_memory(const Factory& factory, const VkMemoryRequirements& needs,
                                     VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred);

/// `owner` names the one image or buffer that the memory is for, or neither.
[[nodiscard]] Memory import_dma_buf(const Factory& factory, const client::Image& buffer,
                                    const VkMemoryRequirements& needs, const VkMemoryDedicatedAllocateInfo& owner);

[[nodiscard]] Memory import_host_memory(const Factory& factory, const client::Image& buffer,
                                        const VkMemoryRequirements& needs);

/// Makes all that the queue has written visible to the CPU.
void barrier_to_host(const DriverDevice& device, VkCommandBuffer commands);

[[nodiscard]] VkMemoryRequirements memory_needs(const DriverDevice& device, VkImage image);
[[nodiscard]] VkMemoryRequirements memory_needs(const DriverDevice& device, VkBuffer buffer);

}  // namespace dispd::layer
