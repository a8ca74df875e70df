// Scan-out memory: the kernel's shmem buffers, with a pool that can run out and mappings that can be slow or refused.

#include <drm/drm_drv.h>
#include <drm/drm_gem_shmem_helper.h>

#include "mimic.h"

struct mimic_buffer {
    struct drm_gem_shmem_object shmem;
    atomic_t mapped_pages;
};

#define buffer_of(object) container_of(object, struct mimic_buffer, shmem.base)

/// 200 MB/s, which is of the order that the boards' CPUs read write-combined memory at.
enum { PAGE_READ_NS = 20000 };

static void stall(s64 ns) {
    const ktime_t end = ktime_add_ns(ktime_get(), ns);
    // The emulator is slow to read a clock, which is all that udelay does.
    while (ktime_before(ktime_get(), end)) {
        for (int i = 0; i < 500; ++i) barrier();
    }
}

/// The emulator has no cache to bypass. So only a few pages of an uncached buffer are mapped at a time, and a pass over
/// it faults on each. The window is wide enough for any one instruction, and for a rasteriser's tile of a large buffer.
static vm_fault_t fault(struct vm_fault* access) {
    struct drm_gem_object* object = access->vma->vm_private_data;
    if (card_of(object->dev)->traits.uncached) {
        atomic_t* mapped = &buffer_of(object)->mapped_pages;
        if (atomic_inc_return(mapped) > clamp_t(int, object->size / PAGE_SIZE / 4, 3, 256)) {
            drm_vma_node_unmap(&object->vma_node, object->dev->anon_inode->i_mapping);
            atomic_set(mapped, 1);
        }
        if (!(access->flags & FAULT_FLAG_WRITE)) stall(PAGE_READ_NS);
    }
    return drm_gem_shmem_vm_ops.fault(access);
}

static void open_mapping(struct vm_area_struct* mapping) {
    drm_gem_shmem_vm_ops.open(mapping);
}

static void close_mapping(struct vm_area_struct* mapping) {
    drm_gem_shmem_vm_ops.close(mapping);
}

static const struct vm_operations_struct mapping_ops = {.fault = fault, .open = open_mapping, .close = close_mapping};

static int map(struct drm_gem_object* object, struct vm_area_struct* mapping) {
    const struct mimic_card* card = card_of(object->dev);
    if (!card->traits.dmabuf_mmap && mapping->vm_file->f_op != card->drm.driver->fops)
        return mimic_refuse(card, ENOSYS, "dmabuf_mmap");
    return drm_gem_shmem_object_mmap(object, mapping);
}

static void release(struct drm_gem_object* object) {
    atomic_long_sub(object->size, &card_of(object->dev)->allocated);
    drm_gem_shmem_object_free(object);
}

static const struct drm_gem_object_funcs buffer_funcs = {
    .free = release,
    .pin = drm_gem_shmem_object_pin,
    .unpin = drm_gem_shmem_object_unpin,
    .get_sg_table = drm_gem_shmem_object_get_sg_table,
    .vmap = drm_gem_shmem_object_vmap,
    .vunmap = drm_gem_shmem_object_vunmap,
    .mmap = map,
    .vm_ops = &mapping_ops,
};

struct drm_gem_object* mimic_buffer_create(struct drm_device* drm, size_t size) {
    struct mimic_card* card = card_of(drm);
    const long pool = card->traits.pool_kb * 1024L;
    if (pool && atomic_long_read(&card->allocated) + size > pool) return ERR_PTR(mimic_refuse(card, ENOMEM, "pool_kb"));

    struct mimic_buffer* buffer = kzalloc(sizeof *buffer, GFP_KERNEL);
    if (!buffer) return ERR_PTR(-ENOMEM);
    atomic_long_add(size, &card->allocated);
    buffer->shmem.base.funcs = &buffer_funcs;
    return &buffer->shmem.base;
}

int mimic_dumb_create(struct drm_file* file, struct drm_device* drm, struct drm_mode_create_dumb* request) {
    request->pitch = roundup(DIV_ROUND_UP(request->width * request->bpp, 8), card_of(drm)->traits.pitch);
    request->size = PAGE_ALIGN((u64)request->pitch * request->height);
    return drm_gem_shmem_dumb_create(file, drm, request);
}
