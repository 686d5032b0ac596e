"""Set and mark homework. The assignments themselves are in book/homework."""
