kernel: horizon
