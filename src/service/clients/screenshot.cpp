#include "service/clients/screenshot.hpp"

#include "device/scene.hpp"
#include "service/job.hpp"

namespace dispd::service {
namespace {

constexpr std::string_view screenshot_action = "take a screenshot of";

void start_screenshot(EventLoop& loop, const std::shared_ptr<Display>& display, const Peer& peer,
                      const Caller::Promise& promise) {
    if (!display) fail(ErrorCode::lost, "the display's card has gone.");
    display->require_control(peer, screenshot_action);
    if (const Keepsake* last = display->keepsake(); last != nullptr && last->pixels && !display->stage().has_picture())
        return promise.keep(protocol::ScreenshotTaken{last->extent}, std::array{last->pixels.get()});
    if (!display->stage().has_picture()) {
        fail(ErrorCode::not_found, "dispd shows nothing on {}. Start an app first, such as `dispctl test`.",
             display->info().name);
    }
    const auto snapshot = std::make_shared<Stage::Snapshot>(display->presenter().pin());
    run_job(
        loop, [snapshot] { return compose_in_memory(snapshot->scene); },
        [source = std::weak_ptr(display), snapshot, promise](auto& result) {
            if (const auto still_there = source.lock()) still_there->presenter().unpin(*snapshot);
            promise.proceed([&] {
                const UniqueFd picture = result.take();
                promise.keep(protocol::ScreenshotTaken{snapshot->scene.mode.extent}, std::array{picture.get()});
            });
        });
}

}  // namespace

void take_screenshot(EventLoop& loop, const std::shared_ptr<Display>& display, const Peer& peer,
                     const Caller::Promise& promise) {
    display->require_control(peer, screenshot_action);
    // An app goes without its images while they are read, so first wait for whatever else the worker has to do.
    loop.offload([] {}, [&loop, source = std::weak_ptr(display), peer,
                         promise] { promise.proceed([&] { start_screenshot(loop, source.lock(), peer, promise); }); });
}

}  // namespace dispd::service
