// The conventions of the Vulkan API in C++ terms: results, pNext chains, counted arrays and handles.
#pragma once

#include <algorithm>
#include <bit>
#include <optional>
#include <type_traits>
#include <vector>

#include "base/error.hpp"
#include "layer/vulkan/newer.hpp"
#include "present/geometry.hpp"

namespace dispd::layer {

/// An error whose VkResult is known where it happens.
class Failure : public std::runtime_error {
public:
    Failure(VkResult result, const std::string& message) : std::runtime_error(message), result_(result) {}
    [[nodiscard]] VkResult result() const { return result_; }

private:
    VkResult result_;
};

template <typename... Args>
[[noreturn]] void refuse(VkResult result, fmt::format_string<Args...> pattern, Args&&... arguments) {
    throw Failure(result, vformatted(pattern, fmt::make_format_args(arguments...)));
}

/// Throws a Failure if the driver's answer to "`action`" is an error.
void check(VkResult result, const char* action);

/// What a command returns for the service's errors. Each command has its own set of allowed results.
struct Results {
    VkResult other = VK_ERROR_UNKNOWN;
    VkResult gone = other;  ///< The display, its card or the service.
    VkResult busy = other;
};
inline constexpr Results creation_results{VK_ERROR_INITIALIZATION_FAILED};
inline constexpr Results surface_results{VK_ERROR_SURFACE_LOST_KHR};

/// Logs the exception being handled, and says what `command` returns for it.
[[nodiscard]] VkResult report(const char* command, Results results) noexcept;

/// The body of every command that can throw: the callers are C.
template <typename Body>
VkResult guarded(const char* command, Results results, Body&& body) noexcept {
    try {
        return body();
    } catch (const std::exception&) {
        return report(command, results);
    }
}

template <typename Struct>
[[nodiscard]] const Struct* find_input(const void* chain, VkStructureType type) {
    const auto* link = static_cast<const VkBaseInStructure*>(chain);
    while (link != nullptr && link->sType != type) link = link->pNext;
    return reinterpret_cast<const Struct*>(link);
}

template <typename Struct>
[[nodiscard]] Struct* find_output(void* chain, VkStructureType type) {
    return const_cast<Struct*>(find_input<Struct>(chain, type));
}

/// Puts `link` at the front of the chain of `head`.
template <typename Head, typename Link>
void extend(Head& head, Link& link) {
    link.pNext = const_cast<void*>(static_cast<const void*>(head.pNext));
    head.pNext = &link;
}

/// Answers a query for a counted array. `store(element, item)` fills one element.
template <typename Items, typename Element, typename Store>
VkResult write_array(const Items& items, std::uint32_t* count, Element* elements, Store store) {
    const auto available = static_cast<std::uint32_t>(items.size());
    *count = elements == nullptr ? available : std::min(*count, available);
    for (std::uint32_t i = 0; elements != nullptr && i < *count; ++i) store(elements[i], items[i]);
    return *count < available ? VK_INCOMPLETE : VK_SUCCESS;
}

template <typename Items, typename Element>
VkResult write_array(const Items& items, std::uint32_t* count, Element* elements) {
    return write_array(items, count, elements, [](Element& element, const auto& item) { element = item; });
}

/// The same for the `2` commands, whose elements wrap the answer and keep their sType and pNext.
template <typename Items, typename Element, typename Item>
VkResult write_members(const Items& items, std::uint32_t* count, Element* elements, Item Element::* member) {
    return write_array(items, count, elements, [&](Element& element, const Item& item) { element.*member = item; });
}

/// The handle of one of the layer's objects is its address. Handles are pointers or integers, by word size.
template <typename Handle>
[[nodiscard]] Handle to_handle(const void* object) {
    return std::bit_cast<Handle>(std::uint64_t{reinterpret_cast<std::uintptr_t>(object)});
}

template <typename Object, typename Handle>
[[nodiscard]] Object& from_handle(Handle handle) {
    return *reinterpret_cast<Object*>(static_cast<std::uintptr_t>(std::bit_cast<std::uint64_t>(handle)));
}

[[nodiscard]] constexpr Extent from_vulkan(VkExtent2D extent) {
    return {extent.width, extent.height};
}
[[nodiscard]] constexpr Rect from_vulkan(VkRect2D rect) {
    return {rect.offset.x, rect.offset.y, from_vulkan(rect.extent)};
}
[[nodiscard]] constexpr VkExtent2D to_vulkan(Extent extent) {
    return {extent.width, extent.height};
}
[[nodiscard]] constexpr VkSurfaceTransformFlagBitsKHR to_vulkan(Transform transform) {
    return static_cast<VkSurfaceTransformFlagBitsKHR>(1U << static_cast<unsigned>(transform));
}

[[nodiscard]] VkPresentModeKHR to_vulkan(PresentMode mode);
/// Nothing for one that dispd does not know.
[[nodiscard]] std::optional<PresentMode> from_vulkan(VkPresentModeKHR mode);

/// The eight transforms and INHERIT. What a plane cannot do, the copy pass does.
inline constexpr VkSurfaceTransformFlagsKHR every_transform = 0x1ff;

/// INHERIT acts as IDENTITY. Throws a Failure that names `member` unless exactly one known bit is set.
[[nodiscard]] Transform transform_from(VkSurfaceTransformFlagBitsKHR bit, const char* member);

/// Timeouts too long to add to the clock mean for ever, which is Duration::max().
[[nodiscard]] Duration timeout_from(std::uint64_t nanoseconds);

/// A time or an interval of the app's, cut down so that sums of a few cannot overflow.
[[nodiscard]] constexpr Duration duration_from(std::uint64_t nanoseconds) {
    return Duration(static_cast<Duration::rep>(std::min<std::uint64_t>(nanoseconds, Duration::max().count() / 2)));
}
[[nodiscard]] constexpr std::uint64_t nanoseconds_of(Duration duration) {
    return static_cast<std::uint64_t>(std::max(duration, Duration::zero()).count());
}
[[nodiscard]] constexpr std::uint64_t nanoseconds_of(Time time) {
    return nanoseconds_of(time.time_since_epoch());
}

/// A timeout that is spread over several waits.
class Deadline {
public:
    explicit Deadline(std::uint64_t nanoseconds);
    /// What is left of it, but no more than `slice`.
    [[nodiscard]] Duration remaining(Duration slice = Duration::max()) const;
    [[nodiscard]] bool passed() const { return remaining() == Duration::zero(); }

private:
    Time end_;
};

}  // namespace dispd::layer
