"""Horizon's runtime bound, after Kunz, Tenbusch, Gross and Wehrle: the shortest schedule of a trace on some CPUs."""
