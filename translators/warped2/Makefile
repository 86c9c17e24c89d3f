# make WARPED2_ROOT=/where/it/is
# ./model --simulation-type sequential, or ./model --time-warp-worker-threads 2. --help lists warped2's flags.
WARPED2_ROOT ?= /usr/local
MPICXX ?= mpicxx
CXXFLAGS ?= -O3 -DNDEBUG
export WARPED2_ROOT

model: model.cc $(wildcard *.h)
	$(MPICXX) -std=c++20 $(CXXFLAGS) -ffp-contract=off -pthread -isystem "$$WARPED2_ROOT/include" -o $@ model.cc \
		-L"$$WARPED2_ROOT/lib" -L"$$WARPED2_ROOT/lib64" -Wl,-rpath,"$$WARPED2_ROOT/lib" -lwarped -ldl

include psaf.mk
