#include "drm/atomic_request.hpp"

#include "drm/handles.hpp"

namespace dispd::drm {

AtomicRequest::~AtomicRequest() {
    // The kernel keeps its own reference to each blob that a commit has put to use.
    for (const std::uint32_t blob : std::span(blobs_.data(), blob_count_)) drmModeDestroyPropertyBlob(fd_, blob);
}

void AtomicRequest::set(std::uint32_t object, const Property& property, std::uint64_t value) {
    if (!property || property.immutable) return;
    if (value_count_ == capacity) {
        error_ = std::make_error_code(std::errc::argument_list_too_long);
        return;
    }
    if (object_count_ == 0 || objects_[object_count_ - 1] != object) {
        objects_[object_count_] = object;
        values_per_object_[object_count_++] = 0;
    }
    ++values_per_object_[object_count_ - 1];
    properties_[value_count_] = property.id;
    values_[value_count_++] = value;
}

void AtomicRequest::set_bytes(std::uint32_t object, const Property& property, std::span<const std::byte> bytes) {
    if (!property || error_) return;
    std::uint32_t blob = 0;
    error_ = result_of(drmModeCreatePropertyBlob(fd_, bytes.data(), bytes.size(), &blob));
    if (error_) return;
    blobs_.at(blob_count_++) = blob;
    set(object, property, blob);
}

std::error_code AtomicRequest::commit(std::uint32_t flags, std::uint64_t event_token) {
    if (error_) return error_;
    const auto address = [](const auto& array) { return reinterpret_cast<std::uintptr_t>(array.data()); };
    drm_mode_atomic request{.flags = flags,
                            .count_objs = object_count_,
                            .objs_ptr = address(objects_),
                            .count_props_ptr = address(values_per_object_),
                            .props_ptr = address(properties_),
                            .prop_values_ptr = address(values_),
                            .user_data = event_token};
    return result_of(drmIoctl(fd_, DRM_IOCTL_MODE_ATOMIC, &request));
}

}  // namespace dispd::drm
