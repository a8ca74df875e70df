#include "service/displays/tidy_allocator.hpp"

#include <thread>

namespace dispd::service {
namespace {

class TidyAllocator final : public Allocator {
public:
    TidyAllocator(std::shared_ptr<Allocator> allocator, std::weak_ptr<EventLoop> loop)
        : allocator_(std::move(allocator)), loop_(std::move(loop)) {}

    [[nodiscard]] std::shared_ptr<Buffer> allocate(const BufferRequest& request) override {
        return tidy(allocator_->allocate(request));
    }

    [[nodiscard]] std::shared_ptr<Buffer> import(UniqueFd memory, BufferLayout layout) override {
        return tidy(allocator_->import(std::move(memory), std::move(layout)));
    }

private:
    [[nodiscard]] std::shared_ptr<Buffer> tidy(std::shared_ptr<Buffer> buffer) const {
        Buffer* const address = buffer.get();
        return {address, [owner = std::move(buffer), weak = loop_, thread = thread_](Buffer*) mutable {
                    const auto loop = std::this_thread::get_id() == thread ? weak.lock() : nullptr;
                    loop ? loop->discard(std::move(owner)) : owner.reset();
                }};
    }

    std::shared_ptr<Allocator> allocator_;
    std::weak_ptr<EventLoop> loop_;
    std::thread::id thread_ = std::this_thread::get_id();
};

}  // namespace

std::shared_ptr<Allocator> freeing_on_worker(std::shared_ptr<Allocator> allocator, std::weak_ptr<EventLoop> loop) {
    return std::make_shared<TidyAllocator>(std::move(allocator), std::move(loop));
}

}  // namespace dispd::service
