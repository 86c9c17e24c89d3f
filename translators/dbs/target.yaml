kernel: dbs
