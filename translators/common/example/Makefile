CFLAGS ?= -O3 -Wall -Wextra

model: model.c $(wildcard *.h)
	$(CC) $(CFLAGS) -ffp-contract=off -pthread -o $@ model.c -lm -ldl

include psaf.mk
