// A layer that tests put below dispd's, where it stands for drivers that are not to hand: one that fails, one that
// lacks an extension, a GPU, and one with a window system (VK_EXT_headless_surface).
#pragma once

#include <sys/types.h>
#include <vulkan/vulkan_core.h>

#include <atomic>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace dispd::test {

inline constexpr const char* driver_layer_name = "VK_LAYER_DISPD_test_driver";

/// How it behaves. Programs that cannot set this get `is_gpu` from DISPD_TEST_GPU, and `broken` from DISPD_TEST_BROKEN.
struct DriverTraits {
    bool is_gpu = false;
    bool shares = false;           ///< It imports dma-bufs with modifiers, and exports sync files.
    bool aliases_tiled = true;     ///< Intel's does not.
    bool plain_linear = false;     ///< A linear image can be neither sampled nor stored to, as on v3dv.
    std::uint32_t read_ahead = 0;  ///< An imported dma-buf must have this many bytes to spare, as on v3dv.
    bool is_vulkan_1_0 = false;
    bool newer_windows = false;      ///< It has the commands of newer_window_command().
    bool more_families = false;      ///< Queue family 1 has compute and no graphics, and family 2 has only transfer.
    dev_t card = 0;                  ///< Its own, for VK_EXT_physical_device_drm.
    std::vector<std::string> lacks;  ///< Device extensions, as are the next.
    std::vector<std::string> claims;
    std::string broken;  ///< A command that always fails with VK_ERROR_INVALID_EXTERNAL_HANDLE.
};

struct Driver {
    DriverTraits traits;

    /// When this counts down to 0, that command fails with `failure`. Only commands that return a result count.
    std::atomic<int> calls_until_failure = -1;
    VkResult failure = VK_ERROR_OUT_OF_HOST_MEMORY;
    std::atomic<const char*> failed_command = nullptr;

    /// While it is set, vkQueueSubmit with a wait semaphore blocks, as a CPU driver's does while it renders.
    std::atomic<bool> rendering = false;

    /// Unless it is -1, each sync file that the driver exports is a copy of this descriptor.
    std::atomic<int> sync_file = -1;
    std::atomic<int> refused_imports = 0;  ///< This many of the next imports of a dma-buf fail.

    /// Unless it is empty, every descriptor is a lease of these connectors.
    std::vector<std::uint32_t> leased_connectors;

    // What it has seen.
    std::atomic<int> open_cpu_writes = 0;                   ///< Begun with DMA_BUF_IOCTL_SYNC, and not ended.
    std::atomic<std::uint32_t> pixel_before_cpu_write = 0;  ///< The buffer's first, at the last such call.
    std::atomic<std::uint32_t> pixel_after_cpu_write = 0;
    std::atomic<unsigned> misdirected_commands = 0;  ///< Submitted to a queue of another family than their pool's.
    std::vector<std::uint32_t> image_families;       ///< Of the last image. Empty for exclusive sharing.
    std::vector<std::uint32_t> handing_families;     ///< The source of each release to the foreign queue family.
    std::atomic<unsigned> hand_overs = 0;  ///< Valid releases of an image or a buffer to the foreign queue family.
    std::vector<std::string> instance_extensions;
    std::vector<std::string> device_extensions;
    std::atomic<int> live_imports = 0;  ///< Of dma-bufs.
    std::atomic<unsigned> submits = 0;
    std::atomic<unsigned> fence_waits = 0;
    std::atomic<unsigned> overlapping_submits = 0;
    std::vector<VkStructureType> binding_chain;    ///< Of the last vkBindImageMemory2.
    std::vector<std::uint32_t> window_images;      ///< Those presented, in order.
    std::vector<VkStructureType> window_chain;     ///< Of the last present.
    std::map<VkStructureType, VkBool32> features;  ///< The first flag of each structure that the device was made with.
    unsigned window_waits = 0;
    unsigned windows_destroyed = 0;
    VkResult window_result = VK_SUCCESS;
};

inline constexpr std::uint64_t tiled_modifier = 0x71;
inline constexpr std::uint64_t compressed_modifier = 0x72;
inline constexpr std::uint64_t other_tiled_modifier = 0x73;
inline constexpr VkResult window_answer = VK_EVENT_SET;  ///< Of its newer commands. The layer never returns this.
inline constexpr VkExtent2D window_extent{123, 45};

/// The layer's side: the stand-in for one of the window system's commands, or null.
[[nodiscard]] PFN_vkVoidFunction window_command(std::string_view name);
/// The same for the commands of the extensions that are newer than lavapipe's.
[[nodiscard]] PFN_vkVoidFunction newer_window_command(std::string_view name);
/// What a driver that shares has in the place of `next`.
[[nodiscard]] PFN_vkVoidFunction sharing_command(std::string_view name, PFN_vkVoidFunction next);
/// The same for a driver with more queue families.
[[nodiscard]] PFN_vkVoidFunction family_command(std::string_view name, PFN_vkVoidFunction next);

}  // namespace dispd::test

extern "C" {
__attribute__((visibility("default"))) dispd::test::Driver* dispd_test_driver();
}
