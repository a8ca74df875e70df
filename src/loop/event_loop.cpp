#include "loop/event_loop.hpp"

// clang-format off
#include <utility>  // Asio 1.74 uses std::exchange without including this.
// clang-format on

#include <sys/eventfd.h>

#include <algorithm>
#include <atomic>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <list>
#include <memory_resource>

#include "base/error.hpp"
#include "base/log.hpp"
#include "loop/chores.hpp"
#include "loop/timer_queue.hpp"
#include "loop/worker.hpp"

namespace dispd {
namespace {

namespace asio = boost::asio;

/// One failed handler must not take the other displays down with it.
void guarded(const std::function<void()>& handler) {
    try {
        handler();
    } catch (const std::exception& error) {
        log::error("an event was not handled: {}", error.what());
    }
}

}  // namespace

struct EventLoop::Impl {
    struct Job {
        std::function<void()> work;
        std::function<void()> done;
        Haste haste;
    };

    explicit Impl(Clock kind) : clock(kind), timers(kind) {}

    void fire_timers() {
        const Time now = timers.now();
        while (const auto timer = timers.pop(now)) guarded(timer->callback);
        timers.arm();
    }

    void finish_job() {
        const Job job = std::move(jobs.front());
        jobs.pop_front();
        guarded(job.done);
    }

    void answer_bell() {
        eventfd_t rings = 0;
        eventfd_read(bell.get(), &rings);
        const auto has_haste = [](const Job& job) { return job.haste != Haste::none; };
        if (std::any_of(jobs.begin(), std::next(jobs.begin(), worked.load()), has_haste) || !finishing->put_off())
            finish_worked_jobs();
    }

    void finish_worked_jobs() {
        for (unsigned count = worked.exchange(0); count > 0; --count) finish_job();
    }

    Clock clock;
    // Members go in reverse order: the worker first, and the pool after every handler that lives in it.
    std::pmr::unsynchronized_pool_resource handler_pool{std::pmr::pool_options{.max_blocks_per_chunk = 16}};
    TimerQueue timers;
    Agenda agenda;
    asio::io_context context{1};
    asio::executor_work_guard<asio::io_context::executor_type> keep_running{context.get_executor()};
    std::optional<FdWatch> timer_watch;
    // Asio's post() wakes the loop while it holds the lock that the loop takes next. A real-time loop would then wait
    // for the worker to get a CPU again, so the worker has a descriptor of its own.
    UniqueFd bell;
    std::optional<FdWatch> bell_watch;
    std::optional<Chore> finishing;
    std::atomic<unsigned> worked = 0;
    std::list<Job> jobs;
    Worker worker;
};

struct FdWatch::State : std::enable_shared_from_this<FdWatch::State> {
    /// Asio takes each wait's memory from the handler's allocator.
    struct Handler {
        using allocator_type = std::pmr::polymorphic_allocator<std::byte>;
        [[nodiscard]] allocator_type get_allocator() const noexcept { return pool; }

        void operator()(const boost::system::error_code& error) const {
            if (state->round != round) return;
            guarded(state->callback);
            if (!error && state->round == round) state->wait();
        }

        std::shared_ptr<State> state;
        std::uint64_t round;
        std::pmr::memory_resource* pool;
    };

    State(EventLoop::Impl& loop, std::function<void()> on_ready)
        : pool(&loop.handler_pool), descriptor(loop.context), callback(std::move(on_ready)) {}

    void wait() { descriptor.async_wait(type, Handler{shared_from_this(), round, pool}); }

    std::pmr::memory_resource* pool;
    asio::posix::stream_descriptor descriptor;
    std::function<void()> callback;
    asio::posix::descriptor_base::wait_type type{};
    std::uint64_t round = 0;  ///< Tells a completion that was under way when the watch stopped from a current one.
};

EventLoop::EventLoop(Clock clock) try : impl_(std::make_unique<Impl>(clock)) {
    // The first watch also makes Asio open its descriptors, so that running out of them shows here.
    impl_->timer_watch.emplace(*this, [this] { impl_->fire_timers(); });
    if (clock == Clock::stepped) return;
    impl_->timer_watch->start(impl_->timers.fd());
    impl_->bell = UniqueFd(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    if (!impl_->bell) fail_errno("start the event loop");
    impl_->finishing.emplace(*this, [this] { impl_->finish_worked_jobs(); });
    impl_->bell_watch.emplace(*this, [this] { impl_->answer_bell(); });
    impl_->bell_watch->start(impl_->bell.get());
} catch (const boost::system::system_error& error) {
    throw errno_error(error.code().value(), "start the event loop");
}

EventLoop::~EventLoop() = default;

Time EventLoop::now() const {
    return impl_->timers.now();
}

EventLoop::Clock EventLoop::clock() const {
    return impl_->clock;
}

Agenda& EventLoop::agenda() {
    return impl_->agenda;
}

void EventLoop::run() {
    impl_->context.run();
    impl_->context.restart();
}

void EventLoop::stop() {
    impl_->context.stop();
}

void EventLoop::poll() {
    for (;;) {
        while (impl_->context.poll() > 0) {
        }
        const auto timer = impl_->timers.pop(now());
        if (!timer) return;
        guarded(timer->callback);
    }
}

void EventLoop::advance(Duration duration) {
    const Time end = now() + duration;
    poll();
    while (const auto timer = impl_->timers.pop(end)) {
        guarded(timer->callback);
        poll();
    }
    impl_->timers.step_to(end);
}

bool EventLoop::has_timers() const {
    return !impl_->timers.empty();
}

void EventLoop::post(std::function<void()> task) {
    asio::post(impl_->context, [task = std::move(task)] { guarded(task); });
}

void EventLoop::offload(std::function<void()> work, std::function<void()> done, Haste haste) {
    std::list<Impl::Job> added;
    added.push_back({std::move(work), std::move(done), haste});
    Impl* const loop = impl_.get();
    const Impl::Job* const job = &added.front();
    if (loop->clock == Clock::real) {
        loop->worker.add([loop, job] {
            guarded(job->work);
            ++loop->worked;
            eventfd_write(loop->bell.get(), 1);
        });
    } else {
        post([loop, job] {
            guarded(job->work);
            asio::post(loop->context, [loop] { loop->finish_job(); });
        });
    }
    impl_->jobs.splice(impl_->jobs.end(), added);
}

void EventLoop::discard(std::shared_ptr<void> value) noexcept {
    try {
        offload([last = std::move(value)]() mutable { last.reset(); }, [] {});
    } catch (const std::exception& error) {
        log::debug("freed on the loop instead: {}", error.what());
    }
}

Timer::Timer(EventLoop& loop, std::function<void()> callback)
    : state_(std::make_shared<State>(loop.impl_->timers, std::move(callback))) {}

FdWatch::FdWatch(EventLoop& loop, std::function<void()> callback)
    : state_(std::make_shared<State>(*loop.impl_, std::move(callback))) {}

FdWatch::~FdWatch() {
    stop();
}

void FdWatch::start(int fd, Event event) {
    stop();
    boost::system::error_code error;
    state_->descriptor.assign(fd, error);  // NOLINT(bugprone-unused-return-value): it returns `error`
    if (error) throw errno_error(error.value(), "watch a descriptor");
    using Base = asio::posix::descriptor_base;
    state_->type = event == Event::readable   ? Base::wait_read
                   : event == Event::writable ? Base::wait_write
                                              : Base::wait_error;
    state_->wait();
}

void FdWatch::stop() {
    ++state_->round;
    if (state_->descriptor.is_open()) state_->descriptor.release();
}

}  // namespace dispd
