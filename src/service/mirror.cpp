#include "service/mirror.hpp"

#include <algorithm>

#include "device/scene.hpp"
#include "present/capabilities.hpp"
#include "service/job.hpp"

namespace dispd::service {

Mirror::Mirror(EventLoop& loop, const std::shared_ptr<Display>& target, const std::shared_ptr<Display>& source,
               Peer peer, std::function<SwapchainId()> new_id)
    : loop_(loop),
      target_(target),
      source_(source),
      peer_(std::move(peer)),
      new_id_(std::move(new_id)),
      timer_(loop, [this] { step(); }) {}

Mirror::~Mirror() {
    stop();
    std::ranges::for_each(retired_, Stage::unpin);
}

void Mirror::stir() {
    const auto from = source();
    if (from && (current_ != from->stage().changes() || !retired_.empty())) timer_.set(loop_.now());
}

void Mirror::review() {
    crowded_out_ = false;
    timer_.set(loop_.now());
}

void Mirror::tell(const protocol::Event& event) {
    if (const auto* news = std::get_if<protocol::FrameNews>(&event); news != nullptr && news->freed_image) {
        presented_.reset(*news->freed_image);
        Stage::unpin(std::exchange(pinned_[*news->freed_image], {}));
        stir();
    } else if (std::holds_alternative<protocol::SwapchainFailed>(event)) {
        timer_.set(loop_.now());
    }
}

Scene Mirror::reflection(Scene scene) const {
    const DisplayInfo& to = target()->info();
    const Transform turn = combine(inverse(source()->info().rotation), to.rotation);
    const Extent from = std::exchange(scene.mode, to.fixed_mode.value_or(to.modes.front())).extent;
    for (PlaneState& plane : scene.planes) {
        if (plane.buffer) plane.placement = mirrored(plane.placement, from, turn, scene.mode.extent);
    }
    return scene;
}

// The two displays are out of step, so a shared image stays away from its app for up to a refresh longer. An app with
// three has one to spare, unless the mirror is slower too. Reading uncached or tiled memory would be worse in any case.
std::shared_ptr<Chain> Mirror::shareable_chain() const {
    const auto from = source();
    const Scene& scene = from->stage().scene();
    const auto image = from->stage().planes()[0].committed();
    const auto is_on = [](const PlaneState& plane) { return plane.buffer != nullptr; };
    if (!image || std::ranges::count_if(scene.planes, is_on) > 1 || from->info().card != target()->info().card)
        return {};
    for (const auto& chain : from->stage().planes()[0].chains()) {
        if (chain->id() != image->swapchain || chain->buffers().images[image->image] != scene.planes[0].buffer)
            continue;
        if (chain->has_imports() || chain->layout().format == Format::nv12) break;
        if (chain->spec().shares_image() || (may_tear(chain->spec()) && from->info().tearing == Tearing::copy)) break;
        const bool keeps_up = reflection(scene).mode.refresh.value >= scene.mode.refresh.value / 100 * 99;
        if ((chain->spec().image_count >= 3 && keeps_up) || from->info().uncached || !chain->can_copy()) return chain;
    }
    return {};
}

void Mirror::step() {
    unpin_retired();
    const auto from = source();
    const auto to = target();
    if (!from || !to || working_ || crowded_out_) return;
    if (!from->stage().has_picture() || !to->info().connected || !to->info().enabled) {
        current_ = from->stage().changes();
        return stop();
    }
    const Scene scene = reflection(from->stage().scene());
    const auto is_refused = [&](const Purpose& each) { return std::ranges::count(refused_, each) != 0; };
    auto shared = shareable_chain();
    Purpose purpose{scene.mode, shared ? std::optional(shared->id()) : std::nullopt, scene.planes[0].placement};
    if (!shared || is_refused(purpose)) {
        shared = nullptr;
        purpose = {scene.mode, {}, place(scene.mode.extent, Transform::identity, scene.mode.extent)};
    }
    if (const auto chain = chain_.lock(); !chain || chain->failed() || purpose != purpose_) {
        if (!is_refused(purpose)) make_chain(purpose, shared);
    } else if (current_ != from->stage().changes() && !is_refused(purpose)) {
        shared ? share_frame() : copy_frame();
    }
}

void Mirror::make_chain(const Purpose& purpose, const std::shared_ptr<Chain>& shared) {
    const auto to = target();
    const SwapchainSpec spec{
        .display = to->info().name,
        .mode = purpose.mode,
        .buffers = shared ? BufferRequest{shared->layout().extent, shared->layout().format}
                          : BufferRequest{purpose.mode.extent},
        .image_count = shared ? shared->spec().image_count : images_needed(PresentMode::mailbox),
        .placement = purpose.placement,
        .present_modes = {PresentMode::mailbox},
        .path = shared ? BufferPath::dma_buf : BufferPath::copy,
        .path_reason = shared ? "" : "the app's own buffers cannot be shown here, or it has none to spare",
    };
    try {
        chain_.expired() ? to->check(spec, peer_) : validate(spec, to->info());
        const Display::Hold hold = to->claim(peer_);
        working_ = true;
        if (shared) return try_chain(purpose, spec, {shared->buffers().images}, hold);
        const auto allocate = [spec, allocator = to->allocator()] {
            ChainBuffers buffers;
            while (buffers.images.size() < spec.image_count)
                buffers.images.push_back(allocator->allocate(spec.buffers));
            return buffers;
        };
        run_job(loop_, allocate, [weak = weak_from_this(), purpose, spec, hold](auto& result) {
            const auto self = weak.lock();
            if (!self || !self->target()) return;
            result.error ? self->give_up(purpose, *result.error) : self->try_chain(purpose, spec, result.take(), hold);
        });
    } catch (const Error& error) {
        give_up(purpose, error);
    }
}

void Mirror::try_chain(const Purpose& purpose, const SwapchainSpec& spec, ChainBuffers buffers,
                       const Display::Hold& hold) {
    const auto chain = std::make_shared<Chain>(loop_, static_cast<Chain::Listener&>(*this), protocol::Handle{},
                                               new_id_(), spec, std::move(buffers));
    target()->try_out(*chain, [this, weak = weak_from_this(), purpose, chain, hold](std::error_code answer) {
        const auto to = weak.expired() ? nullptr : target();
        if (!to) return;
        try {
            if (asks_too_much(answer)) fail(ErrorCode::unsupported, "the driver refuses the mirror's images.");
            end_chain();
            to->attach(chain, answer);
        } catch (const Error& error) {
            return give_up(purpose, error);
        }
        to->presenter().notes().set(Notes::Topic::mirror, {});
        chain_ = chain;
        purpose_ = purpose;
        working_ = false;
        timer_.set(loop_.now());
    });
}

void Mirror::give_up(const Purpose& purpose, const Error& error) {
    working_ = false;
    crowded_out_ = error.code() == ErrorCode::busy;
    if (!crowded_out_) refused_.push_back(purpose);
    if (!crowded_out_ && purpose.shares) return timer_.set(loop_.now());
    target()->presenter().notes().set(Notes::Topic::mirror, formatted("mirror has no effect: {}", error.what()));
}

void Mirror::end_chain() {
    const auto chain = std::exchange(chain_, {}).lock();
    if (const auto to = target(); chain && to) to->apps().presenter_of(*chain).end(*chain);
    for (Stage::Snapshot& snapshot : pinned_) {
        if (!snapshot.pins.empty()) retired_.push_back(std::exchange(snapshot, {}));
    }
    presented_.reset();
    drawn_ = {};
    current_.reset();
}

void Mirror::unpin_retired() {
    const auto to = target();
    std::erase_if(retired_, [&](const Stage::Snapshot& snapshot) {
        if (to && (to->stage().has_queued_frames() || to->stage().shows(snapshot.scene.planes[0].buffer.get())))
            return false;
        Stage::unpin(snapshot);
        return true;
    });
}

void Mirror::stop() {
    const auto to = target();
    const bool shows = to && to->apps().seen() != nullptr && to->apps().seen()->id == peer_.id;
    if (!chain_.expired()) end_chain();
    if (to) to->apps().leave(peer_.id);
    if (shows) to->release();
    unpin_retired();
}

void Mirror::present(std::uint32_t image) {
    const auto chain = chain_.lock();
    presented_.set(image);
    target()->apps().presenter_of(*chain).present(*chain, {.image = image, .mode = PresentMode::mailbox}, {});
}

void Mirror::share_frame() {
    const auto from = source();
    const std::uint32_t image = from->stage().planes()[0].committed()->image;
    current_ = from->stage().changes();
    if (presented_[image]) return;
    pinned_[image] = from->presenter().pin();
    present(image);
}

void Mirror::copy_frame() {
    if (presented_.count() == chain_.lock()->spec().image_count) return;
    working_ = true;
    // The app goes without its image while that is read, so first wait for whatever else the worker has to do.
    loop_.offload([] {},
                  [this, weak = weak_from_this()] {
                      const auto from = weak.expired() ? nullptr : source();
                      if (!from) return;
                      working_ = false;
                      const auto chain = chain_.lock();
                      if (chain && !chain->failed() && from->stage().has_picture() && target()->info().connected) {
                          const Scene scene = reflection(from->stage().scene());
                          if (scene.mode == purpose_.mode) return draw_frame(scene, *from, *chain);
                      }
                      timer_.set(loop_.now());
                  });
}

void Mirror::draw_frame(const Scene& scene, Display& from, const Chain& chain) {
    std::uint32_t image = 0;
    while (presented_[image]) ++image;
    std::array<Rect, max_planes> areas;
    std::ranges::transform(scene.planes, areas.begin(), [](const auto& each) { return each.placement.destination; });
    const auto blends = [](const PlaneState& each) {
        return each.blend != Blend::opaque || each.global_alpha != 0xffff;
    };
    const bool clear = std::exchange(drawn_[image], areas) != areas || std::ranges::any_of(scene.planes, blends);
    const auto draw = [scene, clear, buffer = chain.buffers().images[image]] {
        const CpuAccess access(buffer->fd(), Access::read_write);
        if (clear) std::ranges::fill(buffer->pixels(), std::byte{});
        compose(scene, {buffer->pixels(), scene.mode.extent, buffer->layout().planes.front().pitch});
        return true;
    };

    // An image that frames are copied into never goes back to its app, and to pin it would keep them from tearing.
    const auto tears = [](const auto& each) { return may_tear(each->spec()); };
    const bool drawn_over =
        from.info().tearing == Tearing::copy && std::ranges::any_of(from.stage().planes()[0].chains(), tears);
    const auto snapshot = std::make_shared<Stage::Snapshot>(drawn_over ? Stage::Snapshot{} : from.presenter().pin());
    current_ = from.stage().changes();
    working_ = true;
    const auto show = [this, weak = weak_from_this(), snapshot, image](auto& result) {
        Stage::unpin(*snapshot);
        if (weak.expired() || !target()) return;
        working_ = false;
        // The next picture may be one that can be read.
        target()->presenter().notes().set(
            Notes::Topic::mirror, result.error ? formatted("the mirror stands still: {}", result.error->what()) : "");
        if (result.error) drawn_[image] = {};
        if (!result.error && !chain_.expired()) present(image);
        timer_.set(loop_.now());
    };
    run_job(loop_, draw, show, EventLoop::Haste::frame);
}

}  // namespace dispd::service
