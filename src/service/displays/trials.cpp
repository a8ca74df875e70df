#include "service/displays/trials.hpp"

#include "base/log.hpp"
#include "service/job.hpp"

namespace dispd::service {

bool Trials::possible() const {
    return info_.connected && apps_.front().life().claimed() && !output_.suspended();
}

void Trials::try_chain(const Chain& chain, std::function<void(std::error_code)> done,
                       const std::shared_ptr<Buffer>& buffer) {
    struct Answer {
        std::error_code error;
        bool without_vrr = false;
    };
    if (!possible()) {
        done(std::make_error_code(std::errc::permission_denied));
        return;
    }
    Scene scene = apps_.presenter_of(chain).stage().scene_with(chain);
    if (buffer) scene.planes[chain.spec().plane].buffer = buffer;
    const Output::Trial as_asked = output_.trial(scene);
    const Output::Trial next_best = std::exchange(scene.vrr, false) ? output_.trial(scene) : nullptr;
    run_job(
        loop_,
        [as_asked, next_best] {
            const std::error_code error = as_asked();
            return asks_too_much(error) && next_best && !next_best() ? Answer{{}, true} : Answer{error};
        },
        [this, alive = weak(), done = std::move(done)](auto& result) {
            const Answer answer = result.value.value_or(Answer{std::make_error_code(std::errc::not_enough_memory)});
            if (!alive.expired() && answer.without_vrr) apps_.front().forgo_vrr();
            done(answer.error);
        });
}

void Trials::try_chains_again() {
    // A client can change settings faster than the worker tests them.
    retrial_owed_ = retrials_ > 0;
    if (retrial_owed_) return;
    for (const auto& chain : apps_.chains()) {
        if (chain->failed()) continue;
        ++retrials_;
        try_chain(*chain, [this, alive = weak(), tried = std::weak_ptr(chain)](std::error_code error) {
            if (alive.expired()) return;
            --retrials_;
            // The answer is about the display as it was.
            if (retrial_owed_) return try_chains_again();
            const auto still_there = tried.lock();
            if (!still_there || still_there->failed() || !asks_too_much(error)) return;
            log::info("{}: the swapchain of {} is out of date: the driver refuses its images.", info_.name,
                      printable(still_there->peer().app));
            apps_.presenter_of(*still_there).fail(*still_there, SwapchainState::out_of_date);
        });
    }
}

void Trials::try_mode(Mode mode, const Tuning& tuning, const std::shared_ptr<Allocator>& allocator,
                      const std::function<void(bool passed)>& done) {
    const auto try_with = [this, alive = weak(), mode, tuning, done](auto& allocated) {
        if (alive.expired()) return;
        if (!allocated.value || !possible()) return done(true);
        Scene scene{.active = true, .mode = mode, .tuning = tuning};
        scene.planes[0] = {allocated.take(), place(mode.extent, Transform::identity, mode.extent)};
        run_job(loop_, output_.trial(scene), [alive, done](auto& result) {
            if (!alive.expired()) done(!asks_too_much(result.value.value_or(std::error_code())));
        });
    };
    run_job(loop_, [allocator, mode] { return allocator->allocate({.extent = mode.extent}); }, try_with);
}

}  // namespace dispd::service
