#include "service/clients/caller.hpp"

#include "base/error.hpp"
#include "base/log.hpp"
#include "protocol/limits.hpp"
#include "protocol/revision.hpp"

namespace dispd::service {

void Caller::Promise::proceed(const std::function<void()>& step) const {
    if (*caller_ == nullptr) return;
    try {
        step();
    } catch (const std::exception&) {
        (*caller_)->refuse(serial_, current_error());
    }
}

void Caller::Promise::keep(const protocol::Event& reply, std::span<const int> fds) const {
    (*caller_)->send(serial_, reply, fds);
}

Caller::~Caller() {
    for (const auto& job : jobs_) {
        if (const auto outstanding = job.lock()) *outstanding = nullptr;
    }
}

void Caller::introduce(const protocol::Hello& hello) {
    peer_.app = hello.app.substr(0, protocol::max_app_name_bytes);
    peer_.console = hello.console;
    revision_ = hello.revision;
}

void Caller::send(std::uint32_t serial, const protocol::Event& event, std::span<const int> fds) {
    if (revision_ >= protocol::latest_revision) {
        channel_.send(serial, event, fds);
    } else {
        channel_.send(serial, protocol::in_terms_of(revision_, event), fds);
    }
}

void Caller::offer(const protocol::Event& event) {
    if (!channel_.backed_up()) tell(event);
}

void Caller::refuse(std::uint32_t serial, const Error& error) {
    log::debug("refused a request of {} (pid {}): {}", printable(peer_.app), peer_.pid, error.what());
    const std::string_view message = error.what();  // It may quote a request of the greatest length.
    send(serial, protocol::Failure{error.code(), std::string(message.substr(0, protocol::max_message_bytes / 2))});
}

Caller::Promise Caller::promise(const Call& call) {
    std::erase_if(jobs_, [](const auto& job) { return job.expired(); });
    if (jobs_.size() >= protocol::max_jobs_per_client) {
        fail(ErrorCode::limit,
             "{} swapchains and screenshots are being made for this client, which is the limit. Wait for one.",
             protocol::max_jobs_per_client);
    }
    const auto job = std::make_shared<Caller*>(this);
    jobs_.push_back(job);
    return {job, call.serial};
}

}  // namespace dispd::service
