# shellcheck shell=bash
# Runs the GoogleTest program kernel_drm for the drivers that $FILTER picks.

modprobe vgem  # a GPU with no display
CASE_LIMIT=600 run_case device kernel_drm --gtest_filter="$FILTER" --gtest_output=json:results.json
