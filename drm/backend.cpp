#include "drm/backend.hpp"

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/card.hpp"
#include "drm/card_monitor.hpp"
#include "drm/key_guard.hpp"

namespace dispd::drm {
namespace {

std::string path_of(CardMonitor::CardNumber number) {
    return formatted("/dev/dri/card{}", static_cast<unsigned>(number));
}

struct Finding {
    CardSurvey survey;
    std::optional<Error> problem;
};

/// A card to survey. If this user may not open it, the seat manager lends it for as long as this lives.
class Candidate {
public:
    Candidate(const Commons& commons, std::string path) : path_(std::move(path)) {
        if (!needs_manager(path_)) return;
        try {
            seat_ = commons.seat();
            if (seat_->is_managed()) lent_ = seat_->open_card(path_);
        } catch (const Error& error) {
            log::info("{}", error.what());
        }
    }
    Candidate(const Candidate&) = delete;
    Candidate& operator=(const Candidate&) = delete;
    ~Candidate() {
        if (seat_) seat_->close_card(path_);
    }

    /// Blocks. For any thread, once.
    [[nodiscard]] Finding examine() {
        try {
            return {.survey = survey_card(path_, lent_ ? std::move(lent_) : open_card_node(path_))};
        } catch (...) {
            return {.problem = current_error()};
        }
    }

private:
    std::string path_;
    std::shared_ptr<Seat> seat_;
    UniqueFd lent_;
};

class KmsBackend final : public Backend, CardMonitor::Listener {
public:
    KmsBackend(EventLoop& loop, Store* store) : loop_(loop) { commons_.store = store; }

    void start(Backend::Listener& listener) override {
        listener_ = &listener;
        if (Store* store = commons_.store) {
            for (Store::Kept& kept : store->take_bequest())
                commons_.bequest.push_back(std::make_shared<Shelf>(*store, std::move(kept)));
        }
        // Listening starts first, so that no card falls between the list and the events.
        monitor_.emplace(loop_, static_cast<CardMonitor::Listener&>(*this));
        for (const CardNumber number : monitor_->list_cards()) {
            Slot& slot = *(slots_[number] = std::make_shared<Slot>());
            Finding finding = Candidate(commons_, path_of(number)).examine();
            admit(slot, std::move(finding));
        }
        commons_.bequest.clear();
    }

    void attend(unsigned vt) override {
        if (const auto seat = seat_.lock()) seat->attend(vt);
    }

    [[nodiscard]] std::shared_ptr<void> keep_seat() override {
        try {
            // A manager minds the VT without being asked.
            if (auto kept = seat(); !kept->is_managed()) return kept;
        } catch (const Error& error) {
            log::debug("{}", error.what());
        }
        return nullptr;
    }

    [[nodiscard]] std::shared_ptr<void> guard_keys(unsigned vt) override {
        try {
            return std::make_shared<KeyGuard>(vt);
        } catch (const std::runtime_error& error) {
            log::warning("unread keys stay on tty{}: {}", vt, error.what());
            return nullptr;
        }
    }

    [[nodiscard]] std::string lock_vt(bool locked) override {
        const auto seat = seat_.lock();
        return seat ? seat->lock(locked) : std::string();
    }

    [[nodiscard]] Error why_no_output() const override {
        for (const auto& [number, slot] : slots_) {
            if (slot->problem) return *slot->problem;
        }
        if (slots_.empty()) {
            return {ErrorCode::not_found,
                    "no graphics card found in /dev/dri. Load the card's kernel driver and boot without nomodeset, or "
                    "use a display in memory: --virtual 1280x720@60."};
        }
        return {ErrorCode::not_found,
                "no card in /dev/dri has a connector for a display. Load the display controller's kernel driver (for "
                "NVIDIA, boot with nvidia-drm.modeset=1), or use a display in memory: --virtual 1280x720@60."};
    }

private:
    using CardNumber = CardMonitor::CardNumber;

    /// A card that the kernel has, usable or not.
    struct Slot {
        std::shared_ptr<Card> card;
        std::optional<Error> problem;
        bool examining = false;
        bool changed_meanwhile = false;
    };

    void admit(Slot& slot, Finding finding) {
        slot.problem = std::move(finding.problem);
        if (slot.problem) log::info("{}", slot.problem->what());
        if (finding.survey.hardware.pipes.empty()) return;
        slot.card = std::make_shared<Card>(loop_, std::move(finding.survey.hardware), commons_, *listener_);
        slot.card->update(std::move(finding.survey.connectors));
    }

    void card_changed(CardNumber number, bool hotplug) override {
        std::shared_ptr<Slot>& slot = slots_[number];
        if (!slot) slot = std::make_shared<Slot>();
        if (slot->card) {
            slot->card->probe(hotplug);
            return;
        }
        slot->changed_meanwhile = slot->examining;
        if (std::exchange(slot->examining, true)) return;
        auto finding = std::make_shared<Finding>();
        auto candidate = std::make_shared<std::optional<Candidate>>(std::in_place, commons_, path_of(number));
        loop_.offload([finding, candidate] { *finding = (*candidate)->examine(); },
                      [this, finding, candidate, number, weak = std::weak_ptr(slot)] {
                          // The loan ends first, since a new output may be claimed at once.
                          candidate->reset();
                          // The slot goes with its card, and with the backend.
                          const auto same = weak.lock();
                          if (!same) return;
                          same->examining = false;
                          admit(*same, std::move(*finding));
                          if (same->changed_meanwhile) card_changed(number, false);
                      });
    }

    void card_removed(CardNumber number) override {
        const auto removed = slots_.extract(number);
        if (removed && removed.mapped()->card) removed.mapped()->card->remove_outputs();
    }

    void overflowed() override {
        const std::vector<CardNumber> present = monitor_->list_cards();
        for (auto slot = slots_.begin(); slot != slots_.end();) {
            const CardNumber number = (slot++)->first;
            if (!std::ranges::binary_search(present, number)) card_removed(number);
        }
        for (const CardNumber number : present) card_changed(number, true);
    }

    [[nodiscard]] std::shared_ptr<Seat> seat() {
        if (auto shared = seat_.lock()) return shared;
        const auto switched = [this](bool in_front) {
            for (const auto& [number, slot] : slots_) {
                if (slot->card) slot->card->seat_switched(in_front);
            }
        };
        auto opened = open_seat(loop_, switched, commons_.store);
        seat_ = opened;
        return opened;
    }

    EventLoop& loop_;
    Backend::Listener* listener_ = nullptr;
    std::weak_ptr<Seat> seat_;  ///< It is open while a card is claimed.
    Commons commons_{.seat = [this] { return seat(); }};
    std::map<CardNumber, std::shared_ptr<Slot>> slots_;
    std::optional<CardMonitor> monitor_;
};

}  // namespace

std::unique_ptr<Backend> create_backend(EventLoop& loop, Store* store) {
    return std::make_unique<KmsBackend>(loop, store);
}

}  // namespace dispd::drm
