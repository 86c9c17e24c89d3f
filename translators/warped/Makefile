# make WARPED_ROOT=/where/it/is
# ./model, or mpiexec -n 2 ./model TimeWarp [GVT_PERIOD [CHECKPOINT_INTERVAL]]
# Each rank prints its share; add them, the digests modulo 2^64.
WARPED_ROOT ?= /usr/local
MPICXX ?= mpicxx
CXXFLAGS ?= -O3 -DNDEBUG
export WARPED_ROOT

model: model.cc $(wildcard *.h)
	$(MPICXX) -std=c++14 $(CXXFLAGS) -ffp-contract=off -pthread -isystem "$$WARPED_ROOT/include" -o $@ model.cc \
		-L"$$WARPED_ROOT/lib" -L"$$WARPED_ROOT/lib64" -Wl,-rpath,"$$WARPED_ROOT/lib" -lwarped -ldl

include psaf.mk
