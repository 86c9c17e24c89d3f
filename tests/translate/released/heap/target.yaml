summary: A sequential simulator with a binary heap.
language: C
needs:
  programs: [make, cc]
install: Install make and a C compiler.
build: make
run: "{{ folder }}/model"
