// When a card is open, and when we are its master.
//
// The kernel brings the console back when the last program closes a card. So a card is kept open only while a display
// on it is claimed, or for a moment after a query, lest an idle daemon leave the screen black after another program.
#pragma once

#include <set>

#include "device/device.hpp"
#include "drm/hardware.hpp"
#include "drm/seat.hpp"
#include "drm/transient_master.hpp"

namespace dispd::drm {

/// What the cards of one backend share.
struct Commons {
    /// Gives the one seat of all claimed cards. Throws Error.
    std::function<std::shared_ptr<Seat>()> seat;
    unsigned claimed_cards = 0;
    std::set<std::string> output_names;
    Store* store = nullptr;
    std::vector<std::shared_ptr<Shelf>> bequest;  ///< The last service's, until each output has had a look.
};

class CardAccess {
public:
    class Listener {
    public:
        virtual void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) = 0;
        virtual void vblank_event(std::uint64_t token, DriverVblank vblank) = 0;
        /// Mastership is about to be given up for another VT.
        virtual void leaving() = 0;
        /// It is about to be given up for a program that knows nothing of our planes.
        virtual void lending() = 0;
        /// suspended() has changed.
        virtual void switched() = 0;

    protected:
        ~Listener() = default;
    };

    CardAccess(EventLoop& loop, const Hardware& hardware, Commons& commons, Listener& listener);
    ~CardAccess();

    /// A number that no other output of the card has had, to tell its events by.
    [[nodiscard]] std::uint32_t new_serial() { return ++serials_; }

    /// Opens the card if need be. -1 if that fails, or would blank the screen or hold another card up.
    [[nodiscard]] int query_fd();
    /// Whether a look at the card would do that.
    [[nodiscard]] bool opening_blanks() const { return blanks_on_master_drop_ && !master_; }

    /// Throws an Error if `adopted`, or else the opening that is master already, could not drive the connector.
    void vet(const UniqueFd& adopted, std::uint32_t connector) const;
    /// Becomes master, through `adopted` if that is given and vetted. Claims are counted. Throws Error.
    /// While another card is claimed, this and release() leave all that is slow to the worker.
    void claim(UniqueFd adopted);
    void release();
    /// Null unless claimed.
    [[nodiscard]] const std::shared_ptr<CardFile>& master() const { return master_; }
    [[nodiscard]] unsigned claims() const { return claims_; }
    [[nodiscard]] bool suspended() const { return suspended_; }
    void seat_switched(bool in_front);
    /// As those of Output.
    void lend();
    [[nodiscard]] bool take_back();
    /// Whether the service is ending, and its pictures are to stay up.
    [[nodiscard]] bool bequeaths() const { return commons_.store != nullptr && commons_.store->sealed(); }
    /// The last service's shelf, if its picture is on this CRTC.
    [[nodiscard]] std::shared_ptr<Shelf> bequest_on(std::uint32_t crtc) const;

    /// While the worker probes, any query about a connector would wait for it.
    [[nodiscard]] bool probing() const { return probing_; }
    /// A card that only the seat manager may open is claimed meanwhile.
    void set_probing(bool probing);
    [[nodiscard]] const std::shared_ptr<TransientMaster>& transient_master() const { return transient_; }

private:
    [[nodiscard]] std::shared_ptr<CardFile> open_as_master();
    [[nodiscard]] std::shared_ptr<CardFile> open_free_card();
    [[nodiscard]] std::shared_ptr<CardFile> open_through_manager();
    [[nodiscard]] Error busy_error();
    /// Whether to wait here could cost another card a frame.
    [[nodiscard]] bool others_are_showing() const { return commons_.claimed_cards > (claims_ > 0 ? 1U : 0U); }
    void close_master();
    void close_queries();
    /// The last close of a card waits while the kernel puts the console back, and so does any opening meanwhile.
    void close_on_worker(std::shared_ptr<CardFile> file) noexcept;
    void resume();
    void read_events(int fd);

    EventLoop& loop_;
    std::string path_;
    bool blanks_on_master_drop_;
    Commons& commons_;
    Listener& listener_;
    std::uint32_t serials_ = 0;
    bool probing_ = false;
    bool claimed_to_probe_ = false;
    std::shared_ptr<TransientMaster> transient_ = std::make_shared<TransientMaster>();

    std::shared_ptr<char> closings_ = std::make_shared<char>();  ///< Each that the worker has to do holds a reference.

    /// What the worker last found out about another master.
    struct Holder {
        std::optional<Error> error;
        Time searched;
    };
    std::shared_ptr<Holder> holder_ = std::make_shared<Holder>();

    std::shared_ptr<CardFile> queries_;
    FdWatch query_watch_;
    Timer query_timer_;

    unsigned claims_ = 0;
    bool suspended_ = false;
    bool lent_ = false;
    std::shared_ptr<Seat> seat_;  ///< Null for an app's own descriptor, since the app then minds the VT.
    std::shared_ptr<CardFile> master_;
    FdWatch master_watch_;
    Timer resume_timer_;
    Duration resume_delay_{};
};

}  // namespace dispd::drm
