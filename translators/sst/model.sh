#!/bin/sh
# Starts SST with this folder's element library and configuration, and any further flags.
folder=$(dirname "$0")
exec "${SST_CORE_HOME:+$SST_CORE_HOME/bin/}sst" --add-lib-path="$folder" "$@" "$folder/model.py"
