#include "service/displays/front_copier.hpp"

#include "device/scene.hpp"

namespace dispd::service {

FrontCopier::FrontCopier(EventLoop& loop, std::size_t bytes, const std::function<void()>& done)
    : loop_(loop),
      own_pixels_(std::make_shared<Mapping>(Mapping::anonymous(bytes))),
      lane_(
          loop, "dispd-copy", Lane::Priority::ordinary,
          [this] {
              work();
              return true;
          },
          done) {}

FrontCopier::~FrontCopier() {
    lane_.finish();
    loop_.discard(std::move(own_pixels_));
}

void FrontCopier::draw_over(std::shared_ptr<Buffer> front, std::shared_ptr<Buffer> source, Rect area) {
    job_ = {front, std::move(source), area, front_ == nullptr};
    front_ = std::move(front);
    lane_.start();
}

void FrontCopier::restore() {
    job_ = {.target = std::exchange(front_, nullptr)};
    lane_.start();
}

void FrontCopier::work() {
    Buffer& target = *job_.target;
    const BufferLayout& layout = target.layout();
    const Rect whole{0, 0, layout.extent};
    const CpuAccess writing(target.fd(), Access::read_write);
    if (!job_.source) {
        copy_area(target.pixels(), own_pixels_->bytes(), layout, whole);
        return;
    }
    if (job_.save_first) copy_area(own_pixels_->bytes(), target.pixels(), layout, whole);
    const CpuAccess reading(job_.source->fd(), Access::read);
    copy_area(target.pixels(), job_.source->pixels(), layout, job_.area);
}

}  // namespace dispd::service
