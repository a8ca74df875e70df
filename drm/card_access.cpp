#include "drm/card_access.hpp"

#include <xf86drm.h>

#include <algorithm>
#include <cstring>
#include <thread>

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/handles.hpp"
#include "drm/holder.hpp"

namespace dispd::drm {
namespace {

using namespace std::chrono_literals;

/// Longer than any wait for a vblank, so that no event is lost with the file.
constexpr Duration query_linger = 1100ms;
constexpr Duration first_resume_delay = 5ms;
constexpr Duration last_resume_delay = 500ms;
constexpr Duration holder_lifetime = 3s;

void check_adopted(const UniqueFd& fd, const std::string& path) {
    if (!is_opening_of(fd.get(), path)) {
        fail(ErrorCode::invalid, "the app's descriptor is not {}. Pass one for that card.", path);
    }
    if (drmIsMaster(fd.get()) == 0) {
        fail(ErrorCode::permission, "the app's descriptor is not master of {}. Call drmSetMaster first.", path);
    }
}

bool lease_lacks(int fd, std::uint32_t connector) {
    if (!is_lease(fd)) return false;
    const ResourcesPtr leased(drmModeGetResources(fd));
    return !leased || std::count(leased->connectors, leased->connectors + leased->count_connectors, connector) == 0;
}

template <typename Event>
Event event_at(std::span<const std::byte> bytes) {
    Event event{};
    std::memcpy(&event, bytes.data(), std::min(sizeof event, bytes.size()));
    return event;
}

std::optional<DriverVblank> vblank_of(const drm_event_vblank& flip) {
    const Duration time = std::chrono::seconds(flip.tv_sec) + std::chrono::microseconds(flip.tv_usec);
    // The first event after a modeset can come before the driver has seen a vblank.
    if (time == Duration::zero()) return std::nullopt;
    return DriverVblank{flip.sequence, Time(time)};
}

}  // namespace

CardAccess::CardAccess(EventLoop& loop, const Hardware& hardware, Commons& commons, Listener& listener)
    : loop_(loop),
      path_(hardware.path),
      blanks_on_master_drop_(hardware.quirks.blanks_on_master_drop),
      commons_(commons),
      listener_(listener),
      query_watch_(loop, [this] { read_events(queries_->fd()); }),
      query_timer_(loop, [this] { close_queries(); }),
      master_watch_(loop, [this] { read_events(master_->fd()); }),
      resume_timer_(loop, [this] { resume(); }) {}

CardAccess::~CardAccess() {
    // The card can go during a probe.
    if (claimed_to_probe_) --commons_.claimed_cards;
}

int CardAccess::query_fd() {
    if (master_) return master_->fd();
    if (opening_blanks()) return -1;
    if (!queries_) {
        if (closings_.use_count() > 1 && others_are_showing()) return -1;
        try {
            auto file = open_for_queries(path_);
            query_watch_.start(file->fd());
            queries_ = std::move(file);
        } catch (const Error& error) {
            log::debug("{}", error.what());
            return -1;
        }
    }
    query_timer_.set(loop_.now() + query_linger);
    return queries_->fd();
}

void CardAccess::close_queries() {
    query_watch_.stop();
    close_on_worker(std::move(queries_));
}

void CardAccess::close_on_worker(std::shared_ptr<CardFile> file) noexcept {
    try {
        loop_.offload([transient = transient_, last = std::move(file)]() mutable { transient->give_up(last); },
                      [counted = closings_] {});
    } catch (const std::exception& error) {
        log::debug("closing {} on the loop instead: {}", path_, error.what());
        transient_->put(nullptr);
    }
}

void CardAccess::vet(const UniqueFd& adopted, std::uint32_t connector) const {
    if (adopted) {
        check_adopted(adopted, path_);
        if (lease_lacks(adopted.get(), connector))
            fail(ErrorCode::permission, "the app's lease lacks this display's connector. Ask for one that has it.");
    }
    if (master_ && lease_lacks(master_->fd(), connector)) {
        fail(ErrorCode::busy, "{} is in use through a lease that lacks this display. Release its other displays first.",
             path_);
    }
}

void CardAccess::claim(UniqueFd adopted) {
    if (claims_ == 0) {
        try {
            master_ = adopted ? std::make_shared<CardFile>(path_, std::move(adopted), CardFile::Origin::app)
                              : open_as_master();
            if (seat_ && commons_.store != nullptr && master_->shelf() == nullptr) master_->add_shelf(*commons_.store);
            master_watch_.start(master_->fd());
        } catch (...) {
            close_master();
            throw;
        }
        ++commons_.claimed_cards;
        transient_->set_claimed(master_);
        suspended_ = seat_ && !seat_->in_front();
        if (suspended_) drmDropMaster(master_->fd());
    }
    ++claims_;
}

std::shared_ptr<CardFile> CardAccess::open_as_master() {
    if (needs_manager(path_)) {
        seat_ = commons_.seat();
        if (seat_->is_managed()) return open_through_manager();
    }
    // Opening a seat changes the VT's mode, so first make sure that no other program would be disturbed.
    auto file = open_free_card();
    try {
        seat_ = commons_.seat();
    } catch (...) {
        drmDropMaster(file->fd());  // The worker may still have the file.
        throw;
    }
    if (!seat_->is_managed()) return file;

    drmDropMaster(file->fd());
    return open_through_manager();
}

std::shared_ptr<CardFile> CardAccess::open_through_manager() {
    UniqueFd managed = seat_->open_card(path_);
    if (drmIsMaster(managed.get()) == 0) throw busy_error();
    return std::make_shared<CardFile>(path_, std::move(managed));
}

std::shared_ptr<CardFile> CardAccess::open_free_card() {
    // Any program that only looks at a free card is its master for an instant.
    const int tries = others_are_showing() ? 1 : 3;
    for (int tried = 0; tried < tries; ++tried) {
        if (tried > 0) std::this_thread::sleep_for(2ms);
        if (auto file = transient_->take(path_)) return file;
    }
    throw busy_error();
}

Error CardAccess::busy_error() {
    if (!others_are_showing()) return held_error(path_);
    if (loop_.now() - holder_->searched > holder_lifetime) {
        *holder_ = {.searched = loop_.now()};
        auto found = std::make_shared<std::optional<Error>>();
        auto search = [found, path = path_] {
            try {
                *found = held_error(path);
            } catch (...) {
                *found = current_error();
            }
        };
        loop_.offload(std::move(search), [found, holder = holder_] {
            holder->error = *found;
            if (holder->error) log::warning("{}", holder->error->what());
        });
    }
    return holder_->error.value_or(unnamed_held_error(path_));
}

void CardAccess::set_probing(bool probing) {
    probing_ = probing;
    if (std::exchange(claimed_to_probe_, false)) release();
    if (!probing || claims_ > 0 || !needs_manager(path_)) return;
    try {
        claim({});
        claimed_to_probe_ = true;
    } catch (const Error& error) {
        log::debug("{}", error.what());
    }
}

void CardAccess::release() {
    if (--claims_ > 0) return;
    --commons_.claimed_cards;
    close_master();
}

void CardAccess::close_master() {
    master_watch_.stop();
    resume_timer_.cancel();
    transient_->set_claimed(nullptr);
    if (auto file = std::move(master_)) {
        // The worker may keep the file a little longer, but the card is free from here on, unless that is slow too.
        const bool ours_to_drop = seat_ && !seat_->is_managed() && !suspended_;
        if (ours_to_drop && blanks_on_master_drop_ && others_are_showing()) {
            transient_->put(file);
        } else if (ours_to_drop) {
            drmDropMaster(file->fd());
        }
        if (others_are_showing()) close_on_worker(std::move(file));
    }
    if (seat_) seat_->close_card(path_);
    seat_.reset();
    suspended_ = lent_ = false;
}

std::shared_ptr<Shelf> CardAccess::bequest_on(std::uint32_t crtc) const {
    const auto found =
        std::ranges::find_if(commons_.bequest, [&](const auto& shelf) { return shelf->is_on_screen(path_, crtc); });
    return found != commons_.bequest.end() ? *found : nullptr;
}

// The card stays open, so our picture stays up until the borrower has one, and the console does not return between its
// openings.
void CardAccess::lend() {
    if (!master_ || lent_) return;
    if (!seat_) fail(ErrorCode::busy, "{} is driven through an app's own descriptor. Stop that app.", path_);
    lent_ = true;
    resume_timer_.cancel();
    if (!suspended_) listener_.lending();
    if (seat_->is_managed()) {
        seat_->close_card(path_);
    } else if (!suspended_) {
        drmDropMaster(master_->fd());
    }
    if (!std::exchange(suspended_, true)) listener_.switched();
}

bool CardAccess::take_back() {
    if (!lent_) return true;
    // A manager gives mastership only with a new opening, which has none of our buffers.
    if (seat_->is_managed()) return false;
    lent_ = false;
    seat_->renew();
    seat_switched(seat_->in_front());
    return true;
}

void CardAccess::seat_switched(bool in_front) {
    if (!seat_ || lent_) return;
    resume_timer_.cancel();
    resume_delay_ = first_resume_delay;
    if (in_front) {
        resume();
    } else if (!suspended_) {
        // A manager takes mastership away before it tells us, and puts the console back itself.
        if (!seat_->is_managed()) {
            listener_.leaving();
            drmDropMaster(master_->fd());
        }
        suspended_ = true;
        listener_.switched();
    }
}

void CardAccess::resume() {
    if (!suspended_) return;
    if (drmIsMaster(master_->fd()) != 0 || drmSetMaster(master_->fd()) == 0) {
        suspended_ = false;
        listener_.switched();
        return;
    }
    // The program on the other VT has not let go yet, and nothing will announce it when it does.
    resume_timer_.set(loop_.now() + resume_delay_);
    if (resume_delay_ == last_resume_delay) return;
    resume_delay_ = std::min(resume_delay_ * 2, last_resume_delay);
    if (resume_delay_ == last_resume_delay) log::warning("waiting for the card: {}", busy_error().what());
}

void CardAccess::read_events(int fd) {
    // drmHandleEvent() would pass the token on as a pointer, which has only 32 bits on some boards.
    std::array<std::byte, 1024> buffer;
    const ssize_t size = read(fd, buffer.data(), buffer.size());
    // The kernel hands over only whole events.
    std::span<const std::byte> rest(buffer.data(), size > 0 ? static_cast<std::size_t>(size) : 0);
    while (!rest.empty()) {
        const auto header = event_at<drm_event>(rest);
        if (header.length < sizeof header || header.length > rest.size()) return;
        if (header.type == DRM_EVENT_FLIP_COMPLETE) {
            const auto flip = event_at<drm_event_vblank>(rest);
            listener_.flip_event(flip.user_data, vblank_of(flip));
        } else if (header.type == DRM_EVENT_CRTC_SEQUENCE) {
            const auto vblank = event_at<drm_event_crtc_sequence>(rest);
            listener_.vblank_event(vblank.user_data, {vblank.sequence, Time(Duration(vblank.time_ns))});
        }
        rest = rest.subspan(header.length);
    }
}

}  // namespace dispd::drm
