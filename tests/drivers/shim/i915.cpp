// Debian has no shim for Intel, so this plays an integrated GPU of i915 with the buffers of the one for amdgpu.
#include <amdgpu_drm.h>
#include <i915_drm.h>

#include <array>
#include <cstring>
#include <span>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

int parameter(int which) {
    switch (which) {
        case I915_PARAM_CHIPSET_ID: return static_cast<int>(number_in("GPU_SHIM_INTEL"));
        case I915_PARAM_CS_TIMESTAMP_FREQUENCY: return 19'200'000;
        case I915_PARAM_MMAP_GTT_VERSION: return 4;  // It has DRM_IOCTL_I915_GEM_MMAP_OFFSET.
        default: return 1;                           // Nearly all ask whether a feature is there.
    }
}

/// A query comes twice: for the length, and then for the data.
template <typename Header, typename Tail>
void reply(drm_i915_query_item& item, const Header& header, const Tail& tail) {
    if (item.length != 0) {
        auto* data = reinterpret_cast<std::byte*>(item.data_ptr);
        std::memcpy(data, &header, sizeof header);
        std::memcpy(data + sizeof header, &tail, sizeof tail);
    }
    item.length = sizeof header + sizeof tail;
}

void answer_query(drm_i915_query_item& item) {
    switch (item.query_id) {
        case DRM_I915_QUERY_TOPOLOGY_INFO:
        case DRM_I915_QUERY_GEOMETRY_SUBSLICES: {
            drm_i915_query_topology_info shape{};
            shape.max_slices = 1;
            shape.max_subslices = 3;
            shape.max_eus_per_subslice = 8;
            shape.subslice_offset = shape.subslice_stride = shape.eu_stride = 1;
            shape.eu_offset = 2;
            return reply(item, shape, std::array<std::uint8_t, 5>{0b1, 0b111, 0xff, 0xff, 0xff});
        }
        case DRM_I915_QUERY_ENGINE_INFO: {
            drm_i915_query_engine_info engines{};
            engines.num_engines = 1;
            return reply(item, engines, drm_i915_engine_info{.engine = {I915_ENGINE_CLASS_RENDER}});
        }
        default: item.length = -EINVAL;
    }
}

int answer_version(const Call& call) {
    constexpr std::string_view name = "i915";
    auto& version = call.as<drm_version>();
    const std::size_t room = version.name_len;
    const int error = ask_mesa(call);
    if (version.name != nullptr) name.copy(version.name, room);
    version.name_len = name.size();
    return error;
}

int find_mapping(int fd, drm_i915_gem_mmap_gtt& mapping) {
    drm_amdgpu_gem_mmap below{.in = {.handle = mapping.handle}};
    const int error = ask_mesa({fd, number_of(DRM_IOCTL_AMDGPU_GEM_MMAP), &below});
    mapping.offset = below.out.addr_ptr;
    return error;
}

}  // namespace

Answer answer_as_i915(const Call& call) {
    if (call.number == number_of(DRM_IOCTL_VERSION)) return answer_version(call);
    if (call.number < DRM_COMMAND_BASE || call.number >= DRM_COMMAND_END) return {};
    // The extended forms of creating and mapping begin as the plain ones do.
    switch (call.number - DRM_COMMAND_BASE) {
        case DRM_I915_GEM_CREATE:
        case DRM_I915_GEM_CREATE_EXT: {
            auto& buffer = call.as<drm_i915_gem_create>();
            buffer.handle = create_buffer(call.fd, buffer.size);
            return buffer.handle != 0 ? 0 : ENOMEM;
        }
        case DRM_I915_GEM_MMAP_GTT: return find_mapping(call.fd, call.as<drm_i915_gem_mmap_gtt>());
        case DRM_I915_GETPARAM:
            *call.as<drm_i915_getparam>().value = parameter(call.as<drm_i915_getparam>().param);
            break;
        case DRM_I915_GEM_CONTEXT_GETPARAM: {
            auto& question = call.as<drm_i915_gem_context_param>();
            question.value = question.param == I915_CONTEXT_PARAM_GTT_SIZE ? 1ULL << 48 : 1;
            break;
        }
        case DRM_I915_QUERY: {
            const auto& query = call.as<drm_i915_query>();
            for (auto& item : std::span(reinterpret_cast<drm_i915_query_item*>(query.items_ptr), query.num_items)) {
                answer_query(item);
            }
            break;
        }
        case DRM_I915_GEM_CONTEXT_CREATE: call.as<drm_i915_gem_context_create>().ctx_id = 1; break;
        case DRM_I915_GEM_VM_CREATE: call.as<drm_i915_gem_vm_control>().vm_id = 1; break;
        case DRM_I915_GEM_GET_APERTURE: call.as<drm_i915_gem_get_aperture>().aper_size = 4ULL << 30; break;
        case DRM_I915_GEM_MADVISE: call.as<drm_i915_gem_madvise>().retained = 1; break;
        case DRM_I915_GEM_USERPTR:  // A mapped dma-buf has no pages to pin.
        case DRM_I915_PERF_OPEN:
        case DRM_I915_PERF_REMOVE_CONFIG: return EFAULT;
        default: break;
    }
    return 0;
}

}  // namespace dispd::test::shim
