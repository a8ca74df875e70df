// The test driver as a GPU with three queue families, on top of lavapipe's one queue.
#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <span>

#include "test_driver.hpp"

namespace dispd::test {
namespace {

/// The loader keeps its dispatch table in the first word of a queue.
void* compute_queue_object = nullptr;
const auto compute_queue = reinterpret_cast<VkQueue>(&compute_queue_object);
VkQueue real_queue = VK_NULL_HANDLE;

std::mutex families_mutex;
std::map<VkCommandPool, std::uint32_t> pool_families;
std::map<VkCommandBuffer, std::uint32_t> command_families;

template <auto stand_in>
decltype(stand_in) real = nullptr;

void list_families(VkPhysicalDevice, std::uint32_t* count, VkQueueFamilyProperties* out) {
    constexpr VkExtent3D any{1, 1, 1};
    const std::array<VkQueueFamilyProperties, 3> families{
        {{VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT, 1, 0, any},
         {VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT, 1, 0, any},
         {VK_QUEUE_TRANSFER_BIT, 1, 0, any}}};
    *count = out != nullptr ? std::min(*count, 3U) : 3;
    if (out != nullptr) std::copy_n(families.begin(), *count, out);
}

void get_queue(VkDevice device, std::uint32_t family, std::uint32_t, VkQueue* out) {
    real<get_queue>(device, 0, 0, &real_queue);
    *out = family == 0 ? real_queue : compute_queue;
}

VkResult create_pool(VkDevice device, const VkCommandPoolCreateInfo* info, const VkAllocationCallbacks* callbacks,
                     VkCommandPool* out) {
    auto first = *info;
    first.queueFamilyIndex = 0;
    const VkResult result = real<create_pool>(device, &first, callbacks, out);
    const std::lock_guard lock(families_mutex);
    pool_families[*out] = info->queueFamilyIndex;
    return result;
}

VkResult allocate_commands(VkDevice device, const VkCommandBufferAllocateInfo* info, VkCommandBuffer* out) {
    const VkResult result = real<allocate_commands>(device, info, out);
    const std::lock_guard lock(families_mutex);
    command_families[*out] = pool_families.at(info->commandPool);
    return result;
}

VkResult submit_to_family(VkQueue queue, std::uint32_t count, const VkSubmitInfo* batches, VkFence fence) {
    const std::lock_guard lock(families_mutex);
    for (const VkSubmitInfo& batch : std::span(batches, count)) {
        for (const VkCommandBuffer commands : std::span(batch.pCommandBuffers, batch.commandBufferCount)) {
            if (command_families.at(commands) != (queue == compute_queue ? 1 : 0))
                ++dispd_test_driver()->misdirected_commands;
        }
    }
    return real<submit_to_family>(real_queue, count, batches, fence);
}

VkResult wait_for_family(VkQueue) {
    return real<wait_for_family>(real_queue);
}

VkResult create_exclusive_image(VkDevice device, const VkImageCreateInfo* info, const VkAllocationCallbacks* callbacks,
                                VkImage* out) {
    const std::uint32_t count = info->sharingMode == VK_SHARING_MODE_CONCURRENT ? info->queueFamilyIndexCount : 0;
    dispd_test_driver()->image_families.assign(info->pQueueFamilyIndices, info->pQueueFamilyIndices + count);
    auto exclusive = *info;
    exclusive.sharingMode = VK_SHARING_MODE_EXCLUSIVE;
    return real<create_exclusive_image>(device, &exclusive, callbacks, out);
}

void note_releases(VkCommandBuffer commands, VkPipelineStageFlags from, VkPipelineStageFlags to,
                   VkDependencyFlags flags, std::uint32_t global_count, const VkMemoryBarrier* globals,
                   std::uint32_t buffer_count, const VkBufferMemoryBarrier* buffers, std::uint32_t image_count,
                   const VkImageMemoryBarrier* images) {
    const auto note = [](auto barriers) {
        for (const auto& each : barriers) {
            const bool concurrent = each.srcQueueFamilyIndex == VK_QUEUE_FAMILY_IGNORED;
            if (each.dstQueueFamilyIndex != (concurrent ? VK_QUEUE_FAMILY_EXTERNAL : VK_QUEUE_FAMILY_FOREIGN_EXT))
                continue;
            dispd_test_driver()->handing_families.push_back(each.srcQueueFamilyIndex);
        }
    };
    note(std::span(buffers, buffer_count));
    note(std::span(images, image_count));
    real<note_releases>(commands, from, to, flags, global_count, globals, buffer_count, buffers, image_count, images);
}

template <auto stand_in>
PFN_vkVoidFunction in_front_of(PFN_vkVoidFunction next) {
    real<stand_in> = reinterpret_cast<decltype(stand_in)>(next);
    return reinterpret_cast<PFN_vkVoidFunction>(stand_in);
}

}  // namespace

PFN_vkVoidFunction family_command(std::string_view name, PFN_vkVoidFunction next) {
    if (name == "vkGetPhysicalDeviceQueueFamilyProperties") return in_front_of<list_families>(next);
    if (name == "vkGetDeviceQueue") return in_front_of<get_queue>(next);
    if (name == "vkCreateCommandPool") return in_front_of<create_pool>(next);
    if (name == "vkAllocateCommandBuffers") return in_front_of<allocate_commands>(next);
    if (name == "vkQueueSubmit") return in_front_of<submit_to_family>(next);
    if (name == "vkQueueWaitIdle") return in_front_of<wait_for_family>(next);
    if (name == "vkCreateImage") return in_front_of<create_exclusive_image>(next);
    if (name == "vkCmdPipelineBarrier") return in_front_of<note_releases>(next);
    return next;
}

}  // namespace dispd::test
