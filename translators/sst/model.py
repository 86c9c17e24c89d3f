"""SST's configuration: a component for each thread of each rank, and a link between each two. A tick is 1 ps."""

import itertools
import struct
import sys

import sst

NEVER = 1 << 62

with open("workload.bin", "rb") as file:  # psaf_header, in psaf_workload.h.
    planned_parts, lookahead, least_lookahead = struct.unpack("<80x3q", file.read(104))
threads = sst.getThreadCount()
count = sst.getMPIRankCount() * threads
if count != planned_parts:
    lookahead = least_lookahead
if count > 1 and not lookahead:
    sys.exit("error: cannot run in parallel: a channel between the parts has no lookahead.")

sst.setProgramOption("timebase", "1ps")
sst.setProgramOption("partitioner", "sst.self")
parts = [sst.Component(f"part{number}", "psaf.Part") for number in range(count)]
for number, part in enumerate(parts):
    part.setRank(*divmod(number, threads))
latency = f"{lookahead}ps"
for first, second in itertools.combinations(range(count if lookahead < NEVER else 0), 2):
    ends = (parts[first], f"part{second}", latency), (parts[second], f"part{first}", latency)
    sst.Link(f"link{first}_{second}").connect(*ends)
