# make ROOTSIM_ROOT=/where/it/is
# ./model [THREADS [GVT_MICROSECONDS [CHECKPOINT_INTERVAL]]]; with no threads it runs serially.
ROOTSIM_ROOT ?= /usr/local
MPICC ?= mpicc
CFLAGS ?= -O3 -DNDEBUG -flto
export ROOTSIM_ROOT

# ROOT-Sim links to MPI if it found one when it was built.
model: model.c $(wildcard *.h)
	compiler="$(CC)"; if grep -qs MPI_Init "$$ROOTSIM_ROOT"/lib*/librscore.a; then compiler="$(MPICC)"; fi; \
	$$compiler $(CFLAGS) -ffp-contract=off -pthread -I"$$ROOTSIM_ROOT/include" -o $@ model.c \
		-L"$$ROOTSIM_ROOT/lib" -L"$$ROOTSIM_ROOT/lib64" -lrscore -lm -ldl

include psaf.mk
