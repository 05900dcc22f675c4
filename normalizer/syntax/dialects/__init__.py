"""The formulas of NuSMV, Spin, Owl and LBT."""
