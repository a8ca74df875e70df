// A display's latest vblank in shared memory, so that reading it takes no round trip.
#pragma once

#include <dispd/types.hpp>

#include <array>
#include <atomic>

namespace dispd::protocol {

/// One writer and any number of readers. The writer fills the slot that is not current and then switches, so a reader
/// never waits, even if the writer dies half way.
class CounterPage {
public:
    void publish(Vblank vblank) {
        const std::uint32_t next = version_.load() + 1;
        slots_[next % 2].counter.store(vblank.counter);
        slots_[next % 2].time.store(vblank.time.time_since_epoch().count());
        version_.store(next);
    }

    [[nodiscard]] Vblank read() const {
        for (;;) {
            const std::uint32_t current = version_.load();
            const Vblank vblank{slots_[current % 2].counter.load(), Time(Duration(slots_[current % 2].time.load()))};
            if (version_.load() == current) return vblank;
        }
    }

private:
    struct alignas(8) Slot {
        std::atomic<std::uint64_t> counter;
        std::atomic<std::int64_t> time;
    };
    static_assert(std::atomic<std::uint64_t>::is_always_lock_free);

    std::array<Slot, 2> slots_;
    std::atomic<std::uint32_t> version_;
};

}  // namespace dispd::protocol
