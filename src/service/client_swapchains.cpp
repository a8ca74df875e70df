#include <algorithm>

#include "present/capabilities.hpp"
#include "present/format.hpp"
#include "service/client.hpp"
#include "service/job.hpp"

namespace dispd::service {
namespace {

bool needs_front_copy(const SwapchainSpec& spec, const DisplayInfo& display) {
    return display.tearing == Tearing::copy && std::ranges::any_of(all_present_modes, [&](auto mode) {
               return tears(mode) && spec.present_modes.has(mode);
           });
}

/// The request with only those modifiers that this plane can use in these present modes.
BufferRequest narrowed(const SwapchainSpec& spec, const DisplayInfo& display) {
    BufferRequest request = spec.buffers;
    if (request.modifiers.empty()) return request;
    const auto& usable = find_format(display.planes[spec.plane], request.format)->modifiers;
    const bool linear_only = needs_front_copy(spec, display);
    std::erase_if(request.modifiers, [&](std::uint64_t modifier) {
        return std::ranges::count(usable, modifier) == 0 || (linear_only && modifier != linear_modifier);
    });
    if (request.modifiers.empty()) {
        fail(ErrorCode::unsupported, "the renderer and {} share no modifier for {}{}.", display.name,
             describe(request.format).name, linear_only ? " that allows tearing" : "");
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

void Client::check_quota(const SwapchainSpec& spec) const {
    std::size_t images = spec.image_count;
    std::uint64_t bytes = bytes_needed(spec);
    for (const auto& [handle, held] : chains_) {
        images += held.images;
        bytes += held.bytes;
    }
    if (images > protocol::max_images_per_client) {
        fail(ErrorCode::limit, "this client would have {} images, and the limit is {}. Destroy its old swapchains.",
             images, protocol::max_images_per_client);
    }
    if (bytes > protocol::max_bytes_per_client) {
        fail(ErrorCode::limit,
             "this client's images would take {} MiB, and the limit is {}. Use fewer or smaller ones.", bytes >> 20U,
             protocol::max_bytes_per_client >> 20U);
    }
}

Client::Reply Client::handle(protocol::CreateSwapchain& request, Call& call) {
    SwapchainSpec& spec = request.spec;
    if (chains_.contains(request.swapchain)) fail(ErrorCode::invalid, "that swapchain exists. Pick a new number.");
    spec.path_reason.resize(std::min(spec.path_reason.size(), protocol::max_reason_bytes));
    const auto display = hub_.display(spec.display);
    display->check(spec);
    check_quota(spec);
    const auto job = start_job();
    const BufferRequest buffers = narrowed(spec, display->info());
    const Display::Hold hold = display->claim(peer_);

    run_job(
        loop_,
        [allocator = display->allocator(), spec, buffers, mapped = needs_front_copy(spec, display->info())] {
            return allocate_buffers(*allocator, spec, buffers, mapped);
        },
        [weak = weak_from_this(), serial = call.serial, request, job, hold](auto& result) {
            const auto self = weak.lock();
            if (!self) return;
            try {
                self->finish_swapchain(serial, request, result.take());
            } catch (const std::exception&) {
                if (!self->find_chain(request.swapchain)) self->chains_.erase(request.swapchain);
                self->refuse(serial, current_error());
            }
        });
    chains_[request.swapchain] = {display, {}, spec.image_count, bytes_needed(spec)};
    return {};
}

void Client::finish_swapchain(std::uint32_t serial, const protocol::CreateSwapchain& request, ChainBuffers buffers) {
    const auto held = chains_.find(request.swapchain);
    if (held == chains_.end() || !held->second.chain.expired()) {
        fail(ErrorCode::invalid, "the swapchain was destroyed before it was made.");
    }
    const auto display = held->second.display.lock();
    if (!display) fail(ErrorCode::lost, "the card of {} has gone.", request.spec.display);

    protocol::SwapchainCreated reply;
    std::vector<int> fds;
    for (const auto& image : buffers.images) {
        reply.images.push_back(image->layout());
        fds.push_back(image->fd());
    }
    const Display::Hold hold = display->claim(peer_);  // Another user may have come in the meantime.
    const auto chain = std::make_shared<Chain>(loop_, static_cast<Chain::Owner&>(*this), request.swapchain,
                                               hub_.new_swapchain_id(), request.spec, std::move(buffers));
    display->attach(chain);
    held->second.chain = chain;
    if (hub_.options().on_swapchain) hub_.options().on_swapchain();
    channel_.send(serial, reply, fds);
}

// A handle that is not known is no fault: its card may have gone, or it may be from before a restart of the service.
std::shared_ptr<Chain> Client::find_chain(protocol::Handle handle) const {
    const auto held = chains_.find(handle);
    return held == chains_.end() ? nullptr : held->second.chain.lock();
}

Client::Reply Client::handle(protocol::Present& request, Call& call) {
    if (const auto chain = find_chain(request.swapchain)) {
        chains_[request.swapchain].display.lock()->presenter().present(*chain, request.frame, std::move(call.fd));
    }
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::SetHdrMetadata& request, Call& /*call*/) {
    if (const auto chain = find_chain(request.swapchain)) chain->set_hdr_metadata(request.metadata);
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::RetireSwapchain& request, Call& /*call*/) {
    if (const auto chain = find_chain(request.swapchain)) chain->retire();
    return protocol::Done{};
}

Client::Reply Client::handle(protocol::DestroySwapchain& request, Call& /*call*/) {
    if (const auto held = chains_.extract(request.swapchain)) end(held.mapped());
    return protocol::Done{};
}

void Client::end(const HeldChain& held) {
    const auto display = held.display.lock();
    if (const auto chain = held.chain.lock(); chain && display) display->presenter().end(*chain);
}

}  // namespace dispd::service
