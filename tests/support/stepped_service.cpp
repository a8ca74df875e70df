#include "support/stepped_service.hpp"

#include <condition_variable>
#include <cstdlib>
#include <future>
#include <thread>

#include "base/error.hpp"
#include "device/scene.hpp"
#include "present/modes.hpp"
#include "protocol/socket.hpp"

namespace dispd::test {

struct SteppedService::Impl {
    Impl(std::vector<DisplayInfo> infos, EventLoop::Clock clock, service::Options service_options)
        : displays(std::move(infos)), options(std::move(service_options)), loop(clock) {
        options.is_virtual = true;
        if (mkdtemp(folder.data()) == nullptr) fail_errno("make a folder");
        socket = folder + "/socket";
        thread = std::thread([this] { serve(); });
    }
    Impl(const Impl&) = delete;
    Impl& operator=(const Impl&) = delete;

    ~Impl() {
        run([this] {
            stop();
            quit = true;
        });
        thread.join();
        rmdir(folder.c_str());
    }

    // Tasks run between two runs of the loop, where they are free to poll it and move its clock.
    void serve() {
        while (!quit) {
            loop.run();
            loop.poll();
            std::exchange(task, {})();
        }
    }

    void run(const std::function<void()>& body) {
        const std::scoped_lock one_at_a_time(mutex);
        std::packaged_task<void()> wrapped([&] {
            body();
            loop.poll();
        });
        std::future<void> done = wrapped.get_future();
        loop.post([&] {
            task = std::move(wrapped);
            loop.stop();
        });
        done.get();
    }

    void stop() {
        file.reset();
        service.reset();
        backend.reset();
    }

    std::vector<DisplayInfo> displays;
    service::Options options;
    std::string folder = "/tmp/dispd-test-XXXXXX";
    std::string socket;
    EventLoop loop;
    std::optional<VirtualBackend> backend;
    std::optional<service::Service> service;
    std::optional<protocol::SocketFile> file;
    std::mutex mutex;
    std::packaged_task<void()> task;
    bool quit = false;
    std::thread thread;
};

SteppedService::SteppedService(std::vector<DisplayInfo> displays, EventLoop::Clock clock, service::Options options)
    : impl_(std::make_unique<Impl>(std::move(displays), clock, std::move(options))) {
    start();
}

SteppedService::~SteppedService() = default;

const std::string& SteppedService::socket() const {
    return impl_->socket;
}

void SteppedService::call(const std::function<void(VirtualBackend&, service::Service&)>& task) {
    impl_->run([&] { task(impl_->backend.value(), impl_->service.value()); });
}

void SteppedService::advance(Duration duration) {
    impl_->run([&] { impl_->loop.advance(duration); });
}

void SteppedService::vblank(unsigned count) {
    call([&](VirtualBackend& backend, service::Service&) {
        for (; count > 0; --count) impl_->loop.advance(backend.output(0).until_vblank() + Duration(1));
    });
}

Time SteppedService::now() {
    Time time;
    impl_->run([&] { time = impl_->loop.now(); });
    return time;
}

Picture SteppedService::screen(std::size_t display) {
    Picture picture;
    call([&](VirtualBackend& backend, service::Service&) {
        const VirtualOutput& output = backend.output(display);
        const Extent extent = output.current_mode().value_or(small_mode).extent;
        picture = {extent, std::vector<std::uint32_t>(std::size_t{extent.width} * extent.height)};
        compose(output.scene(), {std::as_writable_bytes(std::span(picture.pixels)), extent, extent.width * 4});
    });
    return picture;
}

void SteppedService::stop() {
    impl_->run([this] { impl_->stop(); });
}

void SteppedService::start() {
    impl_->run([self = impl_.get()] {
        self->backend.emplace(self->loop, self->displays);
        self->service.emplace(self->loop, *self->backend, self->options);
        self->file.emplace(self->socket, protocol::SocketFile::Audience::owner);
        self->service->listen(self->file->take_socket());
    });
}

}  // namespace dispd::test
