# make OMNETPP_ROOT=/where/it/is, or plain make after OMNeT++'s setenv
# ./model, or mpiexec -n 2 ./model --parallel-simulation=true
# Each rank prints its share; add them, the digests modulo 2^64.
OMNETPP_ROOT ?= $(dir $(shell opp_configfilepath))
MODE = release
include $(OMNETPP_ROOT)/Makefile.inc

.DEFAULT_GOAL := model
model: model.cc $(wildcard *.h)
	$(CXX) $(CXXFLAGS) $(CFLAGS) -ffp-contract=off -pthread -isystem $(OMNETPP_INCL_DIR) -o $@ model.cc \
		$(LDFLAGS) $(OPPMAIN_LIB) $(CMDENV_LIBS) $(KERNEL_LIBS) $(SYS_LIBS) -ldl

include psaf.mk
