kernel: probabilistic
