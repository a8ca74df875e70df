#include "service/displays/display.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "present/capabilities.hpp"
#include "present/names.hpp"
#include "protocol/limits.hpp"
#include "service/job.hpp"

namespace dispd::service {
namespace {

constexpr unsigned hold_tries = 120;
constexpr Duration hold_retry_delay = std::chrono::seconds(1);

}  // namespace

Display::Display(EventLoop& loop, Output& output, const Options& options, Hooks hooks)
    : loop_(loop),
      output_(output),
      options_(options),
      hooks_(std::move(hooks)),
      counter_(loop, output),
      presenter_(loop, output, counter_, info_,
                 {.trace = hooks_.trace,
                  .vacated = [this] { release_timer_.set(loop_.now()); },
                  .learnt = [this] { change_timer_.set(loop_.now()); },
                  .failing = [this] { retrial_timer_.set(loop_.now()); }}),
      release_timer_(loop, [this] { release_if_unused(); }),
      change_timer_(loop, [this] { changed(); }),
      retrial_timer_(loop, [this] { try_chains_again(); }) {
    output_.set_listener(this);
}

Display::~Display() {
    output_.set_listener(nullptr);
    if (claimed()) output_.release();
}

void Display::lose_card(SwapchainState state) {
    for (const auto& chain : stage().chains()) chain->fail(state);
    counter_.end();
}

Counter& Display::counter() {
    if (!stage().has_picture()) {
        const auto mode = output_.current_mode();
        if (mode || !info_.modes.empty()) counter_.set_refresh(mode ? mode->refresh : info_.modes.front().refresh);
    }
    return counter_;
}

DisplayStatus Display::status() {
    counter().query();
    DisplayStatus status{.name = info_.name,
                         .mode = output_.current_mode(),
                         .vblank = counter_.clock().latest(),
                         .vblank_source = counter_.clock().source()};
    presenter_.describe(status);
    return status;
}

void Display::reconfigure() {
    changed_keys_.clear();
    failed_holds_ = 0;
    if (splash_) splash_->path.clear();  // The file may have changed under the same name.
    changed();
}

void Display::set(const std::string& key, const std::string& value) {
    DisplaySettings trial = settings_;
    apply_setting(trial, key, value);
    if (trial.mode && trial.mode != settings_.mode) static_cast<void>(require_mode(info_, *trial.mode));
    const std::string name = lower_case(trimmed(key));
    std::erase_if(changed_keys_, [&](const auto& earlier) { return earlier.first == name; });
    changed_keys_.emplace_back(name, value);
    changed();
}

void Display::set_power(bool on) {
    const Hold held = on ? nullptr : hold();
    if (std::exchange(powered_, on) != on) adapt();
}

DisplayInfo Display::current_info() {
    DisplayInfo info = output_.info();
    if (info.connected && info.monitor != info_.monitor) presenter_.forget_monitor();
    info.tearing = presenter_.tearer().way(info);
    info.connected = info.connected && !info.modes.empty();
    if (info.connected) {
        monitor_name_ = info.monitor.name;
    } else if (claimed()) {  // An app that rides out an unplug keeps seeing the display that it knows.
        info.modes = info_.modes;
        info.monitor = info_.monitor;
        info.hdr10 = info_.hdr10;
    }
    settings_ = options_.config.settings_for(info.name, monitor_name_);
    for (const auto& [key, value] : changed_keys_) apply_setting(settings_, key, value);
    info.enabled = settings_.enabled.value_or(true);
    info.rotation = settings_.rotate.value_or(info.rotation);
    try {
        if (settings_.mode) info.fixed_mode = require_mode(info, *settings_.mode);
    } catch (const Error& error) {
        log::warning("the configured mode is not used: {}", error.what());
    }
    return info;
}

void Display::changed() {
    const DisplayInfo before = std::exchange(info_, current_info());
    info_.rotation_serial = before.rotation_serial;
    if (info_.rotation != before.rotation) {
        ++info_.rotation_serial;
        for (const auto& chain : stage().chains()) presenter_.fail(*chain, SwapchainState::out_of_date);
    }
    const bool keep_off = !info_.enabled && info_.connected && !options_.in_app;
    const Hold held = keep_off ? hold_unasked("it is not turned off") : nullptr;
    adapt();
    const bool hotplug = info_.connected != before.connected || info_.monitor != before.monitor;
    if (hotplug && !before.name.empty()) log::info("{}: {}.", info_.name, info_.connected ? "plugged in" : "unplugged");
    if (!before.name.empty()) hooks_.changed(hotplug);
}

void Display::adapt() {
    using Wish = DisplayLife::Wish;
    const Wish wish = !info_.connected ? Wish::unplugged : info_.enabled && powered_ ? Wish::picture : Wish::off;
    presenter_.adapt(wish, settings_.vrr.value_or(false));
    try_chains_again();
    counter_.restart();
    update_splash();
    release_timer_.set(loop_.now());
}

void Display::update_splash() {
    if (stage().author()) splash_.reset();
    if (!options_.load_picture || !info_.connected || !info_.enabled || stage().author()) return;
    if (!settings_.splash) {
        if (std::exchange(splash_, {})) presenter_.clear();
        return;
    }
    const Splash wanted{*settings_.splash, offered_modes(info_).front(), info_.rotation};
    if (wanted == splash_) return;
    const Hold held = hold_unasked("the splash is not shown");
    if (!held || wanted == splash_) return;  // A first claim has come through here already.
    splash_ = wanted;
    run_job(
        loop_,
        [wanted, load = options_.load_picture, from = allocator()] {
            return render_splash(wanted, load(wanted.path), *from);
        },
        [wanted, held, weak = weak_from_this()](auto& result) {
            const auto self = weak.lock();
            if (!self || self->splash_ != wanted || self->stage().author()) return;
            if (result.error) log::warning("the splash is not shown: {}", result.error->what());
            if (result.value) self->presenter_.show_still(result.take(), wanted.mode);
        });
}

void Display::require_control(const Peer& peer, std::string_view action) const {
    if (may_control(peer, stage().owners(), stage().author())) return;
    fail(ErrorCode::permission, "user {} may not {} {}. Do it as root, or as the user whose app is on that display.",
         peer.uid, action, info_.name);
}

Display::Hold Display::claim(const Peer& peer, UniqueFd master) {
    require_access(peer, stage().owners(), info_.name);
    return hold(std::move(master));
}

Display::Hold Display::hold(UniqueFd master) {
    if (!claimed() || master) output_.claim(std::move(master));
    ++holds_;
    Hold held(this, [weak = weak_from_this()](void*) {
        if (const auto self = weak.lock(); self && --self->holds_ == 0) self->release_timer_.set(self->loop_.now());
    });
    if (claimed()) return held;
    presenter_.take_device();
    adapt();
    return held;
}

// At boot another program, such as Plymouth, often has the card for a while, and nothing announces that it has let go.
Display::Hold Display::hold_unasked(std::string_view consequence) {
    try {
        Hold held = hold();
        failed_holds_ = 0;
        return held;
    } catch (const Error& error) {
        if (failed_holds_ == 0) log::warning("{}: {}: {}", info_.name, consequence, error.what());
        if (++failed_holds_ < hold_tries) change_timer_.set(loop_.now() + hold_retry_delay);
        return nullptr;
    }
}

void Display::release() {
    if (!claimed() || holds_ > 0 || !stage().owners().empty()) return;
    presenter_.forget_device();
    if (hooks_.others_in_use()) {
        const auto waiting = std::make_shared<std::vector<std::function<void()>>>();
        after_release_ = waiting;
        output_.release_soon([waiting] {
            for (const auto& then : *waiting) then();
        });
    } else {
        output_.release();
    }
    if (!std::exchange(powered_, true)) change_timer_.set(loop_.now());
    counter_.restart();
}

void Display::after_release(std::function<void()> then) {
    const auto waiting = after_release_.lock();
    waiting ? waiting->push_back(std::move(then)) : then();
}

void Display::release_if_unused() {
    const bool kept_dark = !powered_ || (!info_.enabled && !options_.in_app);
    if (!kept_dark && !stage().has_picture() && stage().chains().empty()) release();
}

void Display::check(const SwapchainSpec& spec) const {
    validate(spec, info_);
    if (const std::size_t count = stage().chains().size(); count >= protocol::max_swapchains_per_display) {
        fail(ErrorCode::limit, "{} has {} swapchains, which is the limit. Destroy the retired ones.", info_.name,
             count);
    }
    require_room(spec, stage().owners(), info_.name);
}

bool Display::tears_by_flip(Format format, std::uint64_t modifier) const {
    return info_.tearing == Tearing::flip && presenter_.tearer().flips(modifier) &&
           output_.may_tear_with(format, modifier);
}

void Display::try_out(const Chain& chain, std::function<void(std::error_code)> done) {
    struct Answer {
        std::error_code error;
        bool without_vrr = false;
    };
    if (!info_.connected || !claimed() || output_.suspended()) {
        done(std::make_error_code(std::errc::permission_denied));
        return;
    }
    Scene scene = stage().scene_with(chain);
    const Output::Trial as_asked = output_.trial(scene);
    const Output::Trial next_best = std::exchange(scene.vrr, false) ? output_.trial(scene) : nullptr;
    run_job(
        loop_,
        [as_asked, next_best] {
            const std::error_code error = as_asked();
            return asks_too_much(error) && next_best && !next_best() ? Answer{{}, true} : Answer{error};
        },
        [weak = weak_from_this(), done = std::move(done)](auto& result) {
            const Answer answer = result.value.value_or(Answer{std::make_error_code(std::errc::not_enough_memory)});
            if (const auto self = weak.lock(); self && answer.without_vrr) self->presenter_.forgo_vrr();
            done(answer.error);
        });
}

void Display::try_chains_again() {
    // A client can change settings faster than the worker tests them.
    retrial_owed_ = retrials_ > 0;
    if (retrial_owed_) return;
    for (const auto& chain : stage().chains()) {
        if (chain->failed()) continue;
        ++retrials_;
        try_out(*chain, [weak = weak_from_this(), tried = std::weak_ptr(chain)](std::error_code error) {
            const auto self = weak.lock();
            if (!self) return;
            --self->retrials_;
            // The answer is about the display as it was.
            if (self->retrial_owed_) return self->try_chains_again();
            const auto still_there = tried.lock();
            if (!still_there || still_there->failed() || !asks_too_much(error)) return;
            log::info("{}: the swapchain of {} is out of date: the driver refuses its images.", self->info_.name,
                      printable(still_there->peer().app));
            self->presenter_.fail(*still_there, SwapchainState::out_of_date);
        });
    }
}

void Display::attach(const std::shared_ptr<Chain>& chain, std::error_code answer) {
    const SwapchainSpec& spec = chain->spec();
    check(spec);
    if (answer == std::errc::permission_denied || !info_.connected || output_.suspended()) {
        if (scales(spec.placement))
            fail(ErrorCode::unsupported, "{} is dark, so scaling cannot be tested.", info_.name);
    } else if (answer) {
        if (!asks_too_much(answer)) throw errno_error(answer.value(), "test a commit on " + info_.name);
        fail(ErrorCode::unsupported, "the driver of {} refuses to show a {} image in this way at {}: {}.", info_.name,
             to_string(spec.buffers.extent), to_string(spec.mode), answer.message());
    }
    presenter_.attach(chain);
    if (spec.rotation_serial && spec.rotation_serial != info_.rotation_serial)
        presenter_.fail(*chain, SwapchainState::out_of_date);
}

}  // namespace dispd::service
