# What the report says of every bundled kernel. The `factors` of a kernel's own target.yaml come before these.
gvt: none
cancellation: none
state_saving: none
fossil_collection: none
event_list: as the option queue says
timing_model: 64-bit integer ticks; ties by depth, sender and count of sends
memory_allocation: free lists over slabs
scheduling: lowest time stamp first on each LP or, with queue=slices, at each object
interface: batches of events, by shared memory between threads and by MPI between ranks
compiler: LLVM at -O3 for the host's processor, without fast-math
