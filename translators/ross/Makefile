# make ROSS_ROOT=/where/it/is
# ./model --synch=1, or mpiexec -n 2 ./model --synch=3. Each rank prints its share; add them, the digests modulo 2^64.
ROSS_ROOT ?= /usr/local
MPICC ?= mpicc
CFLAGS ?= -O3 -DNDEBUG
export ROSS_ROOT

model: model.c $(wildcard *.h)
	$(MPICC) $(CFLAGS) -ffp-contract=off -pthread -I"$$ROSS_ROOT/include/ross" -I"$$ROSS_ROOT/include" \
		-o $@ model.c -L"$$ROSS_ROOT/lib" -L"$$ROSS_ROOT/lib64" -Wl,-rpath,"$$ROSS_ROOT/lib" -lROSS -lm -ldl

include psaf.mk
