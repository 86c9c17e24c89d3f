"""Predicts parallel performance from a sequential run or a trace, and fits synthetic twins to real objects."""
