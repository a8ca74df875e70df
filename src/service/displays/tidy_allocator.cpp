#include "service/displays/tidy_allocator.hpp"

#include <thread>

namespace dispd::service {
namespace {

class TidyAllocator final : public Allocator {
public:
    TidyAllocator(std::shared_ptr<Allocator> allocator, std::weak_ptr<EventLoop> loop)
        : allocator_(std::move(allocator)), loop_(std::move(loop)) {}

    [[nodiscard]] std::shared_ptr<Buffer> allocate(const BufferRequest& request) override {
        std::shared_ptr<Buffer> buffer = allocator_->allocate(request);
        Buffer* const address = buffer.get();
        return {address, [owner = std::move(buffer), weak = loop_, thread = thread_](Buffer*) mutable {
                    const auto loop = std::this_thread::get_id() == thread ? weak.lock() : nullptr;
                    loop ? loop->discard(std::move(owner)) : owner.reset();
                }};
    }

private:
    std::shared_ptr<Allocator> allocator_;
    std::weak_ptr<EventLoop> loop_;
    std::thread::id thread_ = std::this_thread::get_id();
};

}  // namespace

std::shared_ptr<Allocator> freeing_on_worker(std::shared_ptr<Allocator> allocator, std::weak_ptr<EventLoop> loop) {
    return std::make_shared<TidyAllocator>(std::move(allocator), std::move(loop));
}

}  // namespace dispd::service
