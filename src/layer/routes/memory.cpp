#include "layer/routes/memory.hpp"

#include <unistd.h>

namespace dispd::layer {
namespace {

Owned<VkDeviceMemory> allocate_typed(const Factory& factory, VkMemoryAllocateInfo info, std::uint32_t types,
                                     VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred) {
    const DriverDevice& device = factory.device;
    VkPhysicalDeviceMemoryProperties memory{};
    device.instance_vk.GetPhysicalDeviceMemoryProperties(device.gpu, &memory);
    for (const VkMemoryPropertyFlags wanted : {required | preferred, required}) {
        for (std::uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
            if ((types >> type & 1U) == 0 || (memory.memoryTypes[type].propertyFlags & wanted) != wanted) continue;
            info.memoryTypeIndex = type;
            return factory.make(device.vk.AllocateMemory, device.vk.FreeMemory, info,
                                info.pNext != nullptr ? "import a scan-out buffer" : "allocate memory");
        }
    }
    fail(ErrorCode::unsupported, "the Vulkan driver has no memory type for such a buffer.");
}

void require_size(std::uint64_t bytes, const VkMemoryRequirements& needs) {
    if (bytes < needs.size) {
        fail(ErrorCode::unsupported, "the Vulkan driver needs {} bytes, and the scan-out buffer has {}.", needs.size,
             bytes);
    }
}

}  // namespace

Memory allocate_memory(const Factory& factory, const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                       VkMemoryPropertyFlags preferred) {
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size};
    return {.handle = allocate_typed(factory, info, needs.memoryTypeBits, required, preferred)};
}

Memory import_dma_buf(const Factory& factory, const client::Image& buffer, const VkMemoryRequirements& needs,
                      const VkMemoryDedicatedAllocateInfo& owner) {
    constexpr auto type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    const DriverDevice& device = factory.device;
    // A dma-buf tells its true size by seeking, and that can be more than its rows add up to.
    const off_t end = lseek(buffer.fd.get(), 0, SEEK_END);
    require_size(end > 0 ? static_cast<std::uint64_t>(end) : buffer.layout.bytes, needs);
    VkMemoryFdPropertiesKHR properties{.sType = VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
    check(device.vk.GetMemoryFdPropertiesKHR(device.handle, type, buffer.fd.get(), &properties), "use a dma-buf");

    UniqueFd fd = UniqueFd::duplicate(buffer.fd.get());
    if (!fd) fail_errno("duplicate a buffer's descriptor");
    const VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, &owner, type, fd.get()};
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, needs.size};
    Memory memory{.handle = allocate_typed(factory, info, needs.memoryTypeBits & properties.memoryTypeBits, 0,
                                           VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT)};
    // The driver takes the descriptor only when it succeeds.
    fd.release();
    return memory;
}

Memory import_host_memory(const Factory& factory, const client::Image& buffer, const VkMemoryRequirements& needs) {
    constexpr auto type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
    const DriverDevice& device = factory.device;
    const auto page = static_cast<std::uint64_t>(getpagesize());
    const std::uint64_t bytes = (buffer.layout.bytes + page - 1) / page * page;
    require_size(bytes, needs);
    Memory memory{.mapping = Mapping(buffer.fd.get(), static_cast<std::size_t>(bytes), Access::read_write)};
    void* const address = memory.mapping.bytes().data();

    VkMemoryHostPointerPropertiesEXT properties{.sType = VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
    check(device.vk.GetMemoryHostPointerPropertiesEXT(device.handle, type, address, &properties), "use mapped memory");
    const VkImportMemoryHostPointerInfoEXT import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, type,
                                                  address};
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, bytes};
    memory.handle = allocate_typed(factory, info, needs.memoryTypeBits & properties.memoryTypeBits,
                                   VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, 0);
    return memory;
}

void barrier_to_host(const DriverDevice& device, VkCommandBuffer commands) {
    const VkMemoryBarrier to_host{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
                                  VK_ACCESS_HOST_READ_BIT};
    device.vk.CmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                                 &to_host, 0, nullptr, 0, nullptr);
}

VkMemoryRequirements memory_needs(const DriverDevice& device, VkImage image) {
    VkMemoryRequirements needs{};
    device.vk.GetImageMemoryRequirements(device.handle, image, &needs);
    return needs;
}

VkMemoryRequirements memory_needs(const DriverDevice& device, VkBuffer buffer) {
    VkMemoryRequirements needs{};
    device.vk.GetBufferMemoryRequirements(device.handle, buffer, &needs);
    return needs;
}

}  // namespace dispd::layer
