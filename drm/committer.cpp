#include "drm/committer.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "base/thread.hpp"
#include "drm/buffer.hpp"

namespace dispd::drm {
namespace {

bool needs_upload(const std::shared_ptr<Buffer>& buffer) {
    return buffer && static_cast<const KmsBuffer&>(*buffer).is_shadowed();
}

}  // namespace

Committer::Committer(EventLoop& loop, const Hardware& hardware, std::shared_ptr<CardFile> file, Hooks hooks)
    : loop_(loop), hardware_(hardware), file_(std::move(file)), hooks_(std::move(hooks)), answer_timer_(loop, [this] {
          restored_ ? continue_restore() : answer();
      }) {
    // Now, since a first flip may have no time for that.
    for (Way* way : {&quick_, &slow_}) make_lane(*way);
}

Committer::Way* Committer::choose_way(const Request& request) {
    const bool plain = known_ && !force_modeset_ && changes_only_framebuffers(state_, request.state) &&
                       std::ranges::none_of(request.scene.planes, needs_upload, &PlaneState::buffer);
    // The quick lane can still be on its way out of a blocking commit whose event has come.
    if (!plain || quick_.busy()) return &slow_;
    return request.company != Company::none || !hardware_.atomic || should_block(request) ? &quick_ : nullptr;
}

bool Committer::should_block(const Request& request) const {
    return request.flip == Flip::urgent && hardware_.atomic && hardware_.vblank && has_realtime_priority() &&
           (request.company != Company::displays || hardware_.quirks.flips_share_no_lock);
}

std::error_code Committer::commit(const Request& request) {
    awaited_.reset();
    answer_timer_.cancel();
    // Without a refresh to wait for, every flip is at once.
    const bool tearing = request.flip == Flip::tearing && hardware_.flips_wait() && known_;
    if (tearing && !is_page_flip(state_, request.state)) return std::make_error_code(std::errc::invalid_argument);

    Way* const way = choose_way(request);
    CommitJob& job = way != nullptr ? way->job : at_once_;
    job.target = request.target;
    job.from = known_ && !force_modeset_ ? std::optional(state_) : std::nullopt;
    job.to = request.state;
    job.kind = tearing ? Commit::Kind::tearing : Commit::Kind::at_vblank;
    if (way == &quick_ && should_block(request)) job.kind = Commit::Kind::urgent;
    job.event_token = request.event_token;
    // After a VT switch the pipe may hold another session's picture, which is not the one to come back to.
    job.reads_original = !touched_ && !(original_ && original_->active);
    job.turns_off_first = std::exchange(force_modeset_, false) && is_lit();
    job.issued = way != nullptr ? loop_.now() : Time();

    awaited_ = Awaited{request.event_token, state_, known_, touched_};
    state_ = request.state;
    touched_ = known_ = request.target.pipe != nullptr;
    // The kernel takes a commit only after the one before, so whatever that one replaced is off screen by now.
    for (std::size_t i = 0; i < max_planes; ++i) {
        previous_[i] = std::exchange(current_[i], request.scene.active ? request.scene.planes[i].buffer : nullptr);
        job.uploads[i] = needs_upload(current_[i]) ? current_[i] : nullptr;
    }

    if (way != nullptr) {
        job.keep_fences();
        if (start(*way)) return {};
    }
    job.run(file_->fd(), hardware_, record_);
    settle(job);
    if (job.result.error) {
        awaited_.reset();
    } else if (!job.result.event_follows) {
        answer_timer_.set(loop_.now());
    }
    return job.result.error;
}

void Committer::make_lane(Way& way) {
    const bool slow = &way == &slow_;
    const auto work = [this, &way, slow] {
        way.job.run(file_->fd(), hardware_, record_);
        return slow || way.job.result.error || !way.job.result.event_follows;
    };
    try {
        way.lane.emplace(loop_, slow ? "dispd-commit" : "dispd-flip",
                         slow ? Lane::Priority::ordinary : Lane::Priority::realtime, work,
                         [this, &way] { job_done(way); });
    } catch (const std::exception& error) {
        log::debug("committing from the loop: {}", error.what());
    }
}

bool Committer::start(Way& way) {
    if (!way.lane) make_lane(way);
    if (way.lane) way.lane->start();
    return way.lane.has_value();
}

void Committer::job_done(Way& way) {
    settle(way.job);
    restored_ ? continue_restore() : answer();
}

void Committer::settle(CommitJob& job) {
    job.uploads = {};
    if (job.original) original_ = std::exchange(job.original, {});
    if (job.result.link_depth) link_depth_ = *job.result.link_depth;
    if (!awaited_ || awaited_->token != job.event_token) return;
    awaited_->result = job.result;
    if (!job.result.error) return;

    // If the cause is a change behind our back, a commit that lists everything will mend it.
    const bool as_before = job.kind == Commit::Kind::tearing || job.result.error == std::errc::device_or_resource_busy;
    known_ = known_ && awaited_->known_before && as_before && !job.turns_off_first;
    touched_ = touched_ && awaited_->touched_before;
    state_ = awaited_->state_before;
    current_ = std::exchange(previous_, {});
}

void Committer::flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) {
    if (!awaited_ || token != awaited_->token || restored_) return;
    awaited_->event = vblank;
    // The next commit builds on what the slow lane has yet to report.
    if (!slow_.busy()) answer();
}

void Committer::answer() {
    if (!awaited_) return;
    const CommitResult result = awaited_->result.value_or(CommitResult{.event_follows = true});
    if (!result.error && result.event_follows && !awaited_->event) return;
    const auto event = awaited_->event;
    awaited_.reset();
    previous_ = {};
    if (result.error) {
        hooks_.refused(result.error);
    } else {
        event ? hooks_.flipped(*event) : hooks_.shown();
    }
}

bool Committer::prepare_restore(const Target& target) {
    if (!std::exchange(touched_, false) || target.pipe == nullptr) return false;
    known_ = false;
    slow_.job = {.target = target, .to = original_.value_or(PipeState{}), .kind = Commit::Kind::blocking};
    return true;
}

void Committer::restore(const Target& target) {
    for (Way* way : {&quick_, &slow_}) {
        if (!way->lane || !way->lane->finish()) continue;
        settle(way->job);
        answer_timer_.set(loop_.now());
    }
    if (prepare_restore(target)) slow_.job.run(file_->fd(), hardware_, record_);
}

void Committer::restore_soon(const Target& target, std::function<void()> done) {
    restored_target_ = target;
    restored_ = std::move(done);
    answer_timer_.set(loop_.now());
}

void Committer::continue_restore() {
    if (slow_.busy()) return;
    if (quick_.lane && quick_.lane->finish()) settle(quick_.job);
    if (prepare_restore(restored_target_)) {
        if (start(slow_)) return;
        slow_.job.run(file_->fd(), hardware_, record_);
    }
    std::exchange(restored_, nullptr)();
}

}  // namespace dispd::drm
