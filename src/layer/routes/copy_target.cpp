#include "layer/routes/copy_target.hpp"

#include <cstring>

#include "base/log.hpp"

namespace dispd::layer {
namespace {

constexpr VkBufferUsageFlags target_usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;

}  // namespace

CopyTarget::CopyTarget(const Factory& factory, const client::Image& scanout, bool is_dma_buf, bool may_import)
    : scanout_(&scanout) {
    const Abilities& can = factory.device.can;
    if (may_import && is_dma_buf && can.dma_buf && import(factory, VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT)) {
        display_family_ = can.display_family;
    } else if (!may_import || !can.host_memory ||
               !import(factory, VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT)) {
        stage(factory);
    }
}

VkDeviceSize CopyTarget::size() const {
    const MemoryPlane& rows = layout().planes.front();
    return rows.offset + VkDeviceSize{rows.pitch} * layout().extent.height;
}

Owned<VkBuffer> CopyTarget::create_buffer(const Factory& factory, VkExternalMemoryHandleTypeFlags type) const {
    const VkExternalMemoryBufferCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr,
                                                    type};
    const VkBufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                  .pNext = type != 0 ? &external : nullptr,
                                  .size = size(),
                                  .usage = target_usage};
    return factory.make(factory.device.vk.CreateBuffer, factory.device.vk.DestroyBuffer, info, "create a buffer");
}

void CopyTarget::bind(const DriverDevice& device, Owned<VkBuffer> buffer, Memory memory) {
    check(device.vk.BindBufferMemory(device.handle, buffer.get(), memory.handle.get(), 0), "bind a buffer");
    memory_ = std::move(memory);
    buffer_ = std::move(buffer);
}

bool CopyTarget::import(const Factory& factory, VkExternalMemoryHandleTypeFlagBits type) {
    const DriverDevice& device = factory.device;
    const VkPhysicalDeviceExternalBufferInfo question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO, nullptr,
                                                      0, target_usage, type};
    VkExternalBufferProperties answer{.sType = VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
    device.instance_vk.GetPhysicalDeviceExternalBufferProperties(device.gpu, &question, &answer);
    if ((answer.externalMemoryProperties.externalMemoryFeatures & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) == 0) {
        return false;
    }
    try {
        auto buffer = create_buffer(factory, type);
        const auto needs = memory_needs(device, buffer.get());
        const VkMemoryDedicatedAllocateInfo owner{.sType = VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                                  .buffer = buffer.get()};
        auto memory = type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT
                          ? import_dma_buf(factory, *scanout_, needs, owner)
                          : import_host_memory(factory, *scanout_, needs);
        bind(device, std::move(buffer), std::move(memory));
        return true;
    } catch (const std::runtime_error& error) {
        // Whatever the cause, staging memory either works or fails with it too.
        log::info("the copy pass cannot write to the scan-out buffer itself: {}", error.what());
        return false;
    }
}

void CopyTarget::stage(const Factory& factory) {
    const DriverDevice& device = factory.device;
    auto buffer = create_buffer(factory, 0);
    // Reading uncached memory is many times slower than the copy itself.
    auto memory = allocate_memory(factory, memory_needs(device, buffer.get()),
                                  VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                                  VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
    bind(device, std::move(buffer), std::move(memory));
    void* address = nullptr;
    check(device.vk.MapMemory(device.handle, memory_.handle.get(), 0, VK_WHOLE_SIZE, 0, &address), "map memory");
    mapped_scanout_ = Mapping(scanout_->fd.get(), static_cast<std::size_t>(size()), Access::read_write);
    staging_ = address;
}

VkBufferMemoryBarrier CopyTarget::hand_over(std::uint32_t family) const {
    // Each pass writes all that is shown, so the buffer never has to be taken back.
    return {.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
            .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = display_family_ ? VK_ACCESS_NONE : VK_ACCESS_HOST_READ_BIT,
            .srcQueueFamilyIndex = display_family_ ? family : VK_QUEUE_FAMILY_IGNORED,
            .dstQueueFamilyIndex = display_family_.value_or(VK_QUEUE_FAMILY_IGNORED),
            .buffer = buffer(),
            .size = VK_WHOLE_SIZE};
}

void CopyTarget::copy_to_scanout() const {
    const CpuAccess access(scanout_->fd.get(), Access::read_write);
    std::memcpy(mapped_scanout_.bytes().data(), staging_, mapped_scanout_.bytes().size());
}

}  // namespace dispd::layer
