"""The language of NuSMV and nuXmv."""
