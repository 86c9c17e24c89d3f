kernel: timewarp
