#include "service/displays/keepsake.hpp"

#include "device/scene.hpp"
#include "service/job.hpp"

namespace dispd::service {

std::shared_ptr<const Keepsake> make_keepsake(EventLoop& loop, const Stage& stage) {
    const Scene& scene = stage.scene();
    auto keepsake = std::make_shared<Keepsake>(Keepsake{scene.mode.extent, stage.author()});
    const auto readable = scene.planes[0].buffer->keep_readable();
    run_job(
        loop, [scene, readable] { return compose_in_memory(scene); },
        [keepsake](auto& result) {
            if (result.value) keepsake->pixels = result.take();
        });
    return keepsake;
}

}  // namespace dispd::service
