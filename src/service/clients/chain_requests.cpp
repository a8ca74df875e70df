#include "service/clients/chain_requests.hpp"

#include <algorithm>

#include "present/capabilities.hpp"
#include "protocol/limits.hpp"
#include "service/clients/chain_buffers.hpp"
#include "service/job.hpp"

namespace dispd::service {

void ChainRequests::check_quota(std::size_t images, std::uint64_t bytes) const {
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

Reply ChainRequests::handle(protocol::CreateSwapchain& request, Call& call) {
    SwapchainSpec& spec = request.spec;
    if (chains_.contains(request.swapchain)) fail(ErrorCode::invalid, "that swapchain exists. Pick a new number.");
    spec.path_reason.resize(std::min(spec.path_reason.size(), protocol::max_reason_bytes));
    const auto display = hub_.display(spec.display);
    display->check(spec, caller_.peer());
    check_quota(spec.image_count, bytes_needed(spec));
    const Making making{request, caller_.promise(call), display->claim(caller_.peer())};
    // The last app may have been started from another VT.
    if (caller_.peer().has_console()) hub_.attend(*caller_.peer().console);
    run_job(loop_, plan_buffers(spec, *display), [this, making](auto& result) {
        making.promise.proceed(
            [&] { proceed(making, [&](Held&, Display& target) { try_out(making, target, result.take()); }); });
    });
    chains_[request.swapchain] = {display, {}, spec.image_count, bytes_needed(spec)};
    return {};
}

void ChainRequests::proceed(const Making& making, const std::function<void(Held&, Display&)>& step) {
    const auto held = chains_.find(making.request.swapchain);
    if (held == chains_.end() || !held->second.chain.expired()) {
        fail(ErrorCode::invalid, "the swapchain was destroyed before it was made.");
    }
    try {
        const auto display = held->second.display.lock();
        if (!display) fail(ErrorCode::lost, "the card of {} has gone.", making.request.spec.display);
        step(held->second, *display);
    } catch (const std::exception&) {
        if (!find(making.request.swapchain)) chains_.erase(making.request.swapchain);
        throw;
    }
}

void ChainRequests::try_out(const Making& making, Display& display, ChainBuffers buffers) {
    display.check(making.request.spec, caller_.peer());
    const auto chain = std::make_shared<Chain>(loop_, caller_, making.request.swapchain, hub_.new_swapchain_id(),
                                               making.request.spec, std::move(buffers));
    display.try_out(*chain, [this, making, chain](std::error_code answer) {
        const auto attach = [&](Held& held, Display& target) {
            protocol::SwapchainCreated reply;
            std::vector<int> fds;
            for (const auto& image : chain->buffers().images) {
                reply.images.push_back(image->layout());
                fds.push_back(image->fd());
            }
            const Display::Hold hold = target.claim(caller_.peer());  // Another user may have come in the meantime.
            target.attach(chain, answer);
            held.chain = chain;
            if (hub_.options().on_swapchain) hub_.options().on_swapchain();
            making.promise.keep(reply, fds);
        };
        making.promise.proceed([&] { proceed(making, attach); });
    });
}

bool ChainRequests::uses(const std::shared_ptr<Display>& display) const {
    return std::ranges::any_of(chains_, [&](const auto& entry) { return entry.second.display.lock() == display; });
}

// A handle that is not known is no fault: its card may have gone, or it may be from before a restart of the service.
std::shared_ptr<Chain> ChainRequests::find(protocol::Handle handle) const {
    const auto held = chains_.find(handle);
    return held == chains_.end() ? nullptr : held->second.chain.lock();
}

Reply ChainRequests::handle(protocol::Present& request, Call& call) {
    if (const auto chain = find(request.swapchain)) {
        Presenter& presenter = chains_[request.swapchain].display.lock()->apps().presenter_of(*chain);
        presenter.present(*chain, request.frame, std::move(call.fd));
    }
    return protocol::Done{};
}

std::pair<std::shared_ptr<Chain>, std::shared_ptr<Display>> ChainRequests::importer(protocol::Handle handle) const {
    auto chain = find(handle);
    if (!chain || chain->failed()) fail(ErrorCode::lost, "the swapchain is out of date. Import into a new one.");
    return {std::move(chain), chains_.at(handle).display.lock()};
}

Reply ChainRequests::handle(protocol::Import& request, Call& call) {
    const auto [chain, display] = importer(request.swapchain);
    if (!call.fd) fail(ErrorCode::invalid, "the buffer has no descriptor. Pass its dma-buf.");
    chain->check_import(request.image);
    validate_import(request.layout, chain->spec(), display->info());
    check_quota(request.image == chain->buffers().images.size() ? 1 : 0, 0);
    const auto memory = std::make_shared<UniqueFd>(std::move(call.fd));
    run_job(
        loop_,
        [allocator = display->allocator(), memory, layout = request.layout] {
            return allocator->import(std::move(*memory), layout);
        },
        [this, request, promise = caller_.promise(call)](auto& result) {
            promise.proceed([&] { try_import(request, promise, result.take()); });
        });
    return {};
}

void ChainRequests::try_import(const protocol::Import& request, const Caller::Promise& promise,
                               const std::shared_ptr<Buffer>& buffer) {
    const auto adopt = [this, request, promise, buffer](std::error_code answer) {
        promise.proceed([&] {
            const auto [chain, display] = importer(request.swapchain);
            if (asks_too_much(answer)) {
                fail(ErrorCode::unsupported, "the driver of {} refuses to show this buffer: {}. Copy it into an image.",
                     display->info().name, answer.message());
            }
            display->apps().presenter_of(*chain).import(*chain, request.image, buffer);
            chains_.at(request.swapchain).images = static_cast<std::uint32_t>(chain->buffers().images.size());
            promise.keep(protocol::Done{});
        });
    };
    const auto [chain, display] = importer(request.swapchain);
    display->try_out(*chain, adopt, buffer);
}

Reply ChainRequests::handle(protocol::Forget& request, Call& /*call*/) {
    if (const auto chain = find(request.swapchain)) chain->forget(request.image);
    return protocol::Done{};
}

Reply ChainRequests::handle(protocol::SetHdrMetadata& request, Call& /*call*/) {
    if (const auto chain = find(request.swapchain)) chain->set_hdr_metadata(request.metadata);
    return protocol::Done{};
}

Reply ChainRequests::handle(protocol::RetireSwapchain& request, Call& /*call*/) {
    if (const auto chain = find(request.swapchain)) chain->retire();
    return protocol::Done{};
}

Reply ChainRequests::handle(protocol::DestroySwapchain& request, Call& /*call*/) {
    if (const auto held = chains_.extract(request.swapchain)) end(held.mapped());
    return protocol::Done{};
}

void ChainRequests::end(const Held& held) {
    const auto display = held.display.lock();
    if (const auto chain = held.chain.lock(); chain && display) display->apps().presenter_of(*chain).end(*chain);
}

void ChainRequests::end_all() {
    // Ending one chain can finish a frame of another, which must not find this client half gone.
    for (const auto& [handle, held] : chains_) {
        if (const auto chain = held.chain.lock()) chain->end();
    }
    for (const auto& [handle, held] : std::exchange(chains_, {})) end(held);
}

}  // namespace dispd::service
