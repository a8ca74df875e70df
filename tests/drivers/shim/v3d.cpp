// The Raspberry Pi's GPU. v3dv submits on a thread of its own, so its fences must not signal before that has happened:
// the app would reset commands that the thread is still reading. In Mesa's shim every fence has always signalled.
#include <algorithm>
#include <array>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <span>

#include "shim.hpp"

namespace dispd::test::shim {
namespace {

// What is needed of the kernel's v3d_drm.h, which Debian 12 lacks.
enum V3dCommand { submit_cl = 0x00, get_param = 0x04, submit_csd = 0x07 };
enum V3dParameter { supports_perfmon = 10, supports_multisync = 11 };
struct V3dQuestion {
    std::uint32_t parameter;
    std::uint64_t value;
};
struct V3dSemaphore {
    std::uint32_t handle;
    std::array<std::uint64_t, 3> unused;
};
struct V3dMultiSync {
    std::array<std::uint64_t, 3> unused;
    const V3dSemaphore* signals;
    std::uint32_t wait_count;
    std::uint32_t signal_count;
};
struct V3dSubmit {
    std::array<std::uint64_t, 8> unused;
    const V3dMultiSync* extension;
};

/// A job ends as soon as it is submitted, so a sync object either has no fence or has signalled.
class SyncObjects {
public:
    static SyncObjects& all() {
        static auto* const objects = new SyncObjects;
        return *objects;
    }

    std::uint32_t create(bool signalled) {
        const std::scoped_lock lock(mutex_);
        ++last_;
        if (signalled) signalled_.insert(last_);
        return last_;
    }

    void set(std::uint32_t handle, bool signalled) {
        const std::scoped_lock lock(mutex_);
        signalled_.erase(handle);
        if (signalled) signalled_.insert(handle);
        changed_.notify_all();
    }

    bool wait(std::span<const std::uint32_t> handles, bool for_all, std::int64_t deadline_ns) {
        const auto is_set = [&](std::uint32_t handle) { return signalled_.contains(handle); };
        std::unique_lock lock(mutex_);
        return changed_.wait_until(
            lock, std::chrono::steady_clock::time_point(std::chrono::nanoseconds(deadline_ns)),
            [&] { return for_all ? std::ranges::all_of(handles, is_set) : std::ranges::any_of(handles, is_set); });
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::set<std::uint32_t> signalled_;
    std::uint32_t last_ = 0;
};

template <typename Argument>
std::span<const std::uint32_t> handles_of(const Argument& argument) {
    return {reinterpret_cast<const std::uint32_t*>(argument.handles), argument.count_handles};
}

Answer answer_parameter(V3dQuestion& question) {
    if (question.parameter < supports_perfmon) return {};
    question.value = question.parameter == supports_multisync ? 1 : 0;
    return 0;
}

}  // namespace

Answer answer_as_v3d(const Call& call) {
    SyncObjects& objects = SyncObjects::all();
    switch (call.number) {
        case DRM_COMMAND_BASE + get_param: return answer_parameter(call.as<V3dQuestion>());
        case DRM_COMMAND_BASE + submit_csd: return 0;
        case DRM_COMMAND_BASE + submit_cl: {
            // v3dv ends each batch with an empty job of this kind, which does the signalling.
            const V3dMultiSync& sync = *call.as<V3dSubmit>().extension;
            for (const V3dSemaphore& each : std::span(sync.signals, sync.signal_count)) objects.set(each.handle, true);
            return 0;
        }
        case number_of(DRM_IOCTL_SYNCOBJ_CREATE): {
            auto& object = call.as<drm_syncobj_create>();
            object.handle = objects.create((object.flags & DRM_SYNCOBJ_CREATE_SIGNALED) != 0);
            return 0;
        }
        case number_of(DRM_IOCTL_SYNCOBJ_RESET):
        case number_of(DRM_IOCTL_SYNCOBJ_SIGNAL):
            for (const std::uint32_t handle : handles_of(call.as<drm_syncobj_array>())) {
                objects.set(handle, call.number == number_of(DRM_IOCTL_SYNCOBJ_SIGNAL));
            }
            return 0;
        case number_of(DRM_IOCTL_SYNCOBJ_WAIT): {
            const auto& wait = call.as<drm_syncobj_wait>();
            const bool for_all = (wait.flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL) != 0;
            return objects.wait(handles_of(wait), for_all, wait.timeout_nsec) ? 0 : ETIME;
        }
        case number_of(DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE):
            objects.set(call.as<drm_syncobj_handle>().handle, true);
            return 0;
        case number_of(DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD):
            return objects.wait({&call.as<drm_syncobj_handle>().handle, 1}, true, 0) ? Answer{} : EINVAL;
        default: return {};
    }
}

}  // namespace dispd::test::shim
