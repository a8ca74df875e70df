#include "layer/vulkan/conventions.hpp"

#include <array>
#include <new>
#include <system_error>

#include "base/log.hpp"

namespace dispd::layer {
namespace {

/// In the order of PresentMode.
constexpr std::array vulkan_present_modes{VK_PRESENT_MODE_IMMEDIATE_KHR,
                                          VK_PRESENT_MODE_MAILBOX_KHR,
                                          VK_PRESENT_MODE_FIFO_KHR,
                                          VK_PRESENT_MODE_FIFO_RELAXED_KHR,
                                          VK_PRESENT_MODE_FIFO_LATEST_READY_EXT,
                                          VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
                                          VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR};

std::string explain(VkResult result) {
    switch (result) {
        case VK_ERROR_OUT_OF_HOST_MEMORY: return "it is out of host memory. Free some memory";
        case VK_ERROR_OUT_OF_DEVICE_MEMORY: return "it is out of device memory. Ask for fewer or smaller images";
        case VK_ERROR_DEVICE_LOST: return "the device is lost. Create a new one";
        case VK_ERROR_TOO_MANY_OBJECTS: return "it has too many objects or open files. Raise the limit (ulimit -n)";
        case VK_ERROR_INVALID_EXTERNAL_HANDLE: return "it does not accept that memory";
        case VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT: return "it does not accept that layout";
        default: return formatted("it returned VkResult {}", static_cast<int>(result));
    }
}

VkResult result_for(ErrorCode code, Results results) {
    switch (code) {
        case ErrorCode::limit: return VK_ERROR_OUT_OF_HOST_MEMORY;
        case ErrorCode::lost:
        case ErrorCode::not_found: return results.gone;
        case ErrorCode::busy: return results.busy;
        default: return results.other;
    }
}

/// The driver's result is passed on only if every command may return it.
VkResult allowed(VkResult result, Results results) {
    switch (result) {
        case VK_ERROR_TOO_MANY_OBJECTS:
        case VK_ERROR_OUT_OF_POOL_MEMORY:
        case VK_ERROR_FRAGMENTED_POOL: return VK_ERROR_OUT_OF_HOST_MEMORY;
        case VK_ERROR_MEMORY_MAP_FAILED:
        case VK_ERROR_FORMAT_NOT_SUPPORTED:
        case VK_ERROR_INVALID_EXTERNAL_HANDLE:
        case VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT: return results.other;
        default: return result;
    }
}

}  // namespace

void check(VkResult result, const char* action) {
    if (result < 0) refuse(result, "the Vulkan driver cannot {}: {}.", action, explain(result));
}

VkResult report(const char* command, Results results) noexcept {
    try {
        throw;
    } catch (const Failure& failure) {
        log::error("{}: {}", command, failure.what());
        return allowed(failure.result(), results);
    } catch (const Error& error) {
        log::error("{}: {}", command, error.what());
        return result_for(error.code(), results);
    } catch (const std::bad_alloc&) {
        log::error("{}: out of host memory. Free some memory.", command);
    } catch (const std::system_error& error) {
        log::error("{}: cannot start a thread: {}. Raise the limit (ulimit -u).", command, error.what());
    } catch (const std::exception& error) {
        log::error("{}: {}", command, error.what());
        return results.other;
    }
    return VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkPresentModeKHR to_vulkan(PresentMode mode) {
    return vulkan_present_modes.at(static_cast<std::size_t>(mode));
}

std::optional<PresentMode> from_vulkan(VkPresentModeKHR mode) {
    const auto* found = std::ranges::find(vulkan_present_modes, mode);
    if (found == vulkan_present_modes.end()) return {};
    return static_cast<PresentMode>(found - vulkan_present_modes.begin());
}

Transform transform_from(VkSurfaceTransformFlagBitsKHR bit, const char* member) {
    const auto bits = static_cast<std::uint32_t>(bit);
    if (!std::has_single_bit(bits) || (bits & ~every_transform) != 0) {
        refuse(VK_ERROR_INITIALIZATION_FAILED, "{} is {:#x}. Pass one bit of supportedTransforms.", member, bits);
    }
    if (bit == VK_SURFACE_TRANSFORM_INHERIT_BIT_KHR) return Transform::identity;
    return static_cast<Transform>(std::countr_zero(bits));
}

Duration timeout_from(std::uint64_t nanoseconds) {
    constexpr auto longest = static_cast<std::uint64_t>(Duration::max().count() / 2);
    return nanoseconds > longest ? Duration::max() : Duration(static_cast<Duration::rep>(nanoseconds));
}

Deadline::Deadline(std::uint64_t nanoseconds) : end_(Time::max()) {
    if (const auto timeout = timeout_from(nanoseconds); timeout != Duration::max()) end_ = Time::clock::now() + timeout;
}

Duration Deadline::remaining(Duration slice) const {
    if (end_ == Time::max()) return slice;
    return std::clamp<Duration>(end_ - Time::clock::now(), Duration::zero(), slice);
}

}  // namespace dispd::layer
