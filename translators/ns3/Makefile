# make NS3_ROOT=/where/it/is
# ./model --SchedulerType=ns3::HeapScheduler, or mpiexec -n 2 ./model --mpi
# Each rank prints its share; add them, the digests modulo 2^64.
NS3_ROOT ?= /usr
MPICXX ?= mpicxx
CXXFLAGS ?= -O3 -DNDEBUG
export NS3_ROOT

# A library's name may hold ns-3's version and build profile, as in libns3.41-core-optimized.so.
model: model.cc $(wildcard *.h)
	library() { for file in "$$NS3_ROOT"/lib*/libns3*-$$1*.so "$$NS3_ROOT"/lib/*/libns3*-$$1*.so \
		"$$NS3_ROOT"/lib/libns3*-$$1*.dylib; do if [ -e "$$file" ]; then echo "$$file"; break; fi; done; }; \
	compiler="$(CXX)"; core="$$(library core)"; set -- "$$core"; \
	if [ -e "$$NS3_ROOT/include/ns3/mpi-interface.h" ] && command -v $(firstword $(MPICXX)) >/dev/null; then \
		compiler="$(MPICXX) -DWITH_MPI"; set -- "$$(library mpi)" "$$(library network)" "$$core"; fi; \
	$$compiler -std=c++20 $(CXXFLAGS) -ffp-contract=off -pthread -I"$$NS3_ROOT/include" -o $@ model.cc \
		"$$@" -Wl,-rpath,"$$(dirname "$$core")" -ldl

include psaf.mk
