#include "service/display.hpp"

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

[[noreturn]] void fail_in_use(const DisplayInfo& display, const Chain& user, std::string_view remedy) {
    fail(ErrorCode::busy, "{} is in use by {} (pid {}). {}", display.name, printable(user.peer().app), user.peer().pid,
         remedy);
}

}  // namespace

bool is_administrator(const Peer& peer) {
    return peer.uid == 0 || peer.uid == geteuid();
}

Display::Display(EventLoop& loop, Output& output, const Options& options, Hooks hooks)
    : loop_(loop),
      output_(output),
      options_(options),
      on_change_(std::move(hooks.changed)),
      counter_(loop, output),
      presenter_(loop, output, counter_, info_, std::move(hooks.trace), [this] { release_timer_.set(loop_.now()); }),
      release_timer_(loop, [this] { release_if_unused(); }),
      hold_timer_(loop, [this] { changed(); }) {
    output_.set_listener(this);
}

Display::~Display() {
    output_.set_listener(nullptr);
    if (claimed_) output_.release();
}

void Display::lose_card() {
    for (const auto& chain : presenter_.chains()) chain->fail(SwapchainState::lost);
    counter_.end();
}

Counter& Display::counter() {
    if (!presenter_.has_picture()) {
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
    if (claimed_ && output_.suspended()) status.state = DisplayState::suspended;
    if (!powered_ || !info_.enabled) status.state = DisplayState::off;
    if (!info_.connected) status.state = DisplayState::unplugged;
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
    info.connected = info.connected && !info.modes.empty();
    if (info.connected) {
        monitor_name_ = info.monitor.name;
    } else if (claimed_) {  // An app that rides out an unplug keeps seeing the display that it knows.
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
        for (const auto& chain : presenter_.chains()) presenter_.fail(*chain, SwapchainState::out_of_date);
    }
    const bool keep_off = !info_.enabled && info_.connected && !options_.in_app;
    const Hold held = keep_off ? hold_unasked("it is not turned off") : nullptr;
    adapt();
    const bool hotplug = info_.connected != before.connected || info_.monitor != before.monitor;
    if (hotplug && !before.name.empty()) log::info("{}: {}.", info_.name, info_.connected ? "plugged in" : "unplugged");
    if (!before.name.empty()) on_change_(hotplug);
}

void Display::adapt() {
    presenter_.adapt({.claimed = claimed_,
                      .lit = info_.connected && info_.enabled && powered_,
                      .suspended = claimed_ && output_.suspended(),
                      .vrr = settings_.vrr.value_or(false)});
    counter_.restart();
    update_splash();
    release_timer_.set(loop_.now());
}

void Display::update_splash() {
    if (presenter_.author()) splash_.reset();
    if (!options_.load_picture || !info_.connected || !info_.enabled || presenter_.author()) return;
    if (!settings_.splash) {
        if (std::exchange(splash_, {})) presenter_.clear();
        return;
    }
    const Splash wanted{*settings_.splash, offered_modes(info_).front(), info_.rotation};
    if (wanted == splash_) return;
    const Hold held = hold_unasked("the splash is not shown");
    if (!held) return;
    splash_ = wanted;
    run_job(
        loop_,
        [wanted, load = options_.load_picture, from = allocator()] {
            return render_splash(wanted, load(wanted.path), *from);
        },
        [wanted, held, weak = weak_from_this()](auto& result) {
            const auto self = weak.lock();
            if (!self || self->splash_ != wanted || self->presenter_.author()) return;
            if (result.error) log::warning("the splash is not shown: {}", result.error->what());
            if (result.value) self->presenter_.show_still(result.take(), wanted.mode);
        });
}

void Display::require_control(const Peer& peer, std::string_view action) const {
    if (is_administrator(peer) || presenter_.author() == peer.uid) return;
    const auto chains = presenter_.chains();
    const auto is_theirs = [&](const auto& chain) { return chain->live() && chain->peer().uid == peer.uid; };
    if (!presenter_.author() && std::ranges::any_of(chains, is_theirs)) return;
    fail(ErrorCode::permission, "user {} may not {} {}. Do it as root, or as the user whose app is on that display.",
         peer.uid, action, info_.name);
}

Display::Hold Display::claim(const Peer& peer, UniqueFd master) {
    for (const auto& chain : presenter_.chains()) {
        if (chain->live() && chain->peer().uid != peer.uid && !is_administrator(peer)) {
            fail_in_use(info_, *chain, "Stop it, or choose another display.");
        }
    }
    return hold(std::move(master));
}

Display::Hold Display::hold(UniqueFd master) {
    if (!claimed_ || master) output_.claim(std::move(master));
    ++holds_;
    Hold held(this, [weak = weak_from_this()](void*) {
        if (const auto self = weak.lock(); self && --self->holds_ == 0) self->release_timer_.set(self->loop_.now());
    });
    if (!std::exchange(claimed_, true)) adapt();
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
        if (++failed_holds_ < hold_tries) hold_timer_.set(loop_.now() + hold_retry_delay);
        return nullptr;
    }
}

void Display::release() {
    if (!claimed_ || holds_ > 0 || std::ranges::any_of(presenter_.chains(), &Chain::live)) return;
    presenter_.forget_device();
    output_.release();
    claimed_ = false;
    powered_ = true;
    counter_.restart();
}

void Display::release_if_unused() {
    const bool kept_dark = !powered_ || (!info_.enabled && !options_.in_app);
    if (!kept_dark && !presenter_.has_picture() && presenter_.chains().empty()) release();
}

void Display::check(const SwapchainSpec& spec) const {
    validate(spec, info_);
    const auto chains = presenter_.chains();
    if (chains.size() >= protocol::max_swapchains_per_display) {
        fail(ErrorCode::limit, "{} has {} swapchains, which is the limit. Destroy the retired ones.", info_.name,
             chains.size());
    }
    for (const auto& other : chains) {
        if (!other->live()) continue;
        if (other->spec().plane == spec.plane) fail_in_use(info_, *other, "Stop it, or choose another display.");
        if (spec.plane != 0 && other->mode() != spec.mode) {
            fail_in_use(info_, *other, formatted("An overlay must use its mode, {}.", to_string(other->mode())));
        }
    }
}

void Display::attach(const std::shared_ptr<Chain>& chain) {
    const SwapchainSpec& spec = chain->spec();
    check(spec);
    if (!info_.connected || output_.suspended()) {
        if (scales(spec.placement))
            fail(ErrorCode::unsupported, "{} is dark, so scaling cannot be tested.", info_.name);
    } else if (const std::error_code error = presenter_.test(*chain)) {
        if (!asks_too_much(error)) throw errno_error(error.value(), "test a commit on " + info_.name);
        fail(ErrorCode::unsupported, "the driver of {} refuses to show a {} image in this way at {}: {}.", info_.name,
             to_string(spec.buffers.extent), to_string(spec.mode), error.message());
    }
    presenter_.attach(chain);
    if (spec.rotation_serial && spec.rotation_serial != info_.rotation_serial)
        presenter_.fail(*chain, SwapchainState::out_of_date);
}

}  // namespace dispd::service
