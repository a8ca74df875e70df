// The C API's swapchains.
#include "library/c_boundary.hpp"
#include "library/easel.hpp"

namespace dispd {
namespace {

// A later field must not land in padding that an app has left unset.
static_assert(std::has_unique_object_representations_v<dispd_swapchain_options> &&
              std::has_unique_object_representations_v<dispd_dma_buf>);
static_assert(sizeof(void*) != 8 || std::has_unique_object_representations_v<dispd_frame>);

std::int64_t nanoseconds_of(Time time) {
    return time.time_since_epoch().count();
}

void require_at_most(std::uint32_t value, std::size_t most, std::string_view field) {
    if (value > most) fail(ErrorCode::invalid, "`{}` cannot be {}. See dispd.h.", field, value);
}

Wishes wishes_of(const dispd_swapchain_options& options) {
    require_at_most(options.present_mode, c_present_modes.size() - 1, "present_mode");
    require_at_most(options.matrix, DISPD_MATRIX_BT2020, "matrix");
    require_at_most(options.flags, DISPD_LOW_LATENCY | DISPD_STRAIGHT_ALPHA | DISPD_FULL_RANGE, "flags");
    require_at_most(options.transparency, 0xffff, "transparency");
    const auto [width, height, millihertz] = options.mode;
    if (width == 0 && height == 0 && millihertz != 0)
        fail(ErrorCode::invalid, "a mode cannot have a rate alone. Give its size too.");

    Wishes wishes;
    wishes.cursor = options.plane == DISPD_PLANE_CURSOR;
    wishes.overlay = wishes.cursor ? 0 : options.plane;
    if (options.display != nullptr) wishes.display = options.display;
    if (width != 0 || height != 0) wishes.mode = Mode{{width, height}, Millihertz{millihertz}};
    wishes.present_mode = c_present_modes.at(options.present_mode);
    wishes.format = options.format != 0   ? describe(static_cast<Format>(options.format)).format
                    : wishes.is_primary() ? Format::xrgb8888
                                          : Format::argb8888;
    wishes.image_count = options.image_count;
    wishes.low_latency = (options.flags & DISPD_LOW_LATENCY) != 0;
    if (options.modifier_count > 0)
        wishes.modifiers.assign(&require(options.modifiers, "modifiers"), options.modifiers + options.modifier_count);
    wishes.area = {options.area.x, options.area.y, {options.area.width, options.area.height}};
    wishes.encoding = {static_cast<Matrix>(options.matrix), (options.flags & DISPD_FULL_RANGE) != 0};
    wishes.blend = (options.flags & DISPD_STRAIGHT_ALPHA) != 0 ? Blend::coverage : Blend::premultiplied;
    wishes.global_alpha = static_cast<std::uint16_t>(0xffff - options.transparency);
    if (wishes.cursor && describe(wishes.format).alpha.bits == 0)
        fail(ErrorCode::invalid, "a cursor cannot be {}. Use a format with alpha.", describe(wishes.format).name);
    return wishes;
}

dispd_image to_c(const Image& image, std::uint32_t age) {
    dispd_image made{.size = sizeof made,
                     .age = age,
                     .id = image.id,
                     .modifier = image.modifier,
                     .width = image.extent.width,
                     .height = image.extent.height,
                     .format = static_cast<std::uint32_t>(image.format),
                     .fd = image.fd,
                     .pixels = image.pixels.data()};
    for (const auto& [offset, pitch] : image.planes) made.planes[made.plane_count++] = {offset, pitch};
    if (image.format == Format::nv12 && !image.pixels.empty())
        made.chroma = &image.pixels[image.planes[1].offset - image.planes[0].offset];
    return made;
}

}  // namespace

class Announcer final : public client::ChainProxy::Observer {
public:
    Announcer(std::shared_ptr<EventQueue> events, dispd_swapchain* swapchain)
        : events_(std::move(events)), swapchain_(swapchain) {}
    Announcer(const Announcer&) = delete;
    Announcer& operator=(const Announcer&) = delete;
    ~Announcer() { events_->purge(swapchain_); }

    void acquirable() override { push({.type = DISPD_EVENT_IMAGE_FREE}); }
    void released(std::uint64_t buffer) override { push({.type = DISPD_EVENT_RELEASED, .id = buffer}); }
    void outdated() override { push({.type = DISPD_EVENT_REDRAW}); }
    void ticked(Vblank vblank) {
        push({.type = DISPD_EVENT_VBLANK, .time = nanoseconds_of(vblank.time), .vblank = vblank.counter});
    }
    void finished(const FrameResult& result) override {
        if (result.id == 0) return;  // A move of the cursor.
        push({.type = DISPD_EVENT_FRAME,
              .id = result.id,
              .time = nanoseconds_of(result.finished),
              .vblank = result.vblank,
              .outcome = static_cast<std::uint32_t>(result.outcome)});
    }

private:
    void push(dispd_event event) {
        event.swapchain = swapchain_;
        events_->push(event);
    }

    std::shared_ptr<EventQueue> events_;
    dispd_swapchain* swapchain_;
};

}  // namespace dispd

struct dispd_swapchain {  // NOLINT(readability-identifier-naming): C's name
    dispd_swapchain(const dispd_connection& connection, dispd::Wishes wishes)
        : announcer(connection.events, this), easel(connection.session, std::move(wishes), &announcer) {}

    [[nodiscard]] dispd::Submission submission_of(const dispd_frame* given) {
        using namespace dispd;
        const dispd_frame frame = read_struct(given, "dispd_frame");
        damage.clear();
        for (std::uint32_t index = 0; index < frame.damage_count; ++index) {
            const dispd_rect& rect = (&require(frame.damage, "damage"))[index];
            damage.push_back({rect.x, rect.y, {rect.width, rect.height}});
        }
        return {frame.id, frame.not_before > 0 ? std::optional(Time(Duration(frame.not_before))) : std::nullopt,
                damage};
    }

    /// Goes by the address alone, since that of an image which has been presented already may dangle.
    [[nodiscard]] auto find(const dispd_image* image) {
        const auto found = std::ranges::find(lent, image, [](const dispd_image& each) { return &each; });
        if (found == lent.end())
            dispd::fail(dispd::ErrorCode::invalid,
                        "this image is not the app's. Acquire one from this swapchain first.");
        return found;
    }

    dispd::Announcer announcer;
    dispd::Easel easel;
    std::list<dispd_image> lent;
    std::vector<dispd::Rect> damage;
};

dispd_result dispd_create_swapchain(dispd_connection* connection, const dispd_swapchain_options* options,
                                    dispd_swapchain** swapchain) {
    using namespace dispd;
    return guarded_call([&] {
        require(swapchain, "swapchain") = nullptr;
        *swapchain = new dispd_swapchain(require(connection, "connection"),
                                         wishes_of(read_struct(options, "dispd_swapchain_options")));
    });
}

void dispd_destroy_swapchain(dispd_swapchain* swapchain) {
    delete swapchain;
}

dispd_result dispd_acquire(dispd_swapchain* swapchain, int64_t timeout, const dispd_image** image) {
    using namespace dispd;
    return guarded_call([&] {
        require(image, "image") = nullptr;
        Easel& easel = require(swapchain, "swapchain").easel;
        // An event loop must not stand still while the daemon restarts. DISPD_EVENT_REDRAW follows.
        if (timeout == 0 && !easel.connected()) return DISPD_AGAIN;
        const std::optional<Image> acquired = easel.acquire(timeout < 0 ? Duration::max() : Duration(timeout));
        if (!acquired) return DISPD_AGAIN;
        *image = &swapchain->lent.emplace_back(to_c(*acquired, easel.age(acquired->id)));
        return DISPD_OK;
    });
}

dispd_result dispd_discard(dispd_swapchain* swapchain, const dispd_image* image) {
    return dispd::guarded_call([&] {
        const auto lent = dispd::require(swapchain, "swapchain").find(image);
        swapchain->easel.discard(lent->id);
        swapchain->lent.erase(lent);
    });
}

dispd_result dispd_present(dispd_swapchain* swapchain, const dispd_image* image, int fence, const dispd_frame* frame) {
    return dispd::guarded_call([&] {
        const auto lent = dispd::require(swapchain, "swapchain").find(image);
        swapchain->easel.present(lent->id, fence, swapchain->submission_of(frame));
        swapchain->lent.erase(lent);
    });
}

dispd_result dispd_move(dispd_swapchain* swapchain, int32_t x, int32_t y) {
    return dispd::guarded_call([&] { dispd::require(swapchain, "swapchain").easel.move(x, y); });
}

dispd_result dispd_get_mode(dispd_swapchain* swapchain, dispd_mode* mode) {
    return dispd::guarded_call([&] {
        const auto [extent, refresh] = dispd::require(swapchain, "swapchain").easel.mode();
        dispd::require(mode, "mode") = {extent.width, extent.height, refresh.value};
    });
}

dispd_result dispd_get_vblank(dispd_swapchain* swapchain, uint64_t* counter, int64_t* time) {
    return dispd::guarded_call([&] {
        const dispd::Vblank vblank = dispd::require(swapchain, "swapchain").easel.vblank();
        if (counter != nullptr) *counter = vblank.counter;
        if (time != nullptr) *time = dispd::nanoseconds_of(vblank.time);
    });
}

dispd_result dispd_watch_vblanks(dispd_swapchain* swapchain, int on) {
    using namespace dispd;
    return guarded_call([&] {
        std::function<void(const client::VblankEvent&)> callback;
        if (on != 0) callback = [swapchain](const auto& event) { swapchain->announcer.ticked(event.vblank); };
        require(swapchain, "swapchain").easel.watch_vblanks(std::move(callback));
    });
}

dispd_result dispd_import(dispd_swapchain* swapchain, const dispd_dma_buf* dma_buf, uint64_t* buffer) {
    using namespace dispd;
    return guarded_call([&] {
        require(buffer, "buffer") = 0;
        const dispd_dma_buf given = read_struct(&require(dma_buf, "dma_buf"), "dispd_dma_buf");
        std::vector<MemoryPlane> planes;
        for (const auto& [offset, pitch] : given.planes) {
            if (pitch == 0) break;
            planes.push_back({offset, pitch});
        }
        *buffer = require(swapchain, "swapchain").easel.import(given.fd, given.modifier, std::move(planes));
    });
}

dispd_result dispd_present_buffer(dispd_swapchain* swapchain, uint64_t buffer, int fence, const dispd_frame* frame) {
    return dispd::guarded_call([&] {
        dispd::Easel& easel = dispd::require(swapchain, "swapchain").easel;
        if (!easel.connected()) return DISPD_AGAIN;
        easel.present_imported(buffer, fence, swapchain->submission_of(frame));
        return DISPD_OK;
    });
}

dispd_result dispd_forget(dispd_swapchain* swapchain, uint64_t buffer) {
    return dispd::guarded_call([&] { dispd::require(swapchain, "swapchain").easel.forget(buffer); });
}
