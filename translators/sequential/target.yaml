kernel: sequential
