kernel: cmb
