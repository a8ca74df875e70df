# shellcheck shell=bash
# VK_EXT_acquire_drm_display with the kernel's own leases and masters.

descriptors() { dispctl run -- lease-app >results.json; }

run_case descriptors descriptors
