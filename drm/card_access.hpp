// When a card is open, and when we are its master.
//
// The kernel brings the console back when the last program closes a card. So a card is kept open only while a display
// on it is claimed, or for a moment after a query, lest an idle daemon leave the screen black after another program.
#pragma once

#include <mutex>

#include "device/device.hpp"
#include "drm/card_file.hpp"
#include "drm/seat.hpp"

namespace dispd::drm {

class CardAccess {
public:
    class Listener {
    public:
        virtual void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) = 0;
        virtual void vblank_event(std::uint64_t token, DriverVblank vblank) = 0;
        /// Mastership is about to be given up for another VT.
        virtual void leaving() = 0;
        /// suspended() has changed.
        virtual void switched() = 0;

    protected:
        ~Listener() = default;
    };

    /// Gives the one seat that all claimed cards share. Throws Error.
    using SeatSource = std::function<std::shared_ptr<Seat>()>;

    CardAccess(EventLoop& loop, std::string path, SeatSource seats, Listener& listener);

    /// Opens the card if need be. -1 if that fails.
    [[nodiscard]] int query_fd();

    /// Becomes master, through `adopted` if that is given. Claims are counted. Throws Error.
    void claim(UniqueFd adopted);
    void release();
    /// Null unless claimed.
    [[nodiscard]] const std::shared_ptr<CardFile>& master() const { return master_; }
    [[nodiscard]] unsigned claims() const { return claims_; }
    [[nodiscard]] bool suspended() const { return suspended_; }
    void seat_switched(bool in_front);

    /// While the worker probes, any query about a connector would wait for it.
    [[nodiscard]] bool probing() const { return probing_; }
    void set_probing(bool probing) { probing_ = probing; }
    /// A probe of an unclaimed card holds this while it is master, so that a claim waits for it instead of failing.
    [[nodiscard]] const std::shared_ptr<std::mutex>& probe_lock() const { return probe_lock_; }

private:
    [[nodiscard]] UniqueFd open_as_master();
    void close_master();
    void close_queries();
    void resume();
    void read_events(int fd);

    EventLoop& loop_;
    std::string path_;
    SeatSource seats_;
    Listener& listener_;
    bool probing_ = false;
    std::shared_ptr<std::mutex> probe_lock_ = std::make_shared<std::mutex>();

    std::shared_ptr<CardFile> queries_;
    FdWatch query_watch_;
    Timer query_timer_;

    unsigned claims_ = 0;
    bool suspended_ = false;
    std::shared_ptr<Seat> seat_;  ///< Null for an app's own descriptor, since the app then minds the VT.
    std::shared_ptr<CardFile> master_;
    FdWatch master_watch_;
    Timer resume_timer_;
    Duration resume_delay_{};
};

}  // namespace dispd::drm
