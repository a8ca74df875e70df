#include "service/clients/chain_buffers.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "present/capabilities.hpp"
#include "present/format.hpp"

namespace dispd::service {
namespace {

/// The request with only those modifiers that this plane can use in these present modes.
BufferRequest narrowed(const SwapchainSpec& spec, const Display& display) {
    BufferRequest request = spec.buffers;
    if (request.modifiers.empty()) return request;
    const auto& usable = find_format(*display.info().plane(spec.plane), request.format)->modifiers;
    std::erase_if(request.modifiers, [&](std::uint64_t modifier) {
        // Linear buffers can tear on any display that offers to, by a copy if not by a flip.
        return std::ranges::count(usable, modifier) == 0 ||
               (may_tear(spec) && modifier != linear_modifier && !display.tears_by_flip(request.format, modifier));
    });
    if (request.modifiers.empty()) {
        fail(ErrorCode::unsupported, "the renderer and {} share no modifier for {}{}.", display.info().name,
             describe(request.format).name, may_tear(spec) ? " that allows tearing" : "");
    }
    return request;
}

ChainBuffers allocate_buffers(Allocator& allocator, const SwapchainSpec& spec, BufferRequest request, bool mapped) {
    ChainBuffers buffers;
    while (buffers.images.size() < spec.image_count) {
        Buffer& image = *buffers.images.emplace_back(allocator.allocate(request));
        if (mapped && image.pixels().empty())
            fail(ErrorCode::unsupported, "the CPU cannot copy between these buffers.");
        // An async flip cannot change the layout, so all get that of the first.
        if (std::ranges::count(request.modifiers, image.layout().modifier) > 0) {
            request.modifiers = {image.layout().modifier};
        }
    }
    if (spec.plane != 0) buffers.backdrop = allocator.allocate({.extent = spec.mode.extent});
    return buffers;
}

}  // namespace

std::function<ChainBuffers()> plan_buffers(const SwapchainSpec& spec, Display& display) {
    const bool mapped = may_tear(spec) && display.info().tearing == Tearing::copy;
    return [request = narrowed(spec, display), allocator = display.allocator(), spec, mapped] {
        return allocate_buffers(*allocator, spec, request, mapped);
    };
}

}  // namespace dispd::service
