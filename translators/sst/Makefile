# make SST_CORE_HOME=/where/it/is, or plain make with sst on the PATH
# ./model, ./model --num-threads=2, or mpiexec -n 2 ./model; with SST_CORE_HOME set, or sst on the PATH.
# Each rank prints its share; add them, the digests modulo 2^64.
CXXFLAGS ?= -O3 -DNDEBUG
export SST_CORE_HOME

model: model.sh libpsaf.so
	cp model.sh $@ && chmod +x $@

libpsaf.so: model.cc $(wildcard *.h)
	ask() { "$${SST_CORE_HOME:+$$SST_CORE_HOME/bin/}sst-config" "--$$1"; }; \
	$$(ask CXX) $$(ask ELEMENT_CXXFLAGS) $(CXXFLAGS) -ffp-contract=off -pthread -o $@ model.cc \
		$$(ask ELEMENT_LDFLAGS) -DSST_VERSION="\"$$(ask VERSION)\"" -ldl

include psaf.mk
