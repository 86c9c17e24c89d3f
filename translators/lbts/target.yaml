kernel: lbts
