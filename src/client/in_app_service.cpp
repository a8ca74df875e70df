#include "client/in_app_service.hpp"

#include <future>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/thread.hpp"
#include "client/session.hpp"
#include "drm/backend.hpp"
#include "protocol/socket.hpp"
#include "service/service.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd::client {
namespace {

constexpr Duration drain_limit = std::chrono::milliseconds(500);
constexpr Duration drain_step = std::chrono::milliseconds(2);

}  // namespace

class InAppService::Impl {
public:
    Impl(SessionOptions options, UniqueFd socket) : options_(std::move(options)), first_client_(std::move(socket)) {
        std::future<std::optional<Error>> outcome = started_.get_future();
        thread_ = start_thread("dispd-service", [this] { run(); });
        if (const auto error = outcome.get()) {
            thread_.join();
            throw Error(*error);
        }
    }
    Impl(const Impl&) = delete;
    Impl& operator=(const Impl&) = delete;

    ~Impl() {
        loop_.stop();
        thread_.join();
    }

private:
    void run() noexcept {
        std::unique_ptr<Backend> backend;
        try {
            if (options_.virtual_displays) {
                backend = std::make_unique<VirtualBackend>(loop_, parse_virtual_displays(*options_.virtual_displays));
            } else {
                backend = drm::create_backend(loop_);
            }
            service_.emplace(loop_, *backend,
                             service::Options{.in_app = true,
                                              .is_virtual = options_.virtual_displays.has_value(),
                                              .config = read_default_config(),
                                              .on_swapchain = [this] { start_presenting(); },
                                              .on_deserted =
                                                  [this] {
                                                      if (lingering_) loop_.stop();
                                                  }});
            service_->add_client(std::move(first_client_));
            if (options_.hosts) start_presenting();
        } catch (const std::exception&) {
            service_.reset();
            started_.set_value(current_error());
            return;
        }
        started_.set_value({});
        try {
            loop_.run();
            for (lingering_ = options_.hosts; lingering_ && service_->has_clients();) loop_.run();
            drain();
        } catch (const std::exception& error) {
            log::error("the service inside this app has stopped: {}", error.what());
        }
        socket_file_.reset();
        service_.reset();
    }

    // Until now it may be no more than a query, which must not draw another app's connection to itself.
    void start_presenting() {
        if (std::exchange(presenting_, true)) return;
        take_realtime_priority();
        try {
            const auto path = options_.socket ? options_.socket : protocol::user_socket();
            if (!path) return;
            socket_file_.emplace(*path, protocol::SocketFile::Audience::owner);
            service_->listen(socket_file_->take_socket());
        } catch (const Error& error) {
            log::info("dispctl cannot watch this app: {}", error.what());
        }
    }

    void drain() {
        loop_.poll();
        Timer pause(loop_, [this] { loop_.stop(); });
        for (const Time end = loop_.now() + drain_limit; service_->has_queued_frames() && loop_.now() < end;) {
            pause.set(loop_.now() + drain_step);
            loop_.run();
        }
    }

    SessionOptions options_;
    UniqueFd first_client_;
    EventLoop loop_;
    std::optional<service::Service> service_;
    std::optional<protocol::SocketFile> socket_file_;
    bool presenting_ = false;
    bool lingering_ = false;
    std::promise<std::optional<Error>> started_;
    std::thread thread_;
};

InAppService::InAppService(const SessionOptions& options, UniqueFd socket)
    : impl_(std::make_unique<Impl>(options, std::move(socket))) {}

InAppService::~InAppService() = default;

}  // namespace dispd::client
