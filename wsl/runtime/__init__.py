"""What the kernels share: events, queues, objects, random numbers, work, file I/O and transports."""
