"""Plain Python that turns a workload into tables: placement, lookahead and the stage. None of it is compiled."""
